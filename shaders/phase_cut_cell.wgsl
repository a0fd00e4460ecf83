// The Cahn–Hilliard equation as a sum of link fluxes in fixed point.
//
// Both ends of a link form the same integer, so the liquid is conserved exactly.

// Mμ/6 and the part that holds φ in its range. Their differences are the diffusive fluxes.
fn emit_potential(site: Site, mu: f32) {
    let excess = range_excess(real(PHI, site.index)) * (EXCESS_DIFFUSIVITY / 6.0 * FIXED_ONE);
    set_integer(DIFFUSION_POTENTIAL, site, i32(floor(mu * POTENTIAL_SCALE + excess + clock.dither)));
}

// The velocity times the carried phase, over 24, whose sums are half of the advective fluxes.
fn cut_cell_emit(site: Site, state: State) {
    let carried = vec3i(round(state.velocity * (carried_phase(state.phi, state.mu) * FIXED_ONE / 24.0)));
    set_integer(PHASE_FLUX, site, carried.x);
    if DIMENSIONS == 3u {
        set_integer(PHASE_FLUX + 1u, site, carried.y);
    }
    set_integer(PHASE_FLUX + 2u, site, carried.z);
}

// One axis's part of that flux along a link, at its far end. A mirror turns it round.
fn carried_along(site: Site, c: vec3i, axis: u32, sign: i32, mirrored: bool) -> i32 {
    if sign == 0 {
        return 0;
    }
    let far = integer(PHASE_FLUX + axis, neighbour(site, c));
    return sign * select(far, -far, mirrored);
}

fn advected(site: Site, link: Link, own: vec3i) -> i32 {
    let mirrored = reflects(site, link.c);
    let flux = dot(link.c, own)
        + carried_along(site, link.c, 0u, link.c.x, mirrored.x)
        + carried_along(site, link.c, 1u, link.c.y, mirrored.y)
        + carried_along(site, link.c, 2u, link.c.z, mirrored.z);
    return select(0, flux, is_open(site, link));
}

// The cell's own flux. With every link open it cancels, and is not loaded.
fn own_carried(site: Site) -> vec3i {
    if !WALL {
        return vec3(0);
    }
    return vec3(integer(PHASE_FLUX, site.index), integer(PHASE_FLUX + 1u, site.index), integer(PHASE_FLUX + 2u, site.index));
}

// What the links bring in, in fixed point.
fn cut_cell_inflow(site: Site) -> i32 {
    let potential = integer(DIFFUSION_POTENTIAL, site.index);
    let own = own_carried(site);
    var diffusion = 0;
    var half_advection = 0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        var diffused = integer(DIFFUSION_POTENTIAL, neighbour(site, LINK[i].c)) - potential;
        if has(site, NEAR_WALL) {
            diffused = i32(round(open_fraction(site, LINK[i].c) * f32(diffused)));
        }
        diffusion += LINK[i].multiplicity * diffused;
        half_advection += LINK[i].multiplicity * advected(site, LINK[i], own);
    }
    // Aⁿ + (Aⁿ⁻¹ − Aⁿ⁻²)/2 is of second order in time, and blind to the lattice's odd–even mode.
    let advection = 2 * half_advection + integer(NEWER, site.index) - integer(OLDER, site.index);
    set_integer(OLDER, site, half_advection);
    return diffusion - advection;
}

fn deposit(site: Site, inflow: i32) {
    let mass = integer(MASS, site.index) + inflow;
    var phi = f32(mass) / FIXED_ONE;
    if has(site, NEAR_WALL) {
        phi /= wall_real(VOLUME, site.index);
    }
    set_integer(MASS, site, mass);
    set_real(PHI, site, phi);
}
