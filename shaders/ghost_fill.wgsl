// The published scheme's condition n·∇φ = χ: a ghost node takes the mean of its neighbours, less χ.

fn ghost_fill(site: Site) {
    var sum = 0.0;
    var count = 0.0;
    for (var i = 0u; i < NEIGHBOURS; i += 1u) { // unrolled
        if !has(site, 1u << i) {
            sum += real(PHI, neighbour(site, LINK[i].c));
            count += 1.0;
        }
    }
    let mean = sum / count;
    set_real(PHI, site, mean + wall_real(WETTING, site.index) * mean * (1.0 - mean));
}
