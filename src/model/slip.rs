//! The slip length that a mobility amounts to: the ℓ of Cox's law, with the half width of a channel as its outer length.

use super::{Fluid, Model, Physics};

/// Below this √(Mη) of the more viscous fluid, in cells, a lower mobility no longer shortens the slip length as much.
pub(crate) const LEAST_DIFFUSION_LENGTH: f64 = 0.02;

/// ℓ over √M. The factors were measured at 90°, as docs/method.md says.
pub(crate) fn length_per_root_of_mobility(model: Model, width: f64, fluids: [Fluid; 2]) -> f64 {
    let factor = if model == Model::Immiscible { 8.0 } else { 15.0 };
    factor / width * fluids[0].dynamic_viscosity().min(fluids[1].dynamic_viscosity()).sqrt()
}

impl Physics {
    pub(crate) fn slip_length(&self) -> f64 {
        length_per_root_of_mobility(self.model, self.width, [self.liquid, self.ambient]) * self.mobility.sqrt()
    }

    pub(crate) fn diffusion_length(&self) -> f64 {
        (self.mobility * self.liquid.dynamic_viscosity().max(self.ambient.dynamic_viscosity())).sqrt()
    }
}
