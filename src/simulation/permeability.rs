//! Single-phase permeability: creeping flow through an image, with no phase field.

use std::cell::Cell;

use serde::{Deserialize, Serialize};

use super::checkpoint::{self, Checkpoint, Header, Kind, Schedule};
use super::pace::{Pace, Watcher};
use super::settling::Settling;
use super::{Setup, initial, problem, restart};
use crate::engine::storage::SCRATCH;
use crate::engine::{Backend, Engine, Problem, Quantity, Task};
use crate::geometry::{Geometry, Parts, Sample, sampling_domain};
use crate::input::Mask;
use crate::measure::displacement::Passage;
use crate::output::Folder;
use crate::team::Share;
use crate::{Error, Result, Scene};

/// The pressure gradient. It is so small that the flow is linear in it.
const GRADIENT: f64 = 1e-8;
const STEPS_PER_SAMPLE: u64 = 100;
/// In per cent of the permeability.
const TOLERANCE: f64 = 0.1;

/// What moves the fluid, and what that makes of the image's faces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Drive {
    /// A pressure face at each end, and sides that are sealed or periodic.
    Pressure { periodic_sides: bool },
    /// A body force, on one cell of a medium that is periodic along every axis.
    Force,
}

#[derive(Clone, Copy)]
pub(crate) struct Experiment {
    /// The user's axis: 0, 1 or 2.
    pub axis: usize,
    pub viscosity: f64,
    pub drive: Drive,
    pub most_steps: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Permeability {
    pub porosity: f64,
    /// Of the pores that join the two faces, or that have no end in a periodic medium.
    pub connected_porosity: f64,
    pub permeability_cells2: f64,
    pub converged: bool,
    #[serde(default)]
    pub interrupted: bool,
    pub steps: u64,
    pub device: String,
    pub warnings: Vec<String>,
}

fn scene(size: &[usize], experiment: &Experiment) -> Result<Scene> {
    let faces = ["x", "y", "z"].into_iter().zip(size).enumerate().map(|(axis, (name, &length))| match experiment.drive {
        Drive::Force => String::new(),
        _ if axis == experiment.axis => {
            // The pressure falls to minus its start, so that the fluid as a whole is not compressed.
            let high = 0.5 * GRADIENT * length as f64;
            format!("{name}_min: Pressure(value: {high:e}, phase: Ambient), {name}_max: Pressure(value: -{high:e}, phase: Ambient),")
        }
        Drive::Pressure { periodic_sides: true } => String::new(),
        _ => format!("{name}_min: Wall(), {name}_max: Wall(),"),
    });
    let fluid = format!("(density: 1, kinematic_viscosity: {:e})", experiment.viscosity);
    let mut gravity = vec![0.0; size.len()];
    if experiment.drive == Drive::Force {
        gravity[experiment.axis] = GRADIENT;
    }
    Scene::parse(&format!(
        "Scene(size: {size:?}, gravity: {gravity:?}, faces: ({}), fluids: (liquid: {fluid}, ambient: {fluid}))",
        faces.collect::<String>()
    ))
}

/// From start to end, with no checkpoints.
pub(crate) fn measure(backend: &Backend, solid: &Mask, experiment: &Experiment) -> Result<Permeability> {
    Study::new(backend, solid, experiment, None)?.finish(Some(0), &Watcher::NONE, |_| Ok(()))
}

/// The flow's set-up, with only the pores that it can pass through, and the porosity of all pores and of those.
fn prepare(backend: &Backend, solid: &Mask, experiment: &Experiment) -> Result<(Setup, [f64; 2])> {
    let (size, name) = (solid.extents(), ["x", "y", "z"][experiment.axis]);
    if experiment.axis >= size.len() || size.contains(&1) {
        return Err(Error::Input(format!("an image of size {size:?} is too thin for flow along {name}")));
    }
    let scene = scene(&size, experiment)?;
    let (problem, grid, axis) = (problem(&scene, Task::SinglePhase), scene.grid, scene.grid.axes()[experiment.axis]);
    backend.ensure_fits(&problem)?;
    let pores = Cell::new(0);
    let setup = Setup::balanced(&scene, backend, Task::SinglePhase, |share: &Share| {
        let sampling = sampling_domain(&grid, share, scene.physics.width);
        let mut solid = solid.on(&sampling.grid)?;
        let (parts, extents) = Parts::with_extents(&sampling, |index| !solid[index]);
        pores.set(extents.iter().map(|part| part.cells).sum());
        // Closed pores would only ring with sound.
        let is_closed = |index: usize| parts.part_at(index).is_none_or(|part| !extents[part].spans(axis));
        solid.iter_mut().enumerate().for_each(|(index, solid)| *solid = is_closed(index));
        Ok(Geometry::of_voxels(&sampling, &solid, scene.physics.width))
    })?;
    let [porosity, connected_porosity] =
        [pores.get(), setup.geometry.fluid_cells].map(|cells| cells as f64 / grid.all_cells() as f64);
    if connected_porosity == 0.0 {
        let path = match experiment.drive {
            Drive::Force => format!("along {name} when the image is repeated"),
            Drive::Pressure { .. } => format!("the two {name} faces"),
        };
        return Err(Error::Input(format!(
            "the pores do not connect {path} (porosity {porosity:.4}), so there is no permeability to measure. Are the labels of solid and pore the right way round?"
        )));
    }
    if experiment.drive != (Drive::Pressure { periodic_sides: false }) && porosity == 1.0 {
        return Err(Error::Input("there is no solid, so the permeability is infinite".to_owned()));
    }
    Ok((setup, [porosity, connected_porosity]))
}

/// What a checkpoint keeps beside the populations.
#[derive(Default, Serialize, Deserialize)]
struct Progress {
    settling: Settling,
}

pub(crate) struct Study {
    setup: Setup,
    experiment: Experiment,
    porosities: [f64; 2],
    problem: Problem,
    engine: Box<dyn Engine>,
    progress: Progress,
    steps: u64,
}

impl Study {
    /// From rest, unless there is a checkpoint.
    pub(crate) fn new(
        backend: &Backend,
        solid: &Mask,
        experiment: &Experiment,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<Self> {
        let (setup, porosities) = prepare(backend, solid, experiment)?;
        let workgroup = checkpoint.and_then(Checkpoint::workgroup);
        let problem = Problem { workgroup, ..problem(&setup.scene, Task::SinglePhase) };
        let (engine, _) = setup.engine(&problem, &mut vec![0.0; setup.geometry.grid.cells()])?;
        let mut study = Self {
            setup,
            experiment: *experiment,
            porosities,
            problem,
            engine,
            progress: Progress::default(),
            steps: 0,
        };
        if let Some(checkpoint) = checkpoint {
            study.restore(checkpoint)?;
        } else if experiment.drive != Drive::Force {
            let (axis, size) = (study.axis(), problem.grid.size);
            let pressure = |node: [usize; 3]| GRADIENT * (0.5 * (size[axis] - 1) as f64 - node[axis] as f64);
            initial::set_pressure(&mut *study.engine, study.setup.domain(), pressure)?;
        }
        Ok(study)
    }

    /// As it is stored.
    fn axis(&self) -> usize {
        self.problem.grid.axes()[self.experiment.axis]
    }

    pub(crate) fn is_out_of_steps(&self) -> bool {
        self.steps >= self.experiment.most_steps
    }

    pub(crate) fn save(&mut self, folder: &Folder) -> Result<()> {
        let (names, components): (_, Vec<_>) = restart::populations(&self.problem).unzip();
        let header = Header::new(Kind::Permeability, &self.setup, names, self.steps, self.engine.workgroup());
        self.engine.realign(self.steps)?;
        let saved = checkpoint::save(folder, self.setup.domain(), &header, &self.progress, |i| {
            self.engine.read(components[i])?()
        });
        self.engine.realign(self.steps).and(saved)
    }

    fn restore(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        let (names, components): (Vec<_>, Vec<_>) = restart::populations(&self.problem).unzip();
        self.progress = checkpoint.state(Kind::Permeability, &self.setup, &names)?;
        for (i, component) in components.into_iter().enumerate() {
            self.engine.write(component, &checkpoint.field(i, self.setup.domain())?)?;
        }
        self.steps = checkpoint.step();
        self.engine.realign(self.steps)
    }

    /// The permeability that the flow shows at this step.
    fn sample(&mut self) -> Result<f64> {
        let (axis, grid, geometry) = (self.axis(), self.problem.grid, &self.setup.geometry);
        let mut observe = |quantity| -> Result<Vec<f32>> {
            self.engine.observe(self.steps, quantity)?;
            Ok(geometry.domain.surround(bytemuck::cast_vec(self.engine.read(SCRATCH)?()?)))
        };
        let flux = geometry.sum_over_fluid(&observe(Quantity::Velocity { axis })?);
        let gradient = if self.experiment.drive == Drive::Force {
            GRADIENT
        } else {
            // Measured, because a face holds its pressure only to within a cell's worth of the gradient.
            let passage = Passage { axis, inlet: 0, liquid_invades: false };
            passage.pressure_drop(geometry, &observe(Quantity::Pressure)?) / (grid.size[axis] - 1) as f64
        };
        Ok(flux / grid.all_cells() as f64 * self.experiment.viscosity / gradient)
    }

    /// Goes on until the flow has settled, the steps have run out or it is interrupted. `keep` is to [`Study::save`] it.
    pub(crate) fn finish(
        mut self,
        checkpoint_every: Option<u64>,
        watcher: &Watcher,
        mut keep: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<Permeability> {
        let (team, most_steps) = (self.setup.team().clone(), self.experiment.most_steps);
        let (mut pace, mut checkpoints) =
            (Pace::new(&self.setup, most_steps), Schedule::new(checkpoint_every, self.steps));
        loop {
            let (step, is_end, is_interrupted) = (self.steps, self.is_out_of_steps(), watcher.is_interrupted(&team));
            // A checkpoint comes before its step's sample, which a resumed study then takes again.
            checkpoints.keep(step, [is_end, is_interrupted], &team, || keep(&mut self))?;
            let is_sample = step > 0 && step.is_multiple_of(STEPS_PER_SAMPLE) || is_end;
            if is_sample || is_interrupted {
                let permeability = self.sample()?;
                if is_sample {
                    self.progress.settling.push(step, vec![100.0 * permeability.abs().max(1e-30).ln()]);
                }
                if is_end || is_interrupted || self.progress.settling.has_settled(TOLERANCE) {
                    return Ok(self.result(permeability));
                }
            }
            let target = most_steps.min((step + 1).next_multiple_of(STEPS_PER_SAMPLE));
            self.steps = pace.advance(step..target, watcher, |steps| self.engine.advance(steps))?;
        }
    }

    fn result(&self, permeability: f64) -> Permeability {
        let (axis, name, steps) = (self.axis(), ["x", "y", "z"][self.experiment.axis], self.steps);
        let ([porosity, connected_porosity], converged) =
            (self.porosities, self.progress.settling.has_settled(TOLERANCE));
        let open_layers = self.problem.grid.size[axis] - Sample::of(&self.setup.geometry).layers[axis].len();
        let warnings = [
            (open_layers > 0, format!("{open_layers} layers at the {name} faces hold no solid, and count as part of the medium; crop them if they are not, or use --drive force if the image is periodic")),
            (!converged, format!("the permeability has not converged after {steps} steps")),
            (permeability <= 0.0, "the permeability is not positive, which is unphysical".to_owned()),
            (permeability / connected_porosity < 0.1, "the throats are only a voxel or two wide, so the result depends on the resolution; compare with --upscale 2".to_owned()),
        ];
        Permeability {
            porosity,
            connected_porosity,
            permeability_cells2: permeability,
            converged,
            interrupted: !converged && !self.is_out_of_steps(),
            steps,
            device: self.setup.backend.name.clone(),
            warnings: warnings.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect(),
        }
    }
}
