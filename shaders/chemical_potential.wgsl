// μ = ψ′(φ) − κ∇²φ − a_v √(2κβ) cos θ φ(1 − φ).

// The wall's part of μ. It vanishes in both bulk phases, so it acts only at the contact line.
// The host has folded a_v, the wall energy, cos θ and 1/ε into one factor.
fn wall_potential(site: Site, phi: f32) -> f32 {
    let fraction = phi * (1.0 - phi);
    var wetting = wall_real(WETTING, site.index);
    if HAS_HYSTERESIS {
        wetting += wall_friction(site, phi);
    }
    if HAS_LINE_FRICTION {
        wetting += line_drag(site);
    }
    // Beyond its range φ would lower the wall's energy without end, which in a throat outweighs the double well.
    return -wetting * select(max(fraction, 0.0), fraction, IS_PAPER);
}

// μ, and the cell's open volume ε.
fn chemical_potential(site: Site) -> vec2f {
    let phi = real(PHI, site.index);
    var mu = 4.0 * BETA * phi * (phi - 1.0) * (phi - 0.5);
    if has(site, NEAR_WALL) {
        mu += wall_potential(site, phi);
    }
    if !IS_PAPER && has(site, NEAR_WALL) {
        let volume = wall_real(VOLUME, site.index);
        return vec2(mu - KAPPA * cut_laplacian(site, PHI) / volume, volume);
    }
    return vec2(mu - KAPPA * laplacian(site, PHI), 1.0);
}

// What the flow carries, and what the force −c∇μ acts on: c = φ − ∇²φ/6 + ∇⁴φ/30. Its central
// differences are of sixth order. Those of φ itself distort the profile, and mending that brakes the flow.
fn carried_phase(phi: f32, mu: f32) -> f32 {
    let fraction = phi * (1.0 - phi);
    return phi + fraction * (phi - 0.5) * (STEEPENING + CORE_STEEPENING * fraction) + POTENTIAL_STEEPENING * mu;
}

// How far φ lies beyond the margin of its range. A curved meniscus shifts the bulk phases of
// Cahn–Hilliard by W/24 times its curvature, which in a throat is no longer small.
fn range_excess(phi: f32) -> f32 {
    return phi - clamp(phi, -RANGE_MARGIN, 1.0 + RANGE_MARGIN);
}
