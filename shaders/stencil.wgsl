// The isotropic gradient and Laplacian, and their forms beside a cut-cell wall.

// With `flow_only`, a neighbour without flow counts as the cell itself.
fn gradient(site: Site, field: u32, flow_only: bool) -> vec3f {
    var sum = vec3f(0.0);
    for (var i = 0u; i < LINKS; i += 2u) { // unrolled
        let ends = vec2(
            real(field, select(neighbour(site, LINK[i].c), site.index, flow_only && !is_open(site, LINK[i]))),
            real(field, select(neighbour(site, -LINK[i].c), site.index, flow_only && !is_open(site, LINK[i + 1u]))),
        );
        sum += directed(LINK[i].c, 3.0 * LINK[i].weight * (ends.x - ends.y));
    }
    return sum;
}

fn laplacian(site: Site, field: u32) -> f32 {
    let own = real(field, site.index);
    var sum = 0.0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        sum += 6.0 * LINK[i].weight * (real(field, neighbour(site, LINK[i].c)) - own);
    }
    return sum;
}

// Whether a link is a diagonal between two closed cells.
fn is_pinched(site: Site, c: vec3i) -> bool {
    let links = vec3(0u, 2u, AXIAL_LINKS - 2u) + select(vec3(0u), vec3(1u), c < vec3(0));
    let bits = select(vec3(0u), vec3(1u << CLOSED_SIDE_SHIFT) << links, c != vec3(0));
    let sides = bits.x | bits.y | bits.z;
    return dot(c, c) == 2 && (site.word & sides) == sides;
}

// The open fraction of a link: a smooth step in the distance of its middle from the solid.
fn open_fraction(site: Site, c: vec3i) -> f32 {
    let t = clamp(0.5 * (wall_real(DISTANCE, site.index) + wall_real(DISTANCE, neighbour(site, c))), -1.0, 1.0);
    let fraction = select(0.5 + t * (1.0 - 0.5 * abs(t)), 0.0, is_pinched(site, c));
    // In an invasion the CPU's lists keep it in ten bits.
    return select(fraction, floor(fraction * 1023.0) / 1023.0, IS_INVASION);
}

// ε times the Laplacian over the open part of the cell.
fn cut_laplacian(site: Site, field: u32) -> f32 {
    let own = real(field, site.index);
    var sum = 0.0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        sum += 6.0 * LINK[i].weight * open_fraction(site, LINK[i].c) * (real(field, neighbour(site, LINK[i].c)) - own);
    }
    return sum;
}

// A positive multiple of the gradient that best fits the differences along the open links.
fn cut_slope(site: Site, field: u32) -> vec3f {
    let own = real(field, site.index);
    var rise = vec3f(0.0);
    // Σ w e c cᵀ. The start keeps it regular where a cell is open along one line only, and in 2D.
    var rows = mat3x3f(1e-3, 0.0, 0.0, 0.0, 1e-3, 0.0, 0.0, 0.0, 1e-3);
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        let c = LINK[i].c;
        // A closed link into fluid passes through a face or into another pore, which says nothing of the slope.
        let through_face = has(site, 1u << i) && wall_real(DISTANCE, neighbour(site, c)) > 0.0;
        let fraction = select(f32(LINK[i].multiplicity) * open_fraction(site, c), 0.0, through_face);
        rise += directed(c, fraction * (real(field, neighbour(site, c)) - own));
        rows += outer(c, fraction);
    }
    return cross(rows[1], rows[2]) * rise.x + cross(rows[2], rows[0]) * rise.y + cross(rows[0], rows[1]) * rise.z;
}
