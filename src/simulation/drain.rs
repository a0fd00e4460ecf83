//! A capillary pressure curve: the pressure of the non-wetting fluid is raised in stages and lowered again.

use serde::{Deserialize, Serialize};

use super::checkpoint::{Kind, Schedule};
use super::displacement::Tracker;
use super::pace::{Pace, Watcher};
use super::settling::Settling;
use super::{Setup, Simulation, Start};
use crate::engine::{Backend, Task};
use crate::geometry::Pores;
use crate::measure::displacement::Passage;
use crate::model::{Drive, Edge};
use crate::output::Folder;
use crate::scene::schema::Faces;
use crate::{Error, Result, Scene};

/// In thousandths of the pore space.
const TOLERANCE: f64 = 2.0;
/// A sudden change of pressure would send a wave through the pores, so it comes in this many parts.
const RAMP: u64 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Branch {
    Drainage,
    Imbibition,
}

/// A point of the curve, in the scene's units.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stage {
    pub branch: Branch,
    pub capillary_pressure: f64,
    /// Of the wetting fluid.
    pub saturation: f64,
    pub converged: bool,
    pub step: u64,
    /// Whether the fluid that advances on this branch joins the two faces.
    pub breakthrough: bool,
    pub trapped_clusters: usize,
    pub trapped_saturation: f64,
    pub pressure_drop: f64,
    pub liquid_outflow: f64,
    pub ambient_outflow: f64,
    pub mass_drift: f64,
    pub ambient_imbalance: f64,
}

/// The scene with a pressure face at each end. Its own open faces choose the axis, else that is x.
/// The non-wetting fluid enters where the scene lets it in, else at the low end.
fn prepare(scene: &Scene, liquid_wets: bool) -> Result<Scene> {
    let faces = scene.spec.faces.by_axis();
    let axis = faces.iter().position(|pair| pair.iter().any(|face| face.is_open())).unwrap_or(0);
    if faces.iter().skip(axis + 1).flatten().any(|face| face.is_open()) {
        return Err(Error::Input("faces: `drain` needs the open faces on one axis".to_owned()));
    }
    let lets_in = |side: usize| matches!(scene.grid.edges[scene.grid.axes()[axis]][side], Edge::Open { liquid, .. } if liquid != liquid_wets);
    let inlet = usize::from(lets_in(1) && !lets_in(0));
    let face = |side: usize| {
        let phase = if (side == inlet) == liquid_wets { "Ambient" } else { "Liquid" };
        (format!("faces.{}", Faces::NAMES[axis][side]), format!("Pressure(value: 0, phase: {phase})"))
    };
    let mut overrides = vec![face(0), face(1)];
    if liquid_wets && scene.spec.initial_liquid.is_empty() {
        let corner = |sign: f64| format!("{:?}", vec![sign * 1e6 * scene.units.length; scene.grid.dimensions]);
        overrides.push(("initial_liquid".to_owned(), format!("[Box(min: {}, max: {})]", corner(-1.0), corner(1.0))));
    }
    scene.with_all(&overrides)
}

/// The scene with its pressure faces, and what its geometry says of the experiment.
pub(crate) struct Rig {
    pub setup: Setup,
    pub pores: Pores,
    /// That of the non-wetting fluid.
    passage: Passage,
    /// Of the surface that the fluids meet.
    mean_cosine: f64,
}

impl Rig {
    pub(crate) fn new(scene: &Scene, backend: &Backend) -> Result<Self> {
        // Only the geometry can tell which fluid wets, and its faces depend on the answer.
        let mut setup = Setup::new(&prepare(scene, true)?, backend, Task::Flow)?;
        let mean_cosine = setup.geometry.mean_cosine();
        let liquid_invades = mean_cosine < 0.0;
        if liquid_invades {
            drop(setup);
            setup = Setup::new(&prepare(scene, false)?, backend, Task::Flow)?;
        }
        let grid = &setup.scene.grid;
        let axis = Passage::of(grid).map_or(0, |passage| passage.axis);
        let inlet = usize::from(matches!(grid.edges[axis][1], Edge::Open { liquid, .. } if liquid == liquid_invades));
        let pores = Pores::of(&setup.geometry, setup.scene.physics.width);
        if !pores.spans[axis] {
            return Err(Error::Input(
                "the pores do not connect the two pressure faces, so nothing can drain".to_owned(),
            ));
        }
        Ok(Self { setup, pores, passage: Passage { axis, inlet, liquid_invades }, mean_cosine })
    }

