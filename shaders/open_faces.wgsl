// Inlet and pressure faces. Their links count as closed, and what bounces back on them is changed.

// How much the equilibrium profile rises from the cell to the face.
fn rise_to_face(site: Site) -> f32 {
    let face = walls[FACE * STRIDE + site.index] >> FACE_SHIFT;
    return real(CARRIED + face / 2u, site.index) * select(-1.0, 1.0, face % 2u == 1u);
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

// What the face holds on a link: P at a pressure face, or U at an inlet. Also the link's density.
// `phi` is the component in which φ is kept.
fn held(site: Site, face: Face, link: Link, phi: u32) -> vec2f {
    let value = select(along(link.c, face.velocity), face.pressure, face.holds_pressure != 0u);
    return vec2(3.0 * link.weight * value, link_density(real(phi, site.index), real(phi, neighbour(site, link.c))));
}

// Turns what a cell has sent out through the face into what comes back.
fn reflect_at_open_face(site: Site) {
    if !HAS_OPEN_FACES || !has(site, OPEN) {
        return;
    }
    let word = walls[FACE * STRIDE + site.index];
    let face = faces[word >> FACE_SHIFT];
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        if (word & (1u << i)) != 0u {
            let value = held(site, face, LINK[i], PHI);
            let slot = own_slot(site, POPULATIONS, LINK[i]);
            let sent = populations[slot];
            populations[slot] = select(sent - 2.0 * value.y * value.x, 2.0 * value.x - sent, face.holds_pressure != 0u);
        }
    }
}

// The liquid that leaves through the face in this step, in fixed point. Adds to the face's sums.
fn liquid_outflow(site: Site) -> i32 {
    if !HAS_OPEN_FACES || !has(site, OPEN) {
        return 0;
    }
    let word = walls[FACE * STRIDE + site.index];
    let face = faces[word >> FACE_SHIFT];
    var total = 0.0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        if (word & (1u << i)) != 0u {
            let value = held(site, face, LINK[i], SCRATCH);
            let returned = populations[own_slot(site, POPULATIONS, LINK[i])];
            total += 2.0 * FIXED_ONE * select(value.x, (value.x - returned) / value.y, face.holds_pressure != 0u);
        }
    }
    let liquid = i32(round(total * select(face.phi, real(SCRATCH, site.index) + rise_to_face(site), total > 0.0)));
    add_to_sum(site, 1u + (word >> FACE_SHIFT), 0u, liquid);
    add_to_sum(site, 1u + (word >> FACE_SHIFT), 1u, i32(round(total)));
    return liquid;
}
