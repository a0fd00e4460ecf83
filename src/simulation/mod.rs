//! Simulations: stepping in time, finding the resting state, stopping and keeping results.

mod balance;
pub(crate) mod bench;
pub(crate) mod checkpoint;
mod compression;
pub(crate) mod displacement;
pub(crate) mod drain;
mod hydrostatics;
mod initial;
pub(crate) mod pace;
pub(crate) mod permeability;
pub(crate) mod record;
mod relax;
mod restart;
pub(crate) mod run;
mod settling;
mod stability;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use bytemuck::{cast_slice, cast_vec};
use rayon::prelude::*;

use crate::engine::storage::{AMOUNT, Component, DISTANCE, FACE, FIXED_ONE, PHI, SCRATCH, VOLUME, WETTING};
use crate::engine::{Backend, Engine, Problem, Quantity, Task, Totals, gpu};
use crate::geometry::{Geometry, Walls};
use crate::measure::{self, Droplet};
use crate::model::cell;
use crate::scene::Risk;
use crate::team::{Domain, Share, Team};
use crate::{Device, Error, Result, Scene};
pub(crate) use relax::Relaxation;

/// Divergence is looked for at least this often.
const STEPS_PER_CHECK: u64 = 1000;

/// A scene with its device and geometry, before any state is allocated.
#[derive(Clone)]
pub(crate) struct Setup {
    pub scene: Scene,
    pub geometry: Arc<Geometry>,
    pub backend: Backend,
    /// What could make it diverge, beside the scene's own [`Scene::risks`].
    driven_flow: Option<Risk>,
}

impl Setup {
    pub(crate) fn new(scene: &Scene, backend: &Backend, task: Task) -> Result<Self> {
        // A copy on another machine may be out of date.
        if let Some(rank) = backend.team.first_to_differ(crc32fast::hash(scene.to_ron().as_bytes())) {
            return Err(Error::Input(format!(
                "rank {rank} has another scene than rank 0; all must read the same file"
            )));
        }
        backend.ensure_fits(&problem(scene, task))?;
        if task == Task::Descent && scene.grid.has_open_faces() {
            return Err(Error::Input(
                "faces: with an open face the liquid's volume is not fixed, so there is nothing to relax; use `run`"
                    .to_owned(),
            ));
        }
        let setup = Self::balanced(scene, backend, task, |share| Geometry::new(scene, share))?;
        setup.geometry.ensure_a_way_out()?;
        Ok(setup)
    }

    /// Builds the geometry on even shares, and again on uneven ones if it shows them to be better.
    fn balanced(
        scene: &Scene,
        backend: &Backend,
        task: Task,
        build: impl Fn(&Share) -> Result<Geometry>,
    ) -> Result<Self> {
        let (team, grid) = (&backend.team, &scene.grid);
        let mut geometry = build(&Share::even(team, grid)?)?;
        if team.size > 1 {
            let cuts = backend.balanced_cuts(&problem(scene, task), &geometry.loads());
            if cuts != Share::even_cuts(grid.size[2], team.size) {
                drop(geometry);
                geometry = build(&Share::new(team, grid, &cuts))?;
            }
        }
        let driven_flow = if task == Task::Flow { stability::driven_flow(scene, &geometry) } else { None };
        Ok(Self { scene: scene.clone(), geometry: Arc::new(geometry), backend: backend.clone(), driven_flow })
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.geometry.domain
    }

    pub(crate) fn team(&self) -> &Team {
        &self.backend.team
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let driven_flow = self.driven_flow.iter().filter_map(Risk::warning).collect();
        [self.scene.warnings(), driven_flow, self.geometry.warnings.clone()].concat()
    }

    pub(crate) fn initial_phi(&self) -> Result<Vec<f32>> {
        self.geometry.initial_phi(&self.scene)
    }

