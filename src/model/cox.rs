//! Cox's law (J. Fluid Mech. 168, 169): between two distances from a moving contact line, g(θ) grows by the capillary
//! number times the logarithm of their ratio. Angles are in radians, and both they and that number are the liquid's.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

use super::Physics;

pub(crate) const INTERVALS: usize = 12;
/// A function of the angle for the engines, from 0 to π.
pub(crate) type Table = [f32; INTERVALS + 1];

/// 1/g′(θ). `ratio` is the ambient fluid's viscosity over the liquid's.
pub(crate) fn bending(angle: f64, ratio: f64) -> f64 {
    let ((sin, cos), rest) = (angle.sin_cos(), PI - angle);
    let (inner, outer) = (angle * angle - sin * sin, rest * rest - sin * sin);
    2.0 * sin * (ratio * ratio * inner + 2.0 * ratio * (angle * rest + sin * sin) + outer)
        / (ratio * inner * (rest + sin * cos) + outer * (angle - sin * cos))
}

/// g(θ), which is θ³/9 for a small angle against a thin fluid.
pub(crate) fn function(angle: f64, ratio: f64) -> f64 {
    (0..200).map(|i| bending((f64::from(i) + 0.5) * angle / 200.0, ratio).recip()).sum::<f64>() * angle / 200.0
}

/// The knots are evenly spaced in cos θ / √(1 + sin θ). The ends are moved in a little, as the law is singular there.
fn tabulate(value: impl Fn(f64) -> f64) -> Table {
    std::array::from_fn(|knot| {
        let place = 2.0 * knot as f64 / INTERVALS as f64 - 1.0;
        value((FRAC_PI_2 + 2.0 * (place / SQRT_2).asin()).clamp(0.01, PI - 0.01)) as f32
    })
}

impl Physics {
    pub(crate) fn viscosity_ratio(&self) -> f64 {
        self.ambient.dynamic_viscosity() / self.liquid.dynamic_viscosity()
    }

    /// ln of the grid's slip length over the true one. Friction can make up for it only where it is positive.
    fn missing_logarithm(&self, angle: f64) -> f64 {
        self.slip_length.map_or(0.0, |length| (self.grid_slip_length(angle.to_degrees()) / length).ln())
    }

    /// By how much Cox's logarithm is too large even without friction, on a solid or on a face.
    pub(crate) fn excess_logarithm(&self, degrees: f64, is_solid: bool) -> f64 {
        let angle = degrees.clamp(1.0, 179.0).to_radians();
        let of_wedge = self.liquid.dynamic_viscosity() * bending(angle, self.viscosity_ratio()) * angle.sin();
        let of_cells = if is_solid && self.slip_length.is_some() { self.cut_cell_friction() / of_wedge } else { 0.0 };
        (of_cells - self.missing_logarithm(angle)).max(0.0)
    }

    pub(crate) fn missing_logarithms(&self) -> Table {
        tabulate(|angle| self.missing_logarithm(angle).max(0.0))
    }

    /// ζ/σ of a wedge for each unit of the logarithm, times sin θ to keep it finite.
    pub(crate) fn wedge_frictions(&self) -> Table {
        let slowness = self.liquid.dynamic_viscosity() / self.surface_tension;
        tabulate(|angle| slowness * bending(angle, self.viscosity_ratio()) * angle.sin().powi(2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_has_voinovs_limit_and_treats_both_fluids_alike() {
        assert!((function(0.3, 0.0) / (0.3_f64.powi(3) / 9.0) - 1.0).abs() < 2e-3);
        for (angle, ratio) in [(0.4, 0.01), (1.5, 1.0), (2.9, 30.0)] {
            let turned = ratio * bending(PI - angle, 1.0 / ratio);
            assert!((bending(angle, ratio) / turned - 1.0).abs() < 1e-9);
        }
    }
}
