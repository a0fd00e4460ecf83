// The entry points. Each is one pass over memory that joins a few stages.

fn enter(thread: Thread) -> Site {
    note_dispatch(thread);
    return with_neighbours(locate(thread));
}

fn with_neighbours(site: Site) -> Site {
    if LISTED && works(site, NO_PHASE) {
        look_up_neighbours(site);
    }
    return site;
}

fn works(site: Site, skipped: u32) -> bool {
    return site.exists && !has(site, skipped);
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn chemical_potential_pass(thread: Thread) {
    let site = enter(thread);
    if works(site, NO_PHASE) {
        if IS_IMMISCIBLE && note_pure(site) {
            return;
        }
        let mu = chemical_potential(site).x;
        set_real(MU, site, select(mu, mu * fade(site), HAS_OPEN_FACES));
        if USES_LINK_FLUXES {
            linked_emit(site);
        } else {
            emit_potential(site, mu);
        }
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn collide_pass(thread: Thread) {
    let site = enter(thread);
    if !works(site, NO_FLOW) {
        return;
    }
    if IS_PAPER {
        let flow = bgk_moments(site);
        bgk_collide(site, flow);
        paper_emit(site, flow);
        note_instability(site, instability(flow.state));
    } else {
        let moments = trt_moments(site);
        trt_collide(site, moments);
        if !HAS_TWO_PHASES && has(site, OPEN) {
            keep_shear(site, moments);
        }
        reflect_at_open_face(site, moments.state);
        if USES_NODE_VELOCITIES {
            cut_cell_emit(site, moments.state);
        }
        note_instability(site, instability(moments.state));
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn transport_pass(thread: Thread) {
    note_dispatch(thread);
    let alone = locate(thread);
    if works(alone, NO_PHASE) && !(IS_IMMISCIBLE && is_idle(alone)) {
        let site = with_neighbours(alone);
        let has_line_friction = HAS_LINE_FRICTION && has(site, NEAR_WALL);
        var before = 0.0;
        if has_line_friction {
            before = real(PHI, site.index);
        }
        if IS_PAPER {
            paper_transport(site);
        } else if IS_IMMISCIBLE {
            immiscible_transport(site);
        } else if USES_LINK_FLUXES {
            deposit(site, linked_inflow(site).x - outflow_at_open_face(site).x);
        } else {
            deposit(site, cut_cell_inflow(site));
        }
        if has_line_friction {
            follow_line(site, before);
        }
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn ghost_fill_pass(thread: Thread) {
    let site = enter(thread);
    if has(site, GHOST) {
        ghost_fill(site);
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn observe_pass(thread: Thread) {
    let site = enter(thread);
    var value = 0.0;
    if works(site, NO_FLOW) {
        var state: State;
        if IS_PAPER {
            state = bgk_moments(site).state;
        } else {
            state = trt_moments(site).state;
            // The force −c∇μ leaves about φμ out of the lattice's pressure.
            state.pressure += state.phi * state.mu;
        }
        let flow = vec4(state.velocity, state.pressure);
        value = select(flow[clock.quantity % 4u], state.mu, clock.quantity == 4u);
        note_speed(dot(state.velocity, state.velocity));
    }
    if works(site, NO_PHASE) {
        set_real(OBSERVED, site, value);
        add_to_sum(site, 0u, 0u, integer(MASS, site.index));
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn realign_pass(thread: Thread) {
    let site = enter(thread);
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
    let site = enter(thread);
    if works(site, NO_PHASE) {
        push(site);
    }
}

@compute @workgroup_size(1)
fn balance_pass(@builtin(workgroup_id) group: vec3u) {
    if IS_INVASION {
        hold(group.x);
    } else {
        balance(group.x);
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn shift_pass(thread: Thread) {
    let site = enter(thread);
    if works(site, NO_PHASE) {
        shift(site);
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn press_pass(thread: Thread) {
    let site = enter(thread);
    if works(site, NO_PHASE) {
        press(site);
    }
}

@compute @workgroup_size(BLOCK.x, BLOCK.y, BLOCK.z)
fn give_way_pass(thread: Thread) {
    note_dispatch(thread);
    let site = locate(thread);
    if works(site, NO_PHASE) {
        give_way(site);
    }
}
