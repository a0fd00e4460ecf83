// The pressure-based flow equation: forces, moments and the collision.

// The state of the flow in a cell, after streaming.
struct Flow {
    phi: f32,
    mu: f32,
    velocity: vec3f,
    pressure: f32,
    density: f32,
    rate: f32,
    force: vec3f,
    phi_gradient: vec3f,
}

var<private> incoming: array<vec2f, LINKS / 2u>;

fn flow_at(site: Site) -> Flow {
    var flow: Flow;
    flow.phi = real(PHI, site.index);
    flow.phi_gradient = gradient(site, PHI, CUT_CELL, CUT_CELL);
    var mixture = flow.phi;
    if CUT_CELL {
        mixture = saturate(flow.phi);
        flow.mu = real(MU, site.index);
        // −φ∇μ vanishes exactly at rest, where μ is uniform.
        flow.force = -flow.phi * gradient(site, MU, true, false);
    } else {
        flow.mu = chemical_potential(site).x;
        flow.force = flow.mu * flow.phi_gradient;
    }
    flow.density = AMBIENT_DENSITY + mixture * DENSITY_CONTRAST;
    flow.rate = 1.0 / (AMBIENT_RELAXATION_TIME + mixture * RELAXATION_TIME_CONTRAST);
    flow.force += flow.density * GRAVITY;

    var momentum = 0.5 * flow.force;
    var sum = 0.0;
    for (var i = 0u; i < LINKS; i += 2u) { // unrolled
        let pair = receive(site, POPULATIONS, LINK[i], LINK[i + 1u], ODD);
        incoming[i / 2u] = pair;
        momentum += directed(LINK[i].c, pair.x - pair.y);
        sum += pair.x + pair.y;
    }
    flow.velocity = momentum / flow.density;
    let rest = -1.5 * (1.0 - MOVING_WEIGHT) * flow.density * dot(flow.velocity, flow.velocity);
    flow.pressure = (sum + 0.5 * DENSITY_CONTRAST * dot(flow.velocity, flow.phi_gradient) + rest) / (3.0 * MOVING_WEIGHT);
    return flow;
}

// Relaxes towards equilibrium, adds the force term and sends the result on.
fn collide(site: Site, flow: Flow) {
    let forcing = 3.0 - 1.5 * flow.rate;
    let momentum = flow.rate * flow.density * flow.velocity;
    // What a population gains is w [isotropic + (c·u)(c·even) + c·odd].
    let isotropic = 3.0 * flow.rate * flow.pressure - 1.5 * dot(momentum, flow.velocity);
    let even = 4.5 * momentum + forcing * DENSITY_CONTRAST * flow.phi_gradient;
    let odd = 3.0 * momentum + forcing * flow.force;
    for (var i = 0u; i < LINKS; i += 2u) { // unrolled
        let symmetric = isotropic + along(LINK[i].c, flow.velocity) * along(LINK[i].c, even);
        let antisymmetric = along(LINK[i].c, odd);
        let pair = (1.0 - flow.rate) * incoming[i / 2u] + LINK[i].weight * (symmetric + vec2(antisymmetric, -antisymmetric));
        send(site, POPULATIONS, LINK[i], pair.x);
        send(site, POPULATIONS, LINK[i + 1u], pair.y);
    }
}

// Reaches 1 when the speed nears that of sound or φ is far outside [0, 1].
fn instability(flow: Flow) -> f32 {
    let excess = (flow.phi - 0.5) / 1.5;
    return 4.0 * dot(flow.velocity, flow.velocity) + excess * excess;
}
