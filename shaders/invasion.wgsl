// Heavy-ball descent towards μ = P h′(φ), at a held P where both fluids join their reservoirs. A body that is cut off
// has its own P, which keeps its volume.

const INVADER_BODY = (1u << BODY_BITS) - 1u;
const DEFENDER_BODY = INVADER_BODY << BODY_BITS;

// The word of the neighbour that leads most steeply into the fluid whose φ lies in this direction, or out of a solid.
fn word_uphill(site: Site, direction: f32) -> u32 {
    let own = direction * (real(PHI, site.index) - 0.5);
    var highest = select(own, 1.0, own > 0.0);
    if has(site, NO_FLOW) {
        highest = wall_real(DISTANCE, site.index);
    }
    var source = site.index;
    for (var i = 0u; i < AXIAL_LINKS; i += 1u) { // unrolled
        let far = neighbour(site, LINK[i].c);
        var height = select(-1.0, direction * (real(PHI, far) - 0.5), is_open(site, LINK[i]));
        if has(site, NO_FLOW) {
            height = wall_real(DISTANCE, far);
        }
        source = select(source, far, height > highest);
        highest = max(highest, height);
    }
    return u32(integer(BODY, source));
}

// For each fluid, the body of that neighbour.
fn bodies_uphill(site: Site) -> u32 {
    return (word_uphill(site, 1.0) & INVADER_BODY) | (word_uphill(site, -1.0) & DEFENDER_BODY);
}

// An interface between two bodies that are cut off is the defender's.
fn owner(word: u32) -> u32 {
    let defender = (word & DEFENDER_BODY) >> BODY_BITS;
    return select(defender, word & INVADER_BODY, defender == 0u);
}

// Accelerates φ, and sums the volume that this gains a body and the volume that a unit of its pressure gains.
fn press(site: Site) {
    let phi = real(PHI, site.index);
    var word = u32(integer(BODY, site.index));
    if clock.ends_cycle != 0u {
        word = select(select(DEFENDED, INVADED, phi > 0.5), 0u, has(site, NO_FLOW));
        if clock.bodies > 1u {
            word |= bodies_uphill(site);
        }
    }
    let body = owner(word);
    let potential = chemical_potential(site);
    let slope = liquid_slope(site);
    let step = descent_step(site);
    let last = real(MOMENTUM, site.index);
    let wanted = clamp(clock.inertia * last + step * (drops[body].pressure * slope - potential.x), -phi, 1.0 - phi);
    // The outermost layers are the reservoirs.
    let moves = abs(wanted) >= clock.least_change && !has(site, OPEN) && (last != 0.0 || clock.ends_cycle != 0u);
    let momentum = select(0.0, wanted - sign(wanted) * DRY_FRICTION * clock.least_change, moves);
    set_real(MOMENTUM, site, momentum);
    set_integer(NEXT_BODY, site, i32(word));
    if body != 0u {
        // The last change was balanced to first order only.
        let gain = slope * momentum + last * last * (3.0 - 6.0 * phi + 4.0 * last);
        let response = select(0.0, slope * slope * step, moves);
        add_to_sum(site, body, 0u, i32(round(potential.y * gain * FIXED_ONE)));
        add_to_sum(site, body, 1u, i32(round(potential.y * response * FIXED_ONE)));
    }
    // Body 0 needs no sums, so its two count the cells that move and those that have changed sides.
    add_to_sum(site, 0u, 0u, i32(moves));
    add_to_sum(site, 0u, 1u, i32(((word ^ u32(integer(BODY, site.index))) & (INVADED | DEFENDED)) != 0u));
}

// Finds what a body's pressure lacks to keep its volume.
fn hold(body: u32) {
    let sums = vec2(take_sum(body, 0u), take_sum(body, 1u));
    let pressure = drops[body].pressure;
    if body == 0u {
        drops[0].motion = max(drops[0].motion, select(u32(sums.x > 0.0), 2u, sums.y > 0.0));
    } else {
        let needed = pressure - sums.x / (sums.y + LEAST_RESPONSE);
        drops[body].multiplier = clamp(needed, -HIGHEST_PRESSURE, HIGHEST_PRESSURE) - pressure;
    }
}

// Adds that part in the cells that move, and moves them.
fn give_way(site: Site) {
    let word = integer(NEXT_BODY, site.index);
    set_integer(BODY, site, word);
    let wanted = real(MOMENTUM, site.index);
    if wanted != 0.0 {
        let phi = real(PHI, site.index);
        let added = drops[owner(u32(word))].multiplier * liquid_slope(site) * descent_step(site);
        let momentum = clamp(wanted + added, -phi, 1.0 - phi);
        set_real(MOMENTUM, site, momentum);
        set_real(PHI, site, phi + momentum);
    }
}
