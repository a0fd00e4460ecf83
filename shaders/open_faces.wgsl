// Inlet and pressure faces. Their links count as closed, and what bounces back on them is changed.

// What the face holds on a link: P at a pressure face, or U at an inlet. Also the link's density.
// `phi` is the component in which φ is kept.
fn held(site: Site, face: Face, link: Link, phi: u32) -> vec2f {
    // In the liquid the lattice's pressure lacks μ.
    let pressure = face.pressure - face.phi * real(MU, site.index);
    let value = select(along(link.c, face.velocity), pressure, face.holds_pressure != 0u);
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
    let liquid = i32(round(total * select(face.phi, real(SCRATCH, site.index), total > 0.0)));
    add_to_sum(site, 1u + (word >> FACE_SHIFT), 0u, liquid);
    add_to_sum(site, 1u + (word >> FACE_SHIFT), 1u, i32(round(total)));
    return liquid;
}
