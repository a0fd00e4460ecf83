//! What the cases share: a device, and short ways to run a scene on it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(super) use super::check::Resting;
use crate::Image;
use crate::engine::{Backend, Task};
use crate::measure::{self, Measured};
use crate::output::plot;
use crate::scene::schema::Interface;
use crate::scene::{Axis, Builder, Face, Model, Scheme};
use crate::simulation::{Relaxation, Setup, Simulation};
use crate::study::Options;
use crate::{Error, Result, Scene};

pub(super) const SCHEMES: [Scheme; 2] = [Scheme::Paper, Scheme::CutCell];
pub(super) const FIVE_ANGLES: [f64; 5] = [30.0, 60.0, 90.0, 120.0, 150.0];

pub(crate) struct Lab {
    pub backend: Backend,
    /// Every row of every case, instead of a choice that takes minutes.
    pub full: bool,
    /// A folder of public data, laid out as docs/validation.md says.
    pub data: Option<PathBuf>,
    /// The interfaces of the scenes so far.
    interfaces: RefCell<Vec<String>>,
}

impl Lab {
    pub(crate) fn new(backend: Backend, full: bool, data: Option<PathBuf>) -> Self {
        Self { backend, full, data, interfaces: RefCell::default() }
    }

    /// How the interfaces of the scenes since the last call differ from the default.
    pub(crate) fn take_interfaces(&self) -> Vec<String> {
        self.interfaces.take()
    }

    fn note_interface(&self, scene: &Scene, states_mobility: bool) {
        let interface = &scene.spec.interface;
        let departures = [
            interface.model.filter(|&model| model != Model::default()).map(|model| format!("{model:?}")),
            (interface.width != Interface::default().width).then(|| format!("width {}", interface.width)),
            interface.mobility.filter(|_| states_mobility).map(|mobility| format!("mobility {}", plot::tick(mobility))),
        ];
        let departures: Vec<_> = departures.into_iter().flatten().collect();
        let text = if departures.is_empty() { "default".to_owned() } else { departures.join(", ") };
        if !self.interfaces.borrow().contains(&text) {
            self.interfaces.borrow_mut().push(text);
        }
    }

    pub(super) fn choose<'a, T>(&self, quick: &'a [T], full: &'a [T]) -> &'a [T] {
        if self.full { full } else { quick }
    }

    pub(super) fn data_file(&self, name: &str) -> Option<PathBuf> {
        self.data.as_ref().map(|folder| folder.join(name))
    }

    /// For a study on its device.
    pub(super) fn options<'a>(&self) -> Options<'a> {
        Options::on(&self.backend)
    }

    pub(super) fn scene(&self, scene: Builder) -> Result<Scene> {
        let (states_mobility, scene) = (scene.spec.interface.mobility.is_some(), scene.build()?);
        self.note_interface(&scene, states_mobility);
        Ok(scene)
    }

    pub(super) fn setup(&self, scene: Builder, task: Task) -> Result<Setup> {
        Setup::new(&self.scene(scene)?, &self.backend, task)
    }

    pub(super) fn start(&self, scene: Builder) -> Result<Simulation> {
        let setup = self.setup(scene, Task::Flow)?;
        Simulation::start(&setup, setup.initial_phi()?, None)
    }

    pub(super) fn resting_angle(&self, scene: Builder) -> Result<Resting> {
        let setup = self.setup(scene, Task::Descent)?;
        let mut angles = Vec::new();
        let follow = |drops: &[Measured]| angles.push(measure::leading_angle(drops).unwrap_or(180.0));
        let relaxation = Relaxation::new(&setup, setup.initial_phi()?)?.settle_with(follow)?;
        // On a gentle slope a drop may still creep along the wall when its angle has long stopped changing.
        let is_steady = angles[angles.len() / 2..].iter().all(|angle| (angle - angles[angles.len() - 1]).abs() < 0.03);
        Ok(Resting {
            angle: measure::leading_angle(&relaxation.drops),
            converged: relaxation.has_settled() || is_steady,
        })
    }
}

/// Begins a scene with mirrors on both faces of these axes, for a drop that is centred on the lower ones.
pub(super) fn mirrored(size: impl Into<Vec<usize>>, axes: &[Axis]) -> Builder {
    axes.iter().fold(Scene::builder(size), |scene, &axis| scene.faces(axis, Face::mirror(), Face::mirror()))
}

/// A mask of the nodes for which a rule holds.
pub(super) fn voxels(size: &[usize], is_inside: impl Fn([usize; 3]) -> bool) -> Result<Image> {
    let node = |index: usize| [index % size[0], index / size[0] % size[1], index / (size[0] * size[1])];
    let inside: Vec<_> = (0..size.iter().product()).map(|index| is_inside(node(index))).collect();
    Image::from_array(size, &inside)
}

/// These columns of a table with a header. An empty field is no number.
pub(super) fn columns<const N: usize>(path: &Path, names: [&str; N]) -> Result<Vec<[f64; N]>> {
    let failed = |cause: csv::Error| Error::reading(path, cause);
    let mut reader = csv::Reader::from_path(path).map_err(failed)?;
    let chosen =
        |row: BTreeMap<String, Option<f64>>| names.map(|name| row.get(name).copied().flatten().unwrap_or(f64::NAN));
    reader.deserialize().map(|row| row.map(chosen).map_err(failed)).collect()
}

pub(super) fn angle_of(simulation: &mut Simulation) -> Result<Option<f64>> {
    Ok(simulation.drops()?.first().and_then(|drop| drop.contact_angle))
}

/// How far φ lies outside [0, 1].
pub(super) fn range_excess(simulation: &mut Simulation) -> Result<f64> {
    Ok(simulation.phi()?.iter().map(|phi| (phi - 0.5).abs() - 0.5).fold(0.0, f32::max).into())
}

/// In degrees, for `Paper` on a wall that is not flat. The paper shows those only as pictures, so it is held to what
/// it reaches on a flat one.
pub(super) const PAPER_TOLERANCE: f64 = 1.0;

/// A divergence is a row without a value, not the end of the validation.
pub(super) fn unless_diverged<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Diverged { .. }) => Ok(None),
        other => other.map(Some),
    }
}
