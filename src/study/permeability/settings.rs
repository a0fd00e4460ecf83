//! The settings of a permeability study.

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::viscosity;
use crate::input::Label;
use crate::scene::Axis;
use crate::study::Sides;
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
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PermeabilitySettings {
    pub(super) flow: DarcySettings,
    /// If one was chosen.
    pub(super) axis: Option<Axis>,
    pub(super) outside: Vec<Label>,
    pub(super) omits_fields: bool,
}

#[derive(Args, Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct DarcySettings {
    /// Of the grid. Only for a slice that was laid flat is that not the image's.
    #[arg(skip = Axis::X)]
    pub axis: Axis,
    /// Whether the later axes follow.
    #[arg(skip)]
    #[serde(default)]
    pub all_axes: bool,
    /// What moves the fluid
    #[arg(long, default_value = "pressure", ignore_case = true)]
    pub drive: Drive,
    /// What the faces beside the flow do [default: wall, or periodic if a force drives it]
    #[arg(long, ignore_case = true)]
    #[serde(default)]
    pub sides: Option<Sides>,
    /// The same as --sides periodic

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

impl Default for DarcySettings {
    fn default() -> Self {
        Self {
            axis: Axis::X,
            all_axes: false,
            drive: Drive::Pressure,
            sides: None,
            periodic: false,
            viscosity: None,
            steps: MOST_STEPS,
            checkpoint_every: None,
            voxel_size: None,
        }
    }
}

impl PermeabilitySettings {
    /// The direction of the flow.
    pub fn axis(self, axis: Axis) -> Self {
        Self { flow: DarcySettings { all_axes: false, ..self.flow }, axis: Some(axis), ..self }
    }

    /// Along each axis in turn. The result is their mean, and has them in [`axes`](super::Permeability::axes).
    pub fn all_axes(self) -> Self {
        Self { flow: DarcySettings { all_axes: true, ..self.flow }, axis: None, ..self }
    }

    /// What moves the fluid.
    pub fn drive(self, drive: Drive) -> Self {
        Self { flow: DarcySettings { drive, ..self.flow }, ..self }
    }

    /// What the faces beside the flow do. By default they are walls, or periodic if a force drives it.
    pub fn sides(self, sides: Sides) -> Self {
        Self { flow: DarcySettings { sides: Some(sides), ..self.flow }, ..self }
    }

    /// The values of the voxels that are not part of the sample, as round a cylindrical plug.
    pub fn outside(self, labels: impl IntoIterator<Item = impl Into<f64>>) -> Self {
        Self { outside: labels.into_iter().map(|label| Label::Value(label.into())).collect(), ..self }
    }

    /// Leaves the velocity, the pressure and their picture out of the result and its folder.
    pub fn no_fields(self, omits_fields: bool) -> Self {
        Self { omits_fields, ..self }
    }

    /// Whether the sides are periodic instead of sealed.
    pub fn periodic(self, periodic: bool) -> Self {
        Self { flow: DarcySettings { periodic, ..self.flow }, ..self }
    }

    /// In lattice units, from 0.005 to 2. It changes only how soon the flow settles. By default it is chosen for that.
    pub fn viscosity(self, viscosity: f64) -> Self {
        Self { flow: DarcySettings { viscosity: Some(viscosity), ..self.flow }, ..self }
    }

    /// Gives up after so many. The default is 200,000.
    pub fn steps(self, steps: u64) -> Self {
        Self { flow: DarcySettings { steps, ..self.flow }, ..self }
    }

    /// Steps between checkpoints. With 0 only an interruption writes one. The default is ten minutes.
    pub fn checkpoint_every(self, steps: u64) -> Self {
        Self { flow: DarcySettings { checkpoint_every: Some(steps), ..self.flow }, ..self }
    }

    /// The shortest edge of a voxel in metres, in place of that which the file states.
    pub fn voxel_size(self, metres: f64) -> Self {
        Self { flow: DarcySettings { voxel_size: Some(metres), ..self.flow }, ..self }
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

    pub(super) fn sides(&self) -> Result<Sides> {
        let usual = if self.drive == Drive::Force { Sides::Periodic } else { Sides::Wall };
        Ok(Sides::chosen(self.sides, self.periodic)?.unwrap_or(usual))
    }
}
