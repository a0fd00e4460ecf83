// The flow of `Paper`: the published equation for the pressure, with the single relaxation time of the BGK
// collision (Qian, d'Humières and Lallemand, Europhys. Lett. 17, 479, 1992).

struct BgkMoments {
    state: State,
    density: f32,
    rate: f32,
    force: vec3f,
    phi_gradient: vec3f,
}

fn bgk_moments(site: Site) -> BgkMoments {
    let phi = real(PHI, site.index);
    let mu = chemical_potential(site).x;
    let phi_gradient = gradient(site, PHI, false);
    let density = AMBIENT_DENSITY + phi * DENSITY_CONTRAST;
    let rate = 1.0 / (AMBIENT_RELAXATION_TIME + phi * RELAXATION_TIME_CONTRAST);
    let force = mu * phi_gradient + density * GRAVITY;

    var momentum = 0.5 * force;
    var sum = 0.0;
    for (var i = 0u; i < LINKS; i += 2u) { // unrolled
        let pair = receive(site, POPULATIONS, LINK[i], LINK[i + 1u], ODD);
        pairs[i / 2u] = pair;
        momentum += directed(LINK[i].c, pair.x - pair.y);
        sum += pair.x + pair.y;
    }
    let velocity = momentum / density;
    let rest = -1.5 * (1.0 - MOVING_WEIGHT) * density * dot(velocity, velocity);
    let pressure = (sum + 0.5 * DENSITY_CONTRAST * dot(velocity, phi_gradient) + rest) / (3.0 * MOVING_WEIGHT);
    return BgkMoments(State(phi, mu, velocity, pressure), density, rate, force, phi_gradient);
}

// Relaxes towards equilibrium, adds the force term and sends the result on.
fn bgk_collide(site: Site, flow: BgkMoments) {
    let forcing = 3.0 - 1.5 * flow.rate;
    let momentum = flow.rate * flow.density * flow.state.velocity;
    // What a population gains is w [isotropic + (c·u)(c·even) + c·odd].
    let isotropic = 3.0 * flow.rate * flow.state.pressure - 1.5 * dot(momentum, flow.state.velocity);
    let even = 4.5 * momentum + forcing * DENSITY_CONTRAST * flow.phi_gradient;
    let odd = 3.0 * momentum + forcing * flow.force;
    for (var i = 0u; i < LINKS; i += 2u) { // unrolled
        let symmetric = isotropic + along(LINK[i].c, flow.state.velocity) * along(LINK[i].c, even);
        let antisymmetric = along(LINK[i].c, odd);
        let pair = (1.0 - flow.rate) * pairs[i / 2u] + LINK[i].weight * (symmetric + vec2(antisymmetric, -antisymmetric));
        send(site, POPULATIONS, LINK[i], pair.x);
        send(site, POPULATIONS, LINK[i + 1u], pair.y);
    }
}
