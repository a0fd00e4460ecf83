//! The settings of a permeability study.

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::viscosity;
use crate::scene::Axis;
use crate::{Error, Result};

const MOST_STEPS: u64 = 200_000;

/// What moves the fluid, and what that makes of the image's faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[non_exhaustive]
pub enum Drive {
    /// A pressure difference between the two faces of the axis.
    Pressure,
    /// A body force. The image is one cell of a medium that is periodic along every axis.
    Force,
}

/// How [`permeability`](super::permeability) drives the flow. By default that is along x, by pressure, with sealed sides.
#[derive(Clone, Debug)]
#[must_use]
pub struct PermeabilitySettings(pub(crate) DarcySettings);

#[derive(Args, Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct DarcySettings {
    #[arg(skip = Axis::X)]
    pub axis: Axis,
    /// Whether the later axes follow.
    #[arg(skip)]
    #[serde(default)]
    pub all_axes: bool,
    /// What moves the fluid
    #[arg(long, default_value = "pressure", ignore_case = true)]
    pub drive: Drive,
    /// Make the sides periodic instead of sealed
    #[arg(long)]
    pub periodic: bool,
    /// The lattice viscosity, from 0.005 to 2. It changes only how soon the flow settles [default: chosen for that]
    #[arg(long)]
    pub viscosity: Option<f64>,
    /// Give up after this many steps
    #[arg(long, value_name = "N", default_value_t = MOST_STEPS, value_parser = clap::value_parser!(u64).range(1..))]
    pub steps: u64,
    /// Steps between checkpoints; with 0 only a signal writes one [default: ten minutes]
    #[arg(long, value_name = "N")]
    pub checkpoint_every: Option<u64>,
    #[arg(skip)]
    pub voxel_size: Option<f64>,
}

impl Default for PermeabilitySettings {
    fn default() -> Self {
        Self(DarcySettings {
            axis: Axis::X,
            all_axes: false,
            drive: Drive::Pressure,
            periodic: false,
            viscosity: None,
            steps: MOST_STEPS,
            checkpoint_every: None,
            voxel_size: None,
        })
    }
}

impl PermeabilitySettings {
    /// The direction of the flow.
    pub fn axis(self, axis: Axis) -> Self {
        Self(DarcySettings { axis, all_axes: false, ..self.0 })
    }

    /// Along each axis in turn. The result is their mean, and has them in [`axes`](super::Permeability::axes).
    pub fn all_axes(self) -> Self {
        Self(DarcySettings { axis: Axis::X, all_axes: true, ..self.0 })
    }

    /// What moves the fluid.
    pub fn drive(self, drive: Drive) -> Self {
        Self(DarcySettings { drive, ..self.0 })
    }

    /// Whether the sides are periodic instead of sealed.
    pub fn periodic(self, periodic: bool) -> Self {
        Self(DarcySettings { periodic, ..self.0 })
    }

    /// In lattice units, from 0.005 to 2. It changes only how soon the flow settles. By default it is chosen for that.
    pub fn viscosity(self, viscosity: f64) -> Self {
        Self(DarcySettings { viscosity: Some(viscosity), ..self.0 })
    }

    /// Gives up after so many. The default is 200,000.
    pub fn steps(self, steps: u64) -> Self {
        Self(DarcySettings { steps, ..self.0 })
    }

    /// Steps between checkpoints. With 0 only an interruption writes one. The default is ten minutes.
    pub fn checkpoint_every(self, steps: u64) -> Self {
        Self(DarcySettings { checkpoint_every: Some(steps), ..self.0 })
    }

    /// The shortest edge of a voxel in metres, in place of that which the file states.
    pub fn voxel_size(self, metres: f64) -> Self {
        Self(DarcySettings { voxel_size: Some(metres), ..self.0 })
    }
}

impl DarcySettings {
    pub(super) fn ensure_sense(&self) -> Result<()> {
        let cause = if let Some(viscosity) = self.viscosity.filter(|viscosity| !viscosity::RANGE.contains(viscosity)) {
            format!("the viscosity must be from 0.005 to 2, but is {viscosity}")
        } else if self.steps == 0 {
            "the steps must be at least 1".to_owned()
        } else if self.voxel_size.is_some_and(|metres| !(metres > 0.0 && metres.is_finite())) {
            "the voxel size must be a length above zero".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::Input(cause))
    }

    pub(super) fn axis_name(&self) -> &'static str {
        ["x", "y", "z"][self.axis as usize]
    }
}
