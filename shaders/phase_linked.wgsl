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

// One axis's part of the profile's gradient along a link, at its far end. A mirror turns it round.
fn profile_along(site: Site, c: vec3i, axis: u32, sign: i32, mirrored: bool) -> f32 {
    if sign == 0 {
        return 0.0;
    }
    let far = real(CARRIED + axis, neighbour(site, c));
    return f32(sign) * select(far, -far, mirrored);
}

// What one link brings in.
fn link_inflow(site: Site, link: Link, phi: f32, mu: f32, profile: vec3f) -> f32 {
    let other = real(SCRATCH, neighbour(site, link.c));
    var volume = 0.0;
    if is_open(site, link) {
        let exchanged = arriving(site, POPULATIONS, link, !ODD) - populations[sent_slot(site, POPULATIONS, link)];
        volume = exchanged / link_density(phi, other);
    }
    let mirrored = reflects(site, link.c);
    let near = along(link.c, profile);
    let far = profile_along(site, link.c, 0u, link.c.x, mirrored.x)
        + profile_along(site, link.c, 1u, link.c.y, mirrored.y)
        + profile_along(site, link.c, 2u, link.c.z, mirrored.z);
    let rise = other - phi;
    // The cubic term turns the trapezoid rule for the profile's rise into Simpson's.
    let distortion = rise * (1.0 - 2.0 / 3.0 * rise * rise) - (near + far);
    // Under plain Cahn–Hilliard the floor is 1, which makes the mobility constant.
    let mobile = max(interface_share(phi), LEAST_MOBILE) * max(interface_share(other), LEAST_MOBILE);
    let drive = mobile * (real(MU, neighbour(site, link.c)) - mu);
    var diffusion = 6.0 * link.weight * (MOBILITY * drive + SHARPENING * distortion);
    if has(site, NEAR_WALL) {
        diffusion *= open_share(site, link.c);
    }
    // With the gradients at both ends, φ at the middle is of fourth order.
    let carried = 0.5 * (phi + other) + (near - far) / 3.0;
    return volume * carried + FLOW_SHARPENING * abs(volume) * distortion + diffusion;
}

// What the links bring in, in fixed point.
fn linked_inflow(site: Site) -> i32 {
    let phi = real(SCRATCH, site.index);
    let mu = real(MU, site.index);
    let profile = vec3(real(CARRIED, site.index), real(CARRIED + 1u, site.index), real(CARRIED + 2u, site.index));
    var sum = 0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        sum += i32(round(link_inflow(site, LINK[i], phi, mu, profile) * FIXED_ONE));
    }
    return sum;
}