    /// An engine that knows the walls and φ. Clears φ where a cell has none.
    pub(crate) fn engine(&self, problem: &Problem, phi: &mut [f32]) -> Result<(Box<dyn Engine>, Walls)> {
        let mut walls = Walls::new(&self.geometry, &self.scene.physics);
        let own = self.domain().own();
        let mut engine = self.backend.engine(problem, &self.domain().share, &walls.cells[own.clone()])?;
        // The components that a scheme does not use are empty.
        let mut write =
            |component, words: &[u32]| words.get(own.clone()).map_or(Ok(()), |own| engine.write(component, own));
        write(WETTING, cast_slice(&std::mem::take(&mut walls.wetting)))?;
        write(DISTANCE, cast_slice(&std::mem::take(&mut walls.distance)))?;
        write(VOLUME, cast_slice(&walls.volumes))?;
        write(FACE, &std::mem::take(&mut walls.faces))?;
        phi.par_iter_mut()
            .zip(&walls.cells)
            .filter(|(_, word)| **word & cell::NO_PHASE != 0)
            .for_each(|(phi, _)| *phi = 0.0);
        self.domain().refresh(phi);
        write(PHI, cast_slice(phi))?;
        Ok((engine, walls))
    }
}

/// What a job starts from.
pub(crate) enum Start {
    Phi(Vec<f32>),
    Checkpoint(checkpoint::Checkpoint),
}

impl Start {
    pub(crate) fn step(&self) -> u64 {
        if let Self::Checkpoint(checkpoint) = self { checkpoint.step() } else { 0 }
    }
}

pub(crate) fn problem(scene: &Scene, task: Task) -> Problem {
    Problem { grid: scene.grid, physics: scene.physics, task, workgroup: None }
}

/// εφ in fixed point.
fn fixed_amount(phi: f32, volume: f32) -> i32 {
    (phi * volume * FIXED_ONE).round() as i32
}

/// A field on its way from the device.
pub(crate) type Pending = Box<dyn FnOnce() -> Result<Vec<f32>> + Send>;

/// A two-phase flow in time.
///
/// Fields have one value for each cell, x fastest, and are in the scene's units.
pub struct Simulation {
    pub(crate) setup: Setup,
    pub(crate) problem: Problem,
    pub(crate) engine: Box<dyn Engine>,
    /// For each own cell.
    has_phase: Arc<[bool]>,
    step: u64,
    initial_amount: i128,
    /// As of the last observation.
    pub(crate) outflow: displacement::Outflow,
}

impl Simulation {
    /// Starts from the scene's initial state.
    pub fn new(scene: &Scene, device: &Device) -> Result<Self> {
        let setup = Setup::new(scene, &Backend::open(device, &Team::alone())?, Task::Flow)?;
        Self::start(&setup, setup.initial_phi()?, None)
    }

    /// Starts from the resting state that the scene's initial state leads to.
    pub fn relaxed(scene: &Scene, device: &Device) -> Result<Self> {
        let backend = Backend::open(device, &Team::alone())?;
        backend.ensure_fits(&problem(scene, Task::Flow))?;
        let setup = Setup::new(scene, &backend, Task::Descent)?;
        let phi = Relaxation::new(&setup, setup.initial_phi()?)?.settle()?.into_phi();
        Self::start(&setup, phi, None)
    }

    pub(crate) fn start(setup: &Setup, mut phi: Vec<f32>, workgroup: Option<gpu::Shape>) -> Result<Self> {
        let (mut simulation, _) = Self::without_flow(setup, &mut phi, workgroup)?;
        simulation.observe(Quantity::Potential)?;
        let (physics, mu) = (&setup.scene.physics, simulation.fetch(SCRATCH, 1.0)?()?);
        let pressure = balance::pressure(&setup.geometry, physics, &phi, mu);
        let velocity = setup.scene.initial_velocity();
        initial::set_flow(&mut *simulation.engine, setup.domain(), physics, [&phi, &pressure], velocity)?;
        Ok(simulation)
    }

    /// With φ, and with populations that are still to be set.
    fn without_flow(setup: &Setup, phi: &mut [f32], workgroup: Option<gpu::Shape>) -> Result<(Self, Walls)> {
        let problem = Problem { workgroup, ..problem(&setup.scene, Task::Flow) };
        let (mut engine, walls) = setup.engine(&problem, phi)?;
        let amount = |index: usize| fixed_amount(phi[index], walls.volume(index));
        let amounts: Vec<i32> = setup.domain().own().into_par_iter().map(amount).collect();
        engine.write(AMOUNT, cast_slice(&amounts))?;
        let simulation = Self {
            setup: setup.clone(),
            problem,
            engine,
            has_phase: walls.cells[setup.domain().own()].iter().map(|word| word & cell::NO_PHASE == 0).collect(),
            step: 0,
            outflow: [[0; 2]; 6],
            initial_amount: setup.team().add(vec![amounts.into_iter().map(i128::from).sum()])[0],
        };
        Ok((simulation, walls))
    }

