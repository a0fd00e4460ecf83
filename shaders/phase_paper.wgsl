// The published, well-balanced lattice Boltzmann form of the Cahn–Hilliard equation.
//
// The rest population is whatever the moving ones leave of φ, so a step adds to φ what streams
// in and takes away what streams out and the source.

// The collision of the phase populations. At τ_g = 1 they are functions of μ and the source.
fn paper_emit(site: Site, flow: BgkMoments) {
    let advection = dot(flow.state.velocity, flow.phi_gradient);
    // ∂G/∂t from the last two steps is blind to the lattice's odd–even mode, which would grow otherwise.
    let source = advection + 0.5 * (real(NEWER, site.index) - real(OLDER, site.index));
    set_real(OLDER, site, advection);
    let potential = ALPHA * flow.state.mu;
    if !STORES_PHASE_POPULATIONS {
        set_real(MU, site, potential);
        set_real(PHASE_SOURCE, site, source);
        return;
    }
    var lost = source;
    for (var i = 0u; i < PHASE_LINKS; i += 2u) { // unrolled
        let gain = LINK[i].phase_weight * (PHASE_RATE * potential + LINK[i].source_factor * source);
        let pair = (1.0 - PHASE_RATE) * receive(site, PHASE_POPULATIONS, LINK[i], LINK[i + 1u], ODD) + gain;
        send(site, PHASE_POPULATIONS, LINK[i], pair.x);
        send(site, PHASE_POPULATIONS, LINK[i + 1u], pair.y);
        lost += pair.x + pair.y;
    }
    set_real(PHASE_SOURCE, site, lost);
}

// At τ_g = 1, what a cell sends along a link of this kind, over the weight.
fn emitted(link: Link, index: u32) -> f32 {
    return real(MU, index) + link.source_factor * real(PHASE_SOURCE, index);
}

// What comes in through a link: over a closed one, what the cell sent itself.
fn emitted_towards(site: Site, link: Link) -> f32 {
    return emitted(link, select(site.index, neighbour(site, link.c), is_open(site, link)));
}

fn paper_transport(site: Site) {
    var change = -real(PHASE_SOURCE, site.index);
    for (var i = 0u; i < PHASE_LINKS; i += 2u) { // unrolled
        if STORES_PHASE_POPULATIONS {
            let pair = receive(site, PHASE_POPULATIONS, LINK[i], LINK[i + 1u], !ODD);
            change += pair.x + pair.y;
        } else {
            let sent = vec2(emitted_towards(site, LINK[i + 1u]), emitted_towards(site, LINK[i]));
            let pair = bounce_on_node(site, LINK[i], LINK[i + 1u], sent) - emitted(LINK[i], site.index);
            change += LINK[i].phase_weight * (pair.x + pair.y);
        }
    }
    let mass = integer(MASS, site.index) + i32(floor(change * FIXED_ONE + clock.dither));
    set_integer(MASS, site, mass);
    set_real(PHI, site, f32(mass) / FIXED_ONE);
}
