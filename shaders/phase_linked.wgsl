// The phase field carried by the flow's own link fluxes, which are free of divergence even in the
// roughest pore. It serves `Immiscible`, and any scene with open faces.

// ¼ in the middle of an interface and 0 in both bulk phases.
fn phase_product(phi: f32) -> f32 {
    return max(phi * (1.0 - phi), 0.0);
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
    let profile = slope * 2.0 * phase_product(phi) / (WIDTH * sqrt(dot(slope, slope) + 1e-30));
    set_real(OLD_PHI, site, phi);
    set_real(PROFILE_GRADIENT, site, profile.x);
    if DIMENSIONS == 3u {
        set_real(PROFILE_GRADIENT + 1u, site, profile.y);
    }
    set_real(PROFILE_GRADIENT + 2u, site, profile.z);
}

// One axis's part of a cell's profile gradient along a link. A mirror turns it round.
fn profile_along(index: u32, axis: u32, sign: i32, mirrored: bool) -> f32 {
    if sign == 0 {
        return 0.0;
    }
    let slope = real(PROFILE_GRADIENT + axis, index);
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
    let drive = 16.0 * phase_product(phi.x) * phase_product(phi.y) * (mu.y - mu.x);
    // With the gradients at both ends, φ at the middle is of fourth order.
    let carried = 0.5 * (phi.x + phi.y) + (near - far) / 3.0;
    return Exchange(carried, FLOW_SHARPENING * distortion, MOBILITY * drive + SHARPENING * distortion);
}

// The volume that a link brings in, in fixed point.
fn volume_along(site: Site, link: Link, density: f32) -> f32 {
    if !is_open(site, link) {
        return 0.0;
    }
    let exchanged = arriving(site, POPULATIONS, link, !ODD) - populations[sent_slot(site, POPULATIONS, link)];
    return exchanged * (FIXED_ONE / density);
}

// The liquid, and all fluid, that one link brings in.
fn link_inflow(site: Site, link: Link, own_phi: f32, own_mu: f32) -> vec2f {
    let phi = vec2(own_phi, real(OLD_PHI, neighbour(site, link.c)));
    let mu = vec2(own_mu, real(MU, neighbour(site, link.c)));
    let volume = volume_along(site, link, link_density(phi.x, phi.y));
    var exchange: Exchange;
    if IS_IMMISCIBLE {
        exchange = immiscible_exchange(site, link, phi, mu);
    } else {
        exchange = cahn_hilliard_exchange(phi, mu);
    }
    var diffusion = 6.0 * link.weight * FIXED_ONE * exchange.diffused;
    if has(site, NEAR_WALL) {
        diffusion *= open_fraction(site, link.c);
    }
    return vec2(volume * exchange.carried + abs(volume) * exchange.restored + diffusion, volume);
}

// Rounds away from zero as often as the fraction says, so that a small flux is right on average, and its reverse
// is its exact opposite.
fn dithered_int(flux: f32) -> i32 {
    return i32(flux + select(clock.dither, -clock.dither, flux < 0.0));
}

// The liquid, and all fluid, that the links bring in, in fixed point.
fn linked_inflow(site: Site) -> vec2i {
    let phi = real(OLD_PHI, site.index);
    let mu = real(MU, site.index);
    var liquid = 0;
    var fluid = 0.0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        let inflow = link_inflow(site, LINK[i], phi, mu);
        liquid += dithered_int(inflow.x);
        fluid += inflow.y;
    }
    return vec2(liquid, i32(round(fluid)));
}

// The same in a pure cell of the liquid.
fn pure_inflow(site: Site, phi: f32) -> vec2i {
    let density = link_density(phi, phi);
    var fluid = 0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        fluid += dithered_int(volume_along(site, LINK[i], density));
    }
    return vec2(fluid);
}

fn without_tail(phi: f32) -> f32 {
    let pure = f32(phi > 0.5);
    let tail = abs(phi - pure);
    let shortened = min(tail, (tail - TAIL) * TAIL_SLOPE);
    return select(pure + sign(phi - pure) * shortened, pure, shortened < TAIL_JUMP);
}

// In the bulk of the liquid φ leaves out what the flow compresses, so that it stays at 1.
fn immiscible_deposit(site: Site, before: f32, inflow: vec2i) {
    let kept = max((before - COMPRESSED_UP_TO) / (COMPRESSED_NOT_FROM - COMPRESSED_UP_TO), 0.0);
    let pressed = integer(COMPRESSION, site.index) + inflow.y;
    let compression = select(i32(round(f32(pressed) * kept)), pressed, kept >= 1.0);
    let mass = integer(MASS, site.index) + inflow.x;
    var phi = f32(mass - compression) / FIXED_ONE;
    if has(site, NEAR_WALL) {
        phi /= wall_real(VOLUME, site.index);
    }
    set_integer(MASS, site, mass);
    set_integer(COMPRESSION, site, compression);
    set_real(PHI, site, without_tail(phi));
}

fn immiscible_transport(site: Site) {
    let phi = real(OLD_PHI, site.index);
    var inflow = vec2(0);
    if !is_pure(site) {
        inflow = linked_inflow(site);
    } else if phi != 0.0 {
        inflow = pure_inflow(site, phi);
    }
    immiscible_deposit(site, phi, inflow - outflow_at_open_face(site));
}
