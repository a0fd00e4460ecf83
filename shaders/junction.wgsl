// The flow of `CutCell`: two relaxation times, with a density for each link.
//
// The populations that arrive along a line are P + ρ₋U and P − ρ₊U, where ρ∓ are the densities of
// its two links. P relaxes towards the pressure and U towards the velocity, so a uniform pressure
// and a uniform velocity are both exact across any jump in density. docs/method.md has the rest.

struct Junctions {
    state: State,
    density: f32,
    even_rate: f32,
    odd_rate: f32,
    // What the bulk viscosity adds to P over the weight: on the axes, and on the diagonals.
    bulk_stress: vec2f,
}

var<private> line_densities: array<vec2f, LINKS / 2u>;

// The density at the middle of a link, and never below that of the lighter fluid.
fn link_density(phi: f32, other: f32) -> f32 {
    return max(AMBIENT_DENSITY + 0.5 * DENSITY_CONTRAST * (phi + other), LEAST_DENSITY);
}

fn phi_at(index: u32) -> f32 {
    if TWO_PHASE {
        return real(PHI, index);
    }
    return 0.0;
}

// 0 along an axis and 1 along a diagonal.
fn line_kind(link: u32) -> u32 {
    return u32(link >= 2u * DIMENSIONS);
}

// Leaves in `lines` each line's P, and what its U keeps of the past and gains from the force.
fn junctions_at(site: Site) -> Junctions {
    let phi = phi_at(site.index);
    var mu = 0.0;
    var force = vec3f(0.0);
    if TWO_PHASE {
        mu = real(MU, site.index);
        // It vanishes exactly at rest, where μ is uniform.
        force = -carried_phase(phi, mu) * gradient(site, MU, true);
    }
    let density = AMBIENT_DENSITY + saturate(phi) * DENSITY_CONTRAST;
    // τ − ½, from a dynamic viscosity that is linear in φ.
    let excess = (AMBIENT_FRICTION + saturate(phi) * FRICTION_CONTRAST) / density;
    let even_rate = 1.0 / (0.5 + excess);
    let odd_rate = max(1.0 / (0.5 + MAGIC / excess), LEAST_ODD_RATE);

    var velocity = vec3f(0.0);
    var weighted_sum = 0.0;
    // On the axes and on the diagonals: the plain sum of P, and the weighted sum of the lattice weights.
    var sums = vec2f(0.0);
    var weights = vec2f(0.0);
    var spread = mat3x3f();
    for (var i = 0u; i < LINKS; i += 2u) { // unrolled
        let ahead = link_density(phi, phi_at(neighbour(site, LINK[i].c)));
        let behind = link_density(phi, phi_at(neighbour(site, -LINK[i].c)));
        let pair = receive(site, POPULATIONS, LINK[i], LINK[i + 1u], ODD);
        let lightness = 1.0 / (ahead + behind);
        let arrived = (pair.x - pair.y) * lightness;
        // Half of the step's acceleration comes before the collision and half after it.
        let kick = 3.0 * LINK[i].weight * (along(LINK[i].c, force) * lightness + 0.5 * along(LINK[i].c, GRAVITY));
        lines[i / 2u] = vec2(pair.y + ahead * arrived, (1.0 - odd_rate) * (arrived + kick) + kick);
        line_densities[i / 2u] = vec2(ahead, behind);
        velocity += directed(LINK[i].c, 2.0 * (arrived + kick));
        // Weighted by the volume that a unit of P carries, the collision conserves volume. Only
        // link fluxes can tell.
        let softness = select(1.0, (ahead + behind) / (ahead * behind), LINKED);
        weighted_sum += lines[i / 2u].x * softness;
        sums[line_kind(i)] += lines[i / 2u].x;
        weights[line_kind(i)] += LINK[i].weight * softness;
        spread += outer(LINK[i].c, LINK[i].weight * softness);
    }
    let momentum_flux = density * dot(velocity, velocity);
    let all_weights = weights.x + weights.y;
    let pressure = (weighted_sum / 3.0 - 1.5 * density * dot(velocity, spread * velocity)) / all_weights + 0.5 * momentum_flux;

    // Only compression sets the diagonals' P against the axes'. Beside a wall so does the bounce-back,
    // and there a third rate would move the wall.
    var kept_trace = 0.0;
    if TWO_PHASE && !has(site, NEAR_WALL) {
        let means = 2.0 * sums / vec2(AXIAL_WEIGHT, MOVING_WEIGHT - AXIAL_WEIGHT);
        kept_trace = max(even_rate - TRACE_RATE, 0.0) * (means.y - means.x - 4.5 / f32(DIMENSIONS) * momentum_flux);
    }
    let bulk_stress = kept_trace / all_weights * vec2(-weights.y, weights.x);
    return Junctions(State(phi, mu, velocity, pressure), density, even_rate, odd_rate, bulk_stress);
}

fn scatter(site: Site, junctions: Junctions) {
    let u = junctions.state.velocity;
    let isotropic = 3.0 * junctions.state.pressure - 1.5 * junctions.density * dot(u, u);
    for (var i = 0u; i < LINKS; i += 2u) { // unrolled
        let speed = along(LINK[i].c, u);
        let equilibrium = LINK[i].weight * (isotropic + 4.5 * junctions.density * speed * speed);
        let pressure = mix(lines[i / 2u].x, equilibrium, junctions.even_rate)
            + LINK[i].weight * junctions.bulk_stress[line_kind(i)];
        let velocity = lines[i / 2u].y + junctions.odd_rate * 3.0 * LINK[i].weight * speed;
        send(site, POPULATIONS, LINK[i], pressure + line_densities[i / 2u].x * velocity);
        send(site, POPULATIONS, LINK[i + 1u], pressure - line_densities[i / 2u].y * velocity);
    }
}

// A pressure face as such bears no shear. This leaves the cell's own shear in what it has sent out
// through one, so that a developed flow passes unchanged. The phase transport could not tell that
// part from a flux, so it serves a single phase only.
fn keep_shear(site: Site, junctions: Junctions) {
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        if i >= 2u * DIMENSIONS && (walls[FACE * STRIDE + site.index] & (1u << i)) != 0u {
            let shear = lines[i / 2u].x - 3.0 * LINK[i].weight * junctions.state.pressure;
            populations[own_slot(site, POPULATIONS, LINK[i])] -= (2.0 - junctions.even_rate) * shear;
        }
    }
}