    pub(crate) fn liquid_wets(&self) -> bool {
        !self.passage.liquid_invades
    }

    /// Pressures in the scene's units, from a half to three times the entry pressure of a typical pore.
    pub(crate) fn default_pressures(&self, count: usize) -> Vec<f64> {
        let Setup { scene, geometry, .. } = &self.setup;
        // Between grains a meniscus must curve even where the wall is neutral.
        let typical = scene.physics.surface_tension * self.mean_cosine.abs().max(0.3) / geometry.hydraulic_radius();
        (0..count)
            .map(|i| typical * scene.units.pressure() * 0.5 * 6f64.powf(i as f64 / (count - 1).max(1) as f64))
            .collect()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Protocol {
    /// The capillary pressures of drainage, in the scene's units. Imbibition goes back through them to zero.
    pub pressures: Vec<f64>,
    /// For each stage.
    pub most_steps: u64,
}

impl Protocol {
    /// `None` after the last.
    fn stage(&self, number: usize) -> Option<(Branch, f64)> {
        let rising = self.pressures.iter().map(|&pressure| (Branch::Drainage, pressure));
        let falling = self.pressures.iter().rev().skip(1).chain([&0.0]).map(|&pressure| (Branch::Imbibition, pressure));
        rising.chain(falling).nth(number)
    }
}

/// What a checkpoint keeps beside the flow.
#[derive(Default, Serialize, Deserialize)]
struct Progress {
    stages: Vec<Stage>,
    /// Of the stage that is under way.
    settling: Settling,
    tracker: Tracker,
}

pub(crate) struct Drain {
    simulation: Simulation,
    passage: Passage,
    protocol: Protocol,
    progress: Progress,
    pace: Pace,
    checkpoints: Schedule,
}

impl Drain {
    pub(crate) fn new(rig: &Rig, protocol: Protocol, start: Start) -> Result<Self> {
        let setup = &rig.setup;
        let (simulation, progress) = Simulation::start_or_restore(setup, start, Kind::Drain)?;
        let checkpoints = Schedule::new(setup.scene.spec.output.checkpoint_every, simulation.step);
        Ok(Self { simulation, passage: rig.passage, protocol, progress, pace: Pace::new(setup, 0), checkpoints })
    }

    /// Those that are done.
    pub(crate) fn stages(&self) -> &[Stage] {
        &self.progress.stages
    }

    pub(crate) fn steps(&self) -> u64 {
        self.simulation.step
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.protocol.stage(self.stages().len()).is_none()
    }

    /// Goes through the stages that are left, or until it is interrupted. `record` gets all so far after each, and φ.
    pub(crate) fn finish(
        &mut self,
        folder: &Folder,
        watcher: &Watcher,
        mut record: impl FnMut(&[Stage], Vec<f32>) -> Result<()>,
    ) -> Result<()> {
        let team = self.simulation.setup.team().clone();
        while let Some((branch, pressure)) = self.protocol.stage(self.stages().len()) {
            let ended = self.advance(branch, pressure, watcher)?;
            let is_end = ended.is_some();
            if let Some((stage, phi)) = ended {
                self.progress.stages.push(stage);
                self.progress.settling = Settling::default();
                record(self.stages(), phi)?;
            }
            let is_interrupted = watcher.is_interrupted(&team);
            self.checkpoints.keep(self.simulation.step, [is_end, is_interrupted], &team, || {
                self.simulation.save(folder, Kind::Drain, &self.progress)
            })?;
            if is_interrupted {
                break;
            }
        }
        Ok(())
    }

    /// In lattice units.
    fn hold(&mut self, pressure: f64) {
        let mut edges = self.simulation.problem.grid.edges;
        // Split between the faces, so that the fluids are compressed as little as can be.
        for (side, edge) in edges[self.passage.axis].iter_mut().enumerate() {
            if let Edge::Open { drive, .. } = edge {
                *drive = Drive::Pressure(if side == self.passage.inlet { 0.5 } else { -0.5 } * pressure);
            }
        }
        self.simulation.engine.set_faces(&edges);
    }

    /// Steps to whatever comes next in a stage: a part of its ramp, a sample or a checkpoint. All
    /// follows from the step, so that it does not matter where the stage was interrupted. Returns the
    /// stage and φ once the saturation has settled or the steps have run out.
    fn advance(&mut self, branch: Branch, pressure: f64, watcher: &Watcher) -> Result<Option<(Stage, Vec<f32>)>> {
        let (scene, most_steps) = (&self.simulation.setup.scene, self.protocol.most_steps);
        let (unit, every) = (scene.units.pressure(), scene.spec.output.sample_every);
        let (first, before) = self.stages().last().map_or((0, 0.0), |stage| (stage.step, stage.capillary_pressure));
        let (from, to, taken) = (before / unit, pressure / unit, self.steps() - first);

        let part_steps = every.min(most_steps) / RAMP;
        let is_on_ramp = taken < RAMP * part_steps;
        let (part, next) = if is_on_ramp {
            let part = taken / part_steps + 1;
            (part, part * part_steps)
        } else {
            let since_sample = (taken - RAMP * part_steps) % every;
            (RAMP, most_steps.min((taken - since_sample).saturating_add(every)))
        };
        self.hold(from + (to - from) * part as f64 / RAMP as f64);
        self.pace.last_step = first.saturating_add(most_steps);
        let target = first.saturating_add(next).min(self.checkpoints.after(self.steps()));
        self.simulation.advance_to(target, &mut self.pace, watcher)?;

        let taken = self.steps() - first;
        if is_on_ramp && taken < most_steps || taken < next {
            return Ok(None);
        }
        let (stage, phi) = self.sample(branch, pressure, taken)?;
        Ok((stage.converged || taken >= most_steps).then_some((stage, phi)))
    }

    /// So many steps into a stage.
    fn sample(&mut self, branch: Branch, capillary_pressure: f64, taken: u64) -> Result<(Stage, Vec<f32>)> {
        let wetting =
            Passage { inlet: 1 - self.passage.inlet, liquid_invades: !self.passage.liquid_invades, ..self.passage };
        let passage = if branch == Branch::Drainage { self.passage } else { wetting };
        let (simulation, Progress { settling, tracker, .. }) = (&mut self.simulation, &mut self.progress);
        let (mass_drift, _) = simulation.drift_and_speed()?;
        let (pressure, phi, step) = (simulation.observed_pressure()?, simulation.phi()?, simulation.step);
        let sample = tracker.sample(&simulation.setup, passage, step, simulation.outflow, [&phi, &pressure]);
        let (occupancy, flows) = (sample.occupancy, sample.flows);
        settling.push(taken, vec![1000.0 * occupancy.saturation, 1000.0 * occupancy.overall_saturation]);
        let stage = Stage {
            branch,
            capillary_pressure,
            saturation: if wetting.liquid_invades { occupancy.saturation } else { 1.0 - occupancy.saturation },
            converged: settling.has_settled(TOLERANCE),
            step,
            breakthrough: occupancy.breakthrough,
            trapped_clusters: occupancy.trapped_clusters,
            trapped_saturation: occupancy.trapped_saturation,
            pressure_drop: flows.pressure_drop,
            liquid_outflow: flows.liquid_outflow,
            ambient_outflow: flows.ambient_outflow,
            mass_drift,
            ambient_imbalance: flows.ambient_imbalance,
        };
        Ok((stage, phi))
    }
}
