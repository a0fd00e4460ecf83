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
        slope = cut_gradient(site, PHI);
    } else {
        slope = gradient(site, PHI, false);
    }
    let profile = slope * 0.5 * interface_share(phi) / (WIDTH * sqrt(dot(slope, slope) + 1e-24));
    set_real(SCRATCH, site, phi);
    set_real(CARRIED, site, profile.x);
    if DIMENSIONS == 3u {
        set_real(CARRIED + 1u, site, profile.y);
    }
    set_real(CARRIED + 2u, site, profile.z);
}

// One axis's part of the profile's rise along a link. A mirror turns the far end round.
fn profile_along(site: Site, c: vec3i, axis: u32, sign: i32, mirrored: bool) -> f32 {
    if sign == 0 {
        return 0.0;
    }
    let far = real(CARRIED + axis, neighbour(site, c));
    return f32(sign) * (real(CARRIED + axis, site.index) + select(far, -far, mirrored));
}

// Diffusion down the chemical potential, and back towards the equilibrium profile.
fn linked_diffusion(site: Site, link: Link, phi: f32, other: f32) -> f32 {
    let mirrored = reflects(site, link.c);
    let rise = profile_along(site, link.c, 0u, link.c.x, mirrored.x)
        + profile_along(site, link.c, 1u, link.c.y, mirrored.y)
        + profile_along(site, link.c, 2u, link.c.z, mirrored.z);
    // Under plain Cahn–Hilliard the floor is 1, which makes the mobility constant.
    let mobile = max(interface_share(phi), LEAST_MOBILE) * max(interface_share(other), LEAST_MOBILE);
    let drive = real(MU, neighbour(site, link.c)) - real(MU, site.index);
    var flux = 6.0 * link.weight * (MOBILITY * mobile * drive + SHARPENING * (other - phi - rise));
    if has(site, NEAR_WALL) {
        flux *= open_share(site, link.c);
    }
    return flux;
}

// What the links bring in, in fixed point.
fn linked_inflow(site: Site) -> i32 {
    let phi = real(SCRATCH, site.index);
    var sum = 0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        let other = real(SCRATCH, neighbour(site, LINK[i].c));
        var flux = linked_diffusion(site, LINK[i], phi, other);
        if is_open(site, LINK[i]) {
            let arrived = arriving(site, POPULATIONS, LINK[i], !ODD) - populations[sent_slot(site, POPULATIONS, LINK[i])];
            flux += arrived / link_density(phi, other) * 0.5 * (phi + other);
        }
        sum += i32(round(flux * FIXED_ONE));
    }
    return sum;
}
