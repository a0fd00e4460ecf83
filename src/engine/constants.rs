//! The numbers that the stages use, derived once for both engines.

use crate::model::{Grid, Physics};

use super::storage::FIXED_ONE;

/// Declares each constant once, as a Rust field and as a name for the shaders.
macro_rules! constants {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct Constants {
            $($(#[$doc])* pub $name: f32,)*
            pub gravity: [f32; 3],
            pub stores_phase_populations: bool,
        }

        impl Constants {
            pub(crate) fn scalars(&self) -> Vec<(&'static str, f32)> {
                vec![$((stringify!($name), self.$name)),*]
            }
        }
    };
}

constants! {
    beta,
    kappa,
    alpha,
    /// 1 / τ_g.
    phase_rate,
    ambient_density,
    density_contrast,
    ambient_relaxation_time,
    relaxation_time_contrast,
    /// Turns μ into the fixed-point potential whose differences are the diffusive link fluxes.
    potential_scale,
    /// Half of an upper bound on the curvature of the free energy, away from wall energy.
    stiffness,
}

impl Constants {
    pub(crate) fn new(physics: &Physics, grid: &Grid) -> Self {
        let (liquid, ambient) = (physics.liquid, physics.ambient);
        Self {
            beta: physics.beta() as f32,
            kappa: physics.kappa() as f32,
            alpha: physics.alpha(grid.dimensions) as f32,
            phase_rate: physics.phase_relaxation_time.recip() as f32,
            ambient_density: ambient.density as f32,
            density_contrast: (liquid.density - ambient.density) as f32,
            ambient_relaxation_time: (0.5 + 3.0 * ambient.viscosity) as f32,
            relaxation_time_contrast: (3.0 * (liquid.viscosity - ambient.viscosity)) as f32,
            potential_scale: physics.mobility as f32 / 6.0 * FIXED_ONE,
            stiffness: (2.0 * physics.beta() + 2.0 * grid.dimensions as f64 * physics.kappa()) as f32,
            gravity: physics.gravity.as_vec3().to_array(),
            stores_phase_populations: physics.stores_phase_populations(),
        }
    }
}

/// An offset in (0, 1) added before rounding down to fixed point. It sweeps the interval evenly, so
/// increments smaller than one unit are still right on average.
pub(crate) fn dither(step: u64) -> f32 {
    (f32::from((step as u8).reverse_bits()) + 0.5) / 256.0
}
