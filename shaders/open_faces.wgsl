// Inlet and pressure faces. Their links count as closed, and what bounces back on them is changed.

// How much the equilibrium profile rises from the cell to the face.
fn rise_to_face(site: Site) -> f32 {
    let face = walls[FACE * STRIDE + site.index] >> FACE_SHIFT;
    return real(PROFILE_GRADIENT + face / 2u, site.index) * select(-1.0, 1.0, face % 2u == 1u);
}

// The share of μ that acts. It fades to nothing at an open face, where an interface has no
// curvature to speak of and must not be held back.
fn fade(site: Site) -> f32 {
    let low = vec3(faces[0].is_open, faces[2].is_open, faces[4].is_open) != vec3(0u);
    let high = vec3(faces[1].is_open, faces[3].is_open, faces[5].is_open) != vec3(0u);
    let far = vec3(FADE_LENGTH);
    let cells = min(select(far, vec3f(site.node), low), select(far, vec3f(SIZE - 1u - site.node), high));
    return min(min(cells.x, cells.y), min(cells.z, FADE_LENGTH)) / FADE_LENGTH;
}

// What comes back along a link on which `sent` went out.
fn returned(face: Face, link: Link, sent: f32, density: f32, leaving: vec3f) -> f32 {
    if face.holds_pressure == 0u {
        return sent - 6.0 * link.weight * density * along(link.c, face.velocity);
    }
    let speed = along(link.c, leaving);
    return 2.0 * link.weight * (3.0 * face.pressure + density * (4.5 * speed * speed - 1.5 * dot(leaving, leaving))) - sent;
}

// Turns what a cell has sent out through the face into what comes back, and keeps the volume that left.
fn reflect_at_open_face(site: Site, state: State) {
    if !HAS_OPEN_FACES || !has(site, OPEN) {
        return;
    }
    let word = walls[FACE * STRIDE + site.index];
    let face = word >> FACE_SHIFT;
    // What leaves takes its momentum along; else a jet would suck itself out. What enters brings none.
    let leaving = select(vec3(0.0), state.velocity, (state.velocity[face / 2u] > 0.0) == (face % 2u == 1u));
    var outflow = 0.0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        if (word & (1u << i)) != 0u {
            let density = link_density(state.phi, phi_at(neighbour(site, LINK[i].c)));
            let slot = own_slot(site, POPULATIONS, LINK[i]);
            let sent = populations[slot];
            let back = returned(faces[face], LINK[i], sent, density, leaving);
            populations[slot] = back;
            outflow += (sent - back) / density;
        }
    }
    if HAS_TWO_PHASES {
        set_real(OUTFLOW, site, outflow);
    }
}

// The liquid, and all fluid, that leaves through the face in this step, in fixed point. Adds to the face's sums.
fn outflow_at_open_face(site: Site) -> vec2i {
    if !HAS_OPEN_FACES || !has(site, OPEN) {
        return vec2(0);
    }
    let face = walls[FACE * STRIDE + site.index] >> FACE_SHIFT;
    let total = real(OUTFLOW, site.index) * FIXED_ONE;
    let carried = select(faces[face].phi, real(OLD_PHI, site.index) + rise_to_face(site), total > 0.0);
    let outflow = vec2i(round(vec2(total * carried, total)));
    add_to_sum(site, 1u + face, 0u, outflow.x);
    add_to_sum(site, 1u + face, 1u, outflow.y);
    return outflow;
}
