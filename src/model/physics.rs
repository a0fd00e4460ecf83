//! The physical parameters, in lattice units, and what follows from them.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::{free_energy, lattice};

/// How walls are discretised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Scheme {
    /// The scheme as published.
    Paper,
    /// Cells have a fractional open volume.
    #[default]
    CutCell,
}

/// How the interface evolves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Model {
    /// With a constant mobility, as published.
    #[default]
    CahnHilliard,
    /// The mobility vanishes in the bulk and the profile is restored, so drops do not dissolve.
    Immiscible,
}

/// The normal gradient χ imposed on φ at the wall: the three cases of the paper's appendix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum WallGradient {
    /// Case 1: all of the wall energy is in the boundary condition.
    Wetting,
    /// Case 2: all of it is in μ.
    #[default]
    Zero,
    /// Case 3: the boundary condition opposes twice the wall energy in μ.
    Opposite,
}

impl WallGradient {
    /// The share of the wall energy that the ghost nodes carry; μ carries the rest.
    pub(crate) fn ghost_fraction(self) -> f64 {
        match self {
            Self::Wetting => 1.0,
            Self::Zero => 0.0,
            Self::Opposite => -1.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fluid {
    pub density: f64,
    pub viscosity: f64,
}

impl Fluid {
    pub(crate) fn dynamic_viscosity(self) -> f64 {
        self.density * self.viscosity
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Physics {
    pub scheme: Scheme,
    pub liquid: Fluid,
    pub ambient: Fluid,
    pub surface_tension: f64,
    pub width: f64,
    pub mobility: f64,
    pub model: Model,
    /// γ: how fast `Immiscible` restores the profile.
    pub sharpening: f64,
    /// τ_g.
    pub phase_relaxation_time: f64,
    pub wall_gradient: WallGradient,
    pub gravity: DVec3,
    /// Whether 1/η is linear in φ, and not η. A shear along an interface then finds it in its true place.
    pub blends_fluidity: bool,
    /// On any surface.
    pub has_hysteresis: bool,
    /// The true one of Cox's law, if friction is to make up for the grid's.
    pub slip_length: Option<f64>,
    /// Whether any surface has a `line_friction`.
    pub has_surface_friction: bool,
    /// The most that TRT's τ⁻ − ½ may be. At a very low viscosity its modes would otherwise be undamped.
    pub damping_steps: f64,
}

impl Physics {
    pub(crate) fn has_line_friction(&self) -> bool {
        self.slip_length.is_some() || self.has_surface_friction
    }

    /// The dynamic viscosity of the more viscous fluid.
    pub(crate) fn highest_viscosity(&self) -> f64 {
        self.liquid.dynamic_viscosity().max(self.ambient.dynamic_viscosity())
    }

    pub(crate) fn beta(&self) -> f64 {
        12.0 * self.surface_tension / self.width
    }

    pub(crate) fn kappa(&self) -> f64 {
        1.5 * self.surface_tension * self.width
    }

    /// The α of the phase equilibrium that gives the mobility.
    pub(crate) fn alpha(&self, dimensions: usize) -> f64 {
        self.mobility / (lattice::phase_sound_speed_squared(dimensions) * (self.phase_relaxation_time - 0.5))
    }

    /// √(2κβ), which `CutCell` scales to the surface tension that the lattice really has.
    pub(crate) fn wall_energy(&self) -> f64 {
        let nominal = (2.0 * self.kappa() * self.beta()).sqrt();
        match self.scheme {
            Scheme::Paper => nominal,
            Scheme::CutCell => nominal * free_energy::lattice_tension_ratio(self.width),
        }
    }

    /// The capillary pressure up to which a descent can hold both bulk phases. At 4σ/W one turns unstable.
    pub(crate) fn highest_pressure(&self) -> f64 {
        3.8 * self.surface_tension / self.width
    }

    /// At τ_g = 1 the phase populations forget their past, so they need not be stored.
    pub(crate) fn stores_phase_populations(&self) -> bool {
        self.scheme == Scheme::Paper && self.phase_relaxation_time != 1.0
    }

    /// The inertia that the stiffest capillary mode has: that of the liquid or of the interface.
    pub(crate) fn capillary_density(&self) -> f64 {
        self.liquid.density.min(self.density(0.5))
    }

    pub(crate) fn dynamic_viscosity(&self, phi: f64) -> f64 {
        let [liquid, ambient] = [self.liquid, self.ambient].map(Fluid::dynamic_viscosity);
        ambient + phi * (liquid - ambient)
    }

    pub(crate) fn density(&self, phi: f64) -> f64 {
        self.ambient.density + phi * (self.liquid.density - self.ambient.density)
    }
}
