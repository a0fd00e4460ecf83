//! What the cases share: a device, and short ways to run a scene on it.

use std::path::PathBuf;

use crate::engine::{Backend, Task};
use crate::measure;
use crate::simulation::{Relaxation, Setup, Simulation};
use crate::{Result, Scene};

pub(super) const SCHEMES: [&str; 2] = ["Paper", "CutCell"];
pub(super) const FIVE_ANGLES: [f64; 5] = [30.0, 60.0, 90.0, 120.0, 150.0];

pub(crate) struct Lab {
    pub backend: Backend,
    /// Every row of every case, instead of a choice that takes minutes.
    pub full: bool,
    /// A folder of public data, laid out as docs/validation.md says.
    pub data: Option<PathBuf>,
}

impl Lab {
    pub(super) fn choose<'a, T>(&self, quick: &'a [T], full: &'a [T]) -> &'a [T] {
        if self.full { full } else { quick }
    }

    /// A data file as a string in a scene.
    pub(super) fn data_file(&self, name: &str) -> Option<String> {
        self.data.as_ref().map(|folder| format!("{:?}", folder.join(name).to_string_lossy()))
    }

    /// `fields` is the inside of `Scene(…)`.
    pub(super) fn setup(&self, fields: &str, task: Task) -> Result<Setup> {
        Setup::new(&Scene::parse(&format!("Scene({fields})"))?, &self.backend, task)
    }

    pub(super) fn start(&self, fields: &str) -> Result<Simulation> {
        let setup = self.setup(fields, Task::Flow)?;
        Simulation::start(&setup, setup.initial_phi()?, None)
    }

    /// The angle at rest, or `None` if the drop detaches.
    pub(super) fn resting_angle(&self, fields: &str) -> Result<Option<f64>> {
        let setup = self.setup(fields, Task::Descent)?;
        Ok(measure::leading_angle(&Relaxation::new(&setup, setup.initial_phi()?)?.settle()?.drops))
    }
}

/// Mirrors on both faces of these axes, for a drop that is centred on the lower ones.
pub(super) fn mirrors(axes: &str) -> String {
    axes.chars().map(|axis| format!("{axis}_min: Mirror, {axis}_max: Mirror, ")).collect()
}

pub(super) fn angle_of(simulation: &mut Simulation) -> Result<Option<f64>> {
    Ok(simulation.drops()?.first().and_then(|drop| drop.contact_angle))
}