    /// Takes this many time steps.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        let end = self.step.saturating_add(steps);
        while self.step < end {
            let batch = self.step..end.min(self.step + STEPS_PER_CHECK);
            self.step = batch.end;
            self.engine.advance(batch).map_err(|error| stability::explain(&self.setup, error))?;
        }
        Ok(())
    }

    /// Steps to `target`, or less far if interrupted.
    fn advance_to(&mut self, target: u64, pace: &mut pace::Pace, watcher: &pace::Watcher) -> Result<()> {
        pace.advance(self.step..target, watcher, |steps| self.advance(steps.end - steps.start)).map(drop)
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.step
    }

    /// The name of the device that runs it.
    pub fn device(&self) -> String {
        self.setup.backend.name.clone()
    }

    /// Whether each cell's node lies in a solid.
    pub fn solid(&self) -> Vec<bool> {
        (0..self.problem.grid.cells()).map(|index| self.setup.geometry.is_solid(index)).collect()
    }

    /// The phase field: 1 in the liquid, 0 in the ambient fluid and from about a cell into the solid.
    pub fn phi(&mut self) -> Result<Vec<f32>> {
        self.fetch(PHI, 1.0)?()
    }

    /// The pressure. Without a pressure face, only its differences mean anything.
    pub fn pressure(&mut self) -> Result<Vec<f32>> {
        self.observe(Quantity::Pressure)?;
        self.observed_pressure()
    }

    /// One field for each axis.
    pub fn velocity(&mut self) -> Result<Vec<Vec<f32>>> {
        let (axes, unit) = (self.problem.grid.axes(), self.setup.scene.units.speed());
        let component =
            |&axis| self.observe(Quantity::Velocity { axis }).and_then(|_| self.fetch(SCRATCH, unit as f32)?());
        axes.iter().map(component).collect()
    }

    /// Every connected body of liquid, largest first.
    pub fn drops(&mut self) -> Result<Vec<Droplet>> {
        let (phi, Setup { scene, geometry, .. }) = (self.phi()?, &self.setup);
        Ok(measure::drops(geometry, &phi, scene.physics.width)
            .iter()
            .map(|drop| drop.report(geometry, &scene.units))
            .collect())
    }

    /// The relative change of the liquid since the start, less what has crossed the faces, and the top speed in lattice units.
    pub(crate) fn drift_and_speed(&mut self) -> Result<(f64, f64)> {
        let Totals { amount, max_speed, .. } = self.observe(Quantity::Pressure)?;
        let left: i128 = self.outflow.iter().map(|[liquid, _]| liquid).sum();
        let drift = (amount + left - self.initial_amount) as f64
            / (self.initial_amount.max(self.initial_amount - left) as f64).max(FIXED_ONE.into());
        Ok((drift, max_speed.into()))
    }

    /// The pressure that [`Simulation::drift_and_speed`] has just left in the engine.
    fn observed_pressure(&mut self) -> Result<Vec<f32>> {
        self.fetch(SCRATCH, self.setup.scene.units.pressure() as f32)?()
    }

    fn observe(&mut self, quantity: Quantity) -> Result<Totals> {
        let totals = self.engine.observe(self.step, quantity)?;
        self.outflow
            .as_flattened_mut()
            .iter_mut()
            .zip(totals.outflow.as_flattened())
            .for_each(|(sum, more)| *sum += more);
        Ok(totals)
    }

    fn fetch(&mut self, component: Component, unit: f32) -> Result<Pending> {
        let (readback, has_phase, domain) =
            (self.engine.read(component)?, self.has_phase.clone(), self.setup.domain().clone());
        Ok(Box::new(move || {
            let mut values: Vec<f32> = cast_vec(readback()?);
            values
                .iter_mut()
                .zip(has_phase.iter())
                .for_each(|(value, &live)| *value = if live { *value * unit } else { 0.0 });
            Ok(domain.surround(values))
        }))
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Simulation")
            .field("device", &self.device())
            .field("steps", &self.step)
            .finish_non_exhaustive()
    }
}
