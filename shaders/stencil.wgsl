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

// The open share of a link: a smooth step in the distance of its middle from the solid.
fn open_share(site: Site, c: vec3i) -> f32 {
    let t = clamp(0.5 * (wall_real(DISTANCE, site.index) + wall_real(DISTANCE, neighbour(site, c))), -1.0, 1.0);
    return 0.5 + t * (1.0 - 0.5 * abs(t));
}

// ε times the Laplacian over the open part of the cell.
fn cut_laplacian(site: Site, field: u32) -> f32 {
    let own = real(field, site.index);
    var sum = 0.0;
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        sum += 6.0 * LINK[i].weight * open_share(site, LINK[i].c) * (real(field, neighbour(site, LINK[i].c)) - own);
    }
    return sum;
}

// ε times the gradient over the open part of the cell.
fn cut_gradient(site: Site, field: u32) -> vec3f {
    let own = real(field, site.index);
    var sum = vec3f(0.0);
    for (var i = 0u; i < LINKS; i += 1u) { // unrolled
        let difference = real(field, neighbour(site, LINK[i].c)) - own;
        sum += directed(LINK[i].c, 3.0 * LINK[i].weight * open_share(site, LINK[i].c) * difference);
    }
    return sum;
}
