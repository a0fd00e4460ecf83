//! The interface profile and the functions that the discrete free energy is built from.

/// φ at a signed distance from a flat interface, positive in the liquid.
pub(crate) fn profile(distance: f64, width: f64) -> f64 {
    0.5 + 0.5 * (2.0 * distance / width).tanh()
}

/// The inverse of [`profile`], finite for any φ.
pub(crate) fn profile_distance(phi: f32, width: f64) -> f64 {
    let phi = f64::from(phi).clamp(1e-6, 1.0 - 1e-6);
    0.25 * width * (phi / (1.0 - phi)).ln()
}

/// h(φ): the share of a cell that counts as liquid. It is flat in both bulk phases.
pub(crate) fn liquid_fraction(phi: f64) -> f64 {
    phi * phi * (3.0 - 2.0 * phi)
}

/// The open fraction of a link between nodes at these distances from the solid.
///
/// The slope of this step is a tent, whose copies one cell apart add up to one. That keeps the wall
/// the same at any offset from the grid, which angles near 0° and 180° are sensitive to.
pub(crate) fn open_fraction(from: f32, to: f32) -> f32 {
    let t = (0.5 * (from + to)).clamp(-1.0, 1.0);
    0.5 + t * (1.0 - 0.5 * t.abs())
}

/// The energy of a relaxed flat interface on the lattice, over the σ that was asked for.
pub(crate) fn lattice_tension_ratio(width: f64) -> f64 {
    // Past this the profile is so well resolved that the leading error term is exact enough.
    const WIDEST: f64 = 16.0;
    if width > WIDEST {
        return 1.0 - (1.0 - lattice_tension_ratio(WIDEST)) * (WIDEST / width).powi(2);
    }
    let (beta, kappa) = (12.0 / width, 1.5 * width);
    let half = (6.0 * width).ceil() as usize + 2;
    let mut phi: Vec<f64> = (0..2 * half).map(|i| profile(i as f64 + 0.5 - half as f64, width)).collect();
    let step = 1.0 / (2.0 * beta + 4.0 * kappa);
    for _ in 0..2000 {
        let old = phi.clone();
        for (value, near) in phi[1..].iter_mut().zip(old.windows(3)) {
            let bulk = 4.0 * beta * near[1] * (near[1] - 1.0) * (near[1] - 0.5);
            *value -= step * (bulk - kappa * (near[0] + near[2] - 2.0 * near[1]));
        }
    }
    phi.windows(2)
        .map(|near| beta * (near[0] * (1.0 - near[0])).powi(2) + 0.5 * kappa * (near[1] - near[0]).powi(2))
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lattice_tension_matches_an_independent_relaxation() {
        assert!((lattice_tension_ratio(4.0) - 0.99136).abs() < 2e-5);
        assert!((lattice_tension_ratio(6.0) - 0.99624).abs() < 2e-5);
        assert!((lattice_tension_ratio(100.0) - 1.0).abs() < 2e-5);
    }
}
