// The published scheme's condition n·∇φ = χ: a ghost node takes the mean of its neighbours, less χ.

fn ghost_fill(site: Site) {
    // Each is a sum of φ and the sum of its weights.
    var plain = vec2f(0.0);
    var weighted = vec2f(0.0);
    for (var i = 0u; i < NEIGHBOURS; i += 1u) { // unrolled
        if !has(site, 1u << i) {
            let term = vec2(real(PHI, neighbour(site, LINK[i].c)), 1.0);
            plain += term;
            weighted += select(0.0, LINK[i].weight, i < LINKS) * term;
        }
    }
    // Taken with the Laplacian's own weights, χ is the exact derivative of the wall energy.
    let at_wall = weighted.x / weighted.y;
    set_real(PHI, site, plain.x / plain.y + wall_real(WETTING, site.index) * at_wall * (1.0 - at_wall));
}
