//! How a surface is wetted, in cosines of angles through the liquid.

use std::f64::consts::PI;

/// With hysteresis, φ at a wall can move this far to either side before the surface gives way.
pub(crate) const PLAY: f32 = 0.05;

/// The most that friction moves a wall's cos θ at once, for each interface width that a line advances.
pub(crate) const LINE_STIFFNESS: f32 = 8.0;

/// Across an interface of unit width, the variance of the depth, weighted by the interface's energy.
pub(crate) const DEPTH_VARIANCE: f64 = (PI * PI - 6.0) / 48.0;
/// With the same weight, φ − ½ times this fits the depth.
pub(crate) const DEPTH_PER_PHASE: f64 = 16.0 * DEPTH_VARIANCE;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Wetting {
    /// Between the advancing and the receding cosine. On a dry wall it is below −1.
    pub middle: f64,
    /// How far those two lie from it.
    pub hysteresis: f64,
    /// How far from it the surface starts.
    pub offset: f64,
    /// The ζ of a moving line, in lattice units.
    pub friction: f64,
}

impl Wetting {
    pub(crate) fn of_angle(degrees: f64) -> Self {
        Self { middle: degrees.to_radians().cos(), ..Self::default() }
    }

    /// It starts as near to `start` as it can.
    pub(crate) fn with_hysteresis(start: f64, advancing: f64, receding: f64) -> Self {
        let [start, low, high] = [start, advancing, receding].map(|degrees| degrees.to_radians().cos());
        let middle = low.midpoint(high);
        Self { middle, hysteresis: high - middle, offset: start.min(high).max(low) - middle, friction: 0.0 }
    }

    /// For small φ its energy is that of a gradient down to φ = 0 over the half cell to the wall.
    pub(crate) fn dry(width: f64) -> Self {
        Self { middle: -0.5 * width.max(3.0), ..Self::default() }
    }

    /// As the other fluid sees it.
    pub(crate) fn turned(self) -> Self {
        Self { middle: -self.middle, offset: -self.offset, ..self }
    }

    /// That of the angle which it starts with.
    pub(crate) fn cosine(self) -> f64 {
        (self.middle + self.offset).clamp(-1.0, 1.0)
    }

    /// What a wall's cell needs of it, each in proportion to its area. The last is 1 unless it is dry.
    pub(crate) fn parts(self) -> [f64; 5] {
        [self.middle, self.hysteresis, self.offset, self.friction, f64::from(self.middle >= -1.0)]
    }
}

/// By how many degrees a 3D drop at rest is too steep on a ball that repels it, in a flow and in a descent. Both errors
/// are of second order in the width. The first has the bend of the levels of φ, which a descent all but removes.
pub(crate) fn steep_angle_errors(width: f64, cosine: f64, [drop, wall]: [f64; 2]) -> [f64; 2] {
    let (variance, sine) = (DEPTH_VARIANCE * width * width, (1.0 - cosine * cosine).sqrt());
    let contact_radius = drop * wall * sine / (drop * drop + wall * (wall - 2.0 * drop * cosine)).sqrt();
    let of_bend = variance * (wall.recip() - cosine / drop) / (contact_radius * sine * sine);
    let of_volume = -2.0 * cosine * variance / (drop * drop * (1.0 - cosine) * sine);
    [of_bend + of_volume, 0.2 * of_bend + of_volume].map(f64::to_degrees)
}
