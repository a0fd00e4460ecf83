//! The slip length that a mobility amounts to: the ℓ of Cox's law, with the half width of a channel as its outer length.

use super::{Fluid, Model, Physics};

/// Below this √(Mη) of the more viscous fluid, in cells, a lower mobility no longer shortens the slip length as much.
pub(crate) const LEAST_DIFFUSION_LENGTH: f64 = 0.02;

/// Through the more viscous fluid.
const ANGLES: [f64; 5] = [30.0, 60.0, 90.0, 120.0, 140.0];
/// The more viscous fluid has so many decades more than the other.
const DECADES: [f64; 3] = [0.0, 1.0, 2.0];
/// For each of both, the logarithm of ℓ over that at 90° between like fluids. docs/method.md says how it was measured.
const LOGARITHMS: [[f64; 5]; 3] =
    [[0.6, 0.0, 0.0, 0.4, 1.2], [1.1, -0.3, -1.4, -2.2, -1.7], [1.2, -0.3, -2.3, -6.9, -12.7]];

/// Linear between the places, and level beyond them.
fn interpolate<const N: usize>(places: [f64; N], values: [f64; N], at: f64) -> f64 {
    let next = places.partition_point(|&place| place < at).clamp(1, N - 1);
    let fraction = ((at - places[next - 1]) / (places[next] - places[next - 1])).clamp(0.0, 1.0);
    values[next - 1] + fraction * (values[next] - values[next - 1])
}

/// ℓ over √M, on a surface of this angle. The liquid comes first.
pub(crate) fn length_per_root_of_mobility(model: Model, width: f64, fluids: [Fluid; 2], degrees: f64) -> f64 {
    let [liquid, ambient] = fluids.map(Fluid::dynamic_viscosity);
    let angle = if liquid >= ambient { degrees } else { 180.0 - degrees };
    let at_angle = LOGARITHMS.map(|row| interpolate(ANGLES, row, angle));
    let factor = if model == Model::Immiscible { 9.0 } else { 16.0 };
    factor / width * liquid.max(ambient).sqrt() * interpolate(DECADES, at_angle, (liquid / ambient).log10().abs()).exp()
}

impl Physics {
    pub(crate) fn grid_slip_length(&self, degrees: f64) -> f64 {
        length_per_root_of_mobility(self.model, self.width, [self.liquid, self.ambient], degrees) * self.mobility.sqrt()
    }

    /// The ζ that a line has on a solid beyond that on a face, since the cells inside the surface have no flow and fill
    /// by diffusion alone. It is a fit, for a wall of any direction; along the grid it can be half as much.
    pub(crate) fn cut_cell_friction(&self) -> f64 {
        let factor = if self.model == Model::Immiscible { 0.29 } else { 0.13 };
        factor * self.highest_viscosity() / self.diffusion_length().powf(1.4)
    }

    pub(crate) fn diffusion_length(&self) -> f64 {
        (self.mobility * self.highest_viscosity()).sqrt()
    }
}
