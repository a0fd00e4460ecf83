// The entry points. Each is one pass over memory that joins a few stages.

fn works(site: Site, skipped: u32) -> bool {
    return site.exists && !has(site, skipped);
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn chemical_potential_pass(thread: Thread) {
    let site = locate(thread);
    if works(site, NO_PHASE) {
        let mu = chemical_potential(site).x;
        set_real(MU, site, mu);
        emit_potential(site, mu);
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn collide_pass(thread: Thread) {
    let site = locate(thread);
    if works(site, NO_FLOW) {
        let flow = flow_at(site);
        if CUT_CELL {
            cut_cell_emit(site, flow);
        } else {
            paper_emit(site, flow);
        }
        collide(site, flow);
        note_instability(site, instability(flow));
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn transport_pass(thread: Thread) {
    let site = locate(thread);
    if works(site, NO_PHASE) {
        if CUT_CELL {
            cut_cell_transport(site);
        } else {
            paper_transport(site);
        }
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn ghost_fill_pass(thread: Thread) {
    let site = locate(thread);
    if has(site, GHOST) {
        ghost_fill(site);
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn observe_pass(thread: Thread) {
    let site = locate(thread);
    var value = 0.0;
    if works(site, NO_FLOW) {
        let flow = flow_at(site);
        // The force −φ∇μ leaves φμ out of the lattice's pressure.
        let pressure = flow.pressure + select(0.0, flow.phi * flow.mu, CUT_CELL);
        value = vec4(flow.velocity, pressure)[clock.quantity];
        note_speed(dot(flow.velocity, flow.velocity));
    }
    if works(site, NO_PHASE) {
        set_real(SCRATCH, site, value);
        add_to_sum(site, 0u, 0u, integer(AMOUNT, site.index));
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn realign_pass(thread: Thread) {
    let site = locate(thread);
    if works(site, NO_FLOW) {
        for (var i = 0u; i < LINKS; i += 1u) { // unrolled
            realign_link(site, POPULATIONS, LINK[i]);
            if STORES_PHASE_POPULATIONS && i < PHASE_LINKS {
                realign_link(site, PHASE_POPULATIONS, LINK[i]);
            }
        }
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn push_pass(thread: Thread) {
    let site = locate(thread);
    if works(site, NO_PHASE) {
        push(site);
    }
}

@compute @workgroup_size(1)
fn balance_pass(@builtin(workgroup_id) group: vec3u) {
    balance(group.x);
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn shift_pass(thread: Thread) {
    let site = locate(thread);
    if works(site, NO_PHASE) {
        shift(site);
    }
}
