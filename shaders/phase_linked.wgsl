// The phase field carried by the flow's own link fluxes, which are free of divergence even in the
// roughest pore. It serves `Immiscible`, and any scene with open faces.

// 1 in the middle of an interface and 0 in both bulk phases.
fn interface_share(phi: f32) -> f32 {
    return max(4.0 * phi * (1.0 - phi), 0.0);
}

// Keeps φ for the neighbours to read while it changes, and half the gradient that the equilibrium
// profile would have.
fn linked_emit(site: Site) {
    let phi = real(PHI, site.index);
    var slope: vec3f;
    if has(site, NEAR_WALL) {
        slope = cut_slope(site, PHI);
    } else {
        slope = gradient(site, PHI, false);
    }
    let profile = slope * 0.5 * interface_share(phi) / (WIDTH * sqrt(dot(slope, slope) + 1e-30));
    set_real(SCRATCH, site, phi);
    set_real(CARRIED, site, profile.x);
    if DIMENSIONS == 3u {
        set_real(CARRIED + 1u, site, profile.y);
    }
    set_real(CARRIED + 2u, site, profile.z);
}

// One axis's part of a cell's profile gradient along a link. A mirror turns it round.
fn profile_along(index: u32, axis: u32, sign: i32, mirrored: bool) -> f32 {
    if sign == 0 {
        return 0.0;
    }
    let slope = real(CARRIED + axis, index);
    return f32(sign) * select(slope, -slope, mirrored);
}

// What a link's flow carries for each unit of volume, what it restores for each, and what diffuses along it.
struct Exchange {
    carried: f32,
    restored: f32,
    diffused: f32,
}

// `phi` and `mu` hold the values at the near and at the far end of a link.
fn cahn_hilliard_exchange(phi: vec2f, mu: vec2f) -> Exchange {
    let carried = 0.5 * (carried_phase(phi.x, mu.x) + carried_phase(phi.y, mu.y));
    let excess = range_excess(phi.y) - range_excess(phi.x);
    return Exchange(carried, 0.0, MOBILITY * (mu.y - mu.x) + EXCESS_DIFFUSIVITY * excess);
}

fn immiscible_exchange(site: Site, link: Link, phi: vec2f, mu: vec2f) -> Exchange {
    let mirrored = reflects(site, link.c);
    let near = profile_along(site.index, 0u, link.c.x, false)
        + profile_along(site.index, 1u, link.c.y, false)
        + profile_along(site.index, 2u, link.c.z, false);
    let far = profile_along(neighbour(site, link.c), 0u, link.c.x, mirrored.x)
        + profile_along(neighbour(site, link.c), 1u, link.c.y, mirrored.y)
        + profile_along(neighbour(site, link.c), 2u, link.c.z, mirrored.z);
    let rise = phi.y - phi.x;
    // The cubic term turns the trapezoid rule for the profile's rise into Simpson's.
    let distortion = rise * (1.0 - 2.0 / 3.0 * rise * rise) - (near + far);
    let drive = interface_share(phi.x) * interface_share(phi.y) * (mu.y - mu.x);
    // With the gradients at both ends, φ at the middle is of fourth order.
    let carried = 0.5 * (phi.x + phi.y) + (near - far) / 3.0;
    return Exchange(carried, FLOW_SHARPENING * distortion, MOBILITY * drive + SHARPENING * distortion);
}

// What one link brings in.
fn link_inflow(site: Site, link: Link, own_phi: f32, own_mu: f32) -> f32 {
    let phi = vec2(own_phi, real(SCRATCH, neighbour(site, link.c)));
    let mu = vec2(own_mu, real(MU, neighbour(site, link.c)));
    var volume = 0.0;
    if is_open(site, link) {
        let exchanged = arriving(site, POPULATIONS, link, !ODD) - populations[sent_slot(site, POPULATIONS, link)];
        volume = exchanged / link_density(phi.x, phi.y);
    }
    var exchange: Exchange;
    if IMMISCIBLE {
        exchange = immiscible_exchange(site, link, phi, mu);
    } else {
        exchange = cahn_hilliard_exchange(phi, mu);
    }
    var diffusion = 6.0 * link.weight * exchange.diffused;
    if has(site, NEAR_WALL) {
        diffusion *= open_share(site, link.c);
    }
    return volume * exchange.carried + abs(volume) * exchange.restored + diffusion;
}

// What the links bring in, in fixed point.
fn linked_inflow(site: Site) -> i32 {
    let phi = real(SCRATCH, site.index);
    let mu = real(MU, site.index);
    var sum = 0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        sum += i32(round(link_inflow(site, LINK[i], phi, mu) * FIXED_ONE));
    }
    return sum;
}
