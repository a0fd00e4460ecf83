// μ = ψ′(φ) − κ∇²φ − a_v √(2κβ) cos θ φ(1 − φ).

// The wall's part of μ. It vanishes in both bulk phases, so it acts only at the contact line.
// The host has folded a_v, the wall energy, cos θ and 1/ε into one factor.
fn wall_potential(site: Site, phi: f32) -> f32 {
    return -wall_real(WETTING, site.index) * phi * (1.0 - phi);
}

// μ, and the cell's open volume ε.
fn chemical_potential(site: Site) -> vec2f {
    let phi = real(PHI, site.index);
    var mu = 4.0 * BETA * phi * (phi - 1.0) * (phi - 0.5);
    if has(site, NEAR_WALL) {
        mu += wall_potential(site, phi);
    }
    if CUT_CELL && has(site, NEAR_WALL) {
        let volume = wall_real(VOLUME, site.index);
        return vec2(mu - KAPPA * cut_laplacian(site, PHI) / volume, volume);
    }
    return vec2(mu - KAPPA * laplacian(site, PHI), 1.0);
}
