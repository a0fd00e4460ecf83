// The flow of `CutCell`: the collision with two relaxation times (TRT; Ginzburg, Verhaeghe and d'Humières,
// Commun. Comput. Phys. 3, 427, 2008), here with a density for each link.
//
// The populations that arrive along a pair of opposite links are P + ρ₋U and P − ρ₊U, where ρ∓ are the links'
// densities. The symmetric part P relaxes towards the pressure and the antisymmetric part U towards the velocity,
// so both are exact across any jump in density when they are uniform. docs/method.md has the rest.

struct TrtMoments {
    state: State,
    density: f32,
    symmetric_rate: f32,
    antisymmetric_rate: f32,
    // What the bulk viscosity adds to P over the weight: on the axes, and on the diagonals.
    bulk_stress: vec2f,
}

var<private> pair_densities: array<vec2f, LINKS / 2u>;

// The density at the middle of a link, and never below that of the lighter fluid.
fn link_density(phi: f32, other: f32) -> f32 {
    return max(AMBIENT_DENSITY + 0.5 * DENSITY_CONTRAST * (phi + other), LEAST_DENSITY);
}

fn phi_at(index: u32) -> f32 {
    if HAS_TWO_PHASES {
        return real(PHI, index);
    }
    return 0.0;
}

fn far_phi(site: Site, link: Link) -> f32 {
    if USES_LINK_FLUXES {
        return phi_beside(site, link);
    }
    return phi_at(neighbour(site, link.c));
}

// 0 along an axis and 1 along a diagonal.
fn pair_kind(link: u32) -> u32 {
    return u32(link >= 2u * DIMENSIONS);
}

// Leaves in `pairs` each pair's P, and what its U keeps of the past and gains from the force.
fn trt_moments(site: Site) -> TrtMoments {
    let phi = phi_at(site.index);
    var mu = 0.0;
    var force = vec3f(0.0);
    if HAS_TWO_PHASES {
        mu = real(MU, site.index);
        // It vanishes exactly at rest, where μ is uniform.
        force = -carried_phase(phi, mu) * gradient(site, MU, true);
    }
    let density = AMBIENT_DENSITY + saturate(phi) * DENSITY_CONTRAST;
    var mixture = saturate(phi);
    if VISCOSITY_BIAS != 1.0 {
        mixture /= mixture + (1.0 - mixture) * VISCOSITY_BIAS;
    }
    // τ − ½.
    let excess = (AMBIENT_VISCOSITY + mixture * VISCOSITY_CONTRAST) / density;
    let symmetric_rate = 1.0 / (0.5 + excess);
    let antisymmetric_rate = max(1.0 / (0.5 + MAGIC / excess), LEAST_ANTISYMMETRIC_RATE);

    var velocity = vec3f(0.0);
    var weighted_sum = 0.0;
    // On the axes and on the diagonals: the plain sum of P, and the weighted sum of the lattice weights.
    var sums = vec2f(0.0);
    var weights = vec2f(0.0);
    var second_moment = mat3x3f();
    for (var i = 0u; i < LINKS; i += 2u) { // unrolled
        let ahead = link_density(phi, far_phi(site, LINK[i]));
        let behind = link_density(phi, far_phi(site, LINK[i + 1u]));
        let pair = receive(site, POPULATIONS, LINK[i], LINK[i + 1u], ODD);
        let per_density = 1.0 / (ahead + behind);
        let arrived = (pair.x - pair.y) * per_density;
        // Half of the step's acceleration comes before the collision and half after it.
        let acceleration = along(LINK[i].c, force) * per_density + 0.5 * along(LINK[i].c, GRAVITY);
        let half_forcing = 3.0 * LINK[i].weight * acceleration;
        let antisymmetric = arrived + half_forcing;
        pairs[i / 2u] = vec2(pair.y + ahead * arrived, (1.0 - antisymmetric_rate) * antisymmetric + half_forcing);
        pair_densities[i / 2u] = vec2(ahead, behind);
        velocity += directed(LINK[i].c, 2.0 * antisymmetric);
        // Weighted by the volume that a unit of P carries, the collision conserves volume. Only
        // link fluxes can tell.
        let inverse_densities = select(1.0, (ahead + behind) / (ahead * behind), USES_LINK_FLUXES);
        weighted_sum += pairs[i / 2u].x * inverse_densities;
        sums[pair_kind(i)] += pairs[i / 2u].x;
        weights[pair_kind(i)] += LINK[i].weight * inverse_densities;
        second_moment += outer(LINK[i].c, LINK[i].weight * inverse_densities);
    }
    let momentum_flux = density * dot(velocity, velocity);
    let all_weights = weights.x + weights.y;
    let projected = dot(velocity, second_moment * velocity);
    let pressure = (weighted_sum / 3.0 - 1.5 * density * projected) / all_weights + 0.5 * momentum_flux;

    // Only compression sets the diagonals' P against the axes'. Beside a wall so does the bounce-back,
    // and there a third rate would move the wall.
    var retained_trace = 0.0;
    if HAS_TWO_PHASES && !has(site, NEAR_WALL) {
        let means = 2.0 * sums / vec2(AXIAL_WEIGHT, MOVING_WEIGHT - AXIAL_WEIGHT);
        let compression = means.y - means.x - 4.5 / f32(DIMENSIONS) * momentum_flux;
        retained_trace = max(symmetric_rate - TRACE_RATE, 0.0) * compression;
    }
    let bulk_stress = retained_trace / all_weights * vec2(-weights.y, weights.x);
    return TrtMoments(State(phi, mu, velocity, pressure), density, symmetric_rate, antisymmetric_rate, bulk_stress);
}

fn trt_collide(site: Site, moments: TrtMoments) {
    let u = moments.state.velocity;
    let isotropic = 3.0 * moments.state.pressure - 1.5 * moments.density * dot(u, u);
    for (var i = 0u; i < LINKS; i += 2u) { // unrolled
        let speed = along(LINK[i].c, u);
        let equilibrium = LINK[i].weight * (isotropic + 4.5 * moments.density * speed * speed);
        let pressure = mix(pairs[i / 2u].x, equilibrium, moments.symmetric_rate)
            + LINK[i].weight * moments.bulk_stress[pair_kind(i)];
        let velocity = pairs[i / 2u].y + moments.antisymmetric_rate * 3.0 * LINK[i].weight * speed;
        send(site, POPULATIONS, LINK[i], pressure + pair_densities[i / 2u].x * velocity);
        send(site, POPULATIONS, LINK[i + 1u], pressure - pair_densities[i / 2u].y * velocity);
    }
}

// A pressure face as such bears no shear. This leaves the cell's own shear in what it has sent out
// through one, so that a developed flow passes unchanged. The phase transport could not tell that
// part from a flux, so it serves a single phase only.
fn keep_shear(site: Site, moments: TrtMoments) {
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        if i >= 2u * DIMENSIONS && (walls[FACE * STRIDE + site.index] & (1u << i)) != 0u {
            let shear = pairs[i / 2u].x - 3.0 * LINK[i].weight * moments.state.pressure;
            populations[own_slot(site, POPULATIONS, LINK[i])] -= (2.0 - moments.symmetric_rate) * shear;
        }
    }
}
