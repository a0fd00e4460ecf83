//! A two-phase flow: its start, its steps and its fields.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_vec};

use super::displacement::{Displacement, Outflow, Tracker};
use super::pace::Pace;
use super::setup::ensure_a_resting_state;
use super::{Relaxation, Setup, balance, initial};
use crate::engine::storage::{Component, FIXED_ONE, MASS, OBSERVED, PHI};
use crate::engine::{Backend, Engine, Problem, Quantity, Task, Totals, Workgroup};
use crate::geometry::Walls;
use crate::measure::displacement::Passage;
use crate::measure::{self, Droplet};
use crate::model::cell;
use crate::output::Fields;
use crate::{Device, Result, Scene, input, parallel};

/// Divergence is looked for at least this often.
const STEPS_PER_CHECK: u64 = 1000;

/// εφ in fixed point.
pub(super) fn fixed_mass(phi: f32, volume: f32) -> i32 {
    (phi * volume * FIXED_ONE).round() as i32
}

/// A field on its way from the device.
pub(crate) type Pending = Box<dyn FnOnce() -> Result<Vec<f32>> + Send>;

/// The state at one step, as far as samples and frames need it.
pub(crate) struct Snapshot {
    pub step: u64,
    pub mass_drift: f64,
    /// In lattice units.
    pub max_speed: f64,
    pub outflow: Outflow,
    pub phi: Pending,
    /// Unless it is of a descent: the pressure, and the velocity if it was asked for.
    pub flow: Option<(Vec<f32>, Vec<Vec<f32>>)>,
}

/// A two-phase flow in time.
///
/// Fields have one value for each cell, x fastest, and are in the scene's units.
pub struct Simulation {
    pub(crate) setup: Setup,
    pub(crate) problem: Problem,
    pub(crate) engine: Box<dyn Engine>,
    /// For each own cell.
    pub(super) has_phase: Arc<[bool]>,
    pub(super) step: u64,
    pub(super) initial_mass: i128,
    /// As of the last observation.
    pub(crate) outflow: Outflow,
}

impl Simulation {
    /// Starts from the scene's initial state.
    pub fn new(scene: &Scene, device: &Device) -> Result<Self> {
        let setup = Setup::new(scene, &Backend::alone(device)?, Task::Flow)?;
        Self::start(&setup, setup.initial_phi()?, None)
    }

    /// Starts from this φ in place of the scene's initial liquid. It has a value for each cell, x fastest.
    ///
    /// Interfaces should have about the profile ½ + ½ tanh(2d/W), with d the depth in the liquid.
    pub fn from_phi(scene: &Scene, device: &Device, phi: &[f32]) -> Result<Self> {
        let phi = input::take_phi(phi, &scene.grid)?;
        Self::start(&Setup::new(scene, &Backend::alone(device)?, Task::Flow)?, phi, None)
    }

    /// Starts from the resting state that the scene's initial state leads to.
    pub fn relaxed(scene: &Scene, device: &Device) -> Result<Self> {
        ensure_a_resting_state(scene)?;
        let setup = Setup::new(scene, &Backend::alone(device)?, Task::Flow)?;
        let phi = Relaxation::new(&setup, setup.initial_phi()?)?.settle()?.into_phi();
        Self::start(&setup, phi, None)
    }

    pub(crate) fn start(setup: &Setup, mut phi: Vec<f32>, workgroup: Option<Workgroup>) -> Result<Self> {
        let (mut simulation, _) = Self::without_flow(setup, &mut phi, workgroup)?;
        simulation.observe(Quantity::Potential)?;
        let (physics, mu) = (&setup.scene.physics, simulation.fetch(OBSERVED, 1.0)?()?);
        let pressure = balance::pressure(&setup.geometry, physics, &phi, mu);
        initial::set_flow(&mut *simulation.engine, setup.domain(), &setup.scene, [&phi, &pressure])?;
        Ok(simulation)
    }

    /// With φ, and with populations that are still to be set.
    pub(super) fn without_flow(setup: &Setup, phi: &mut [f32], workgroup: Option<Workgroup>) -> Result<(Self, Walls)> {
        let problem = Problem { workgroup, ..setup.problem(Task::Flow) };
        let (mut engine, walls) = setup.engine(&problem, phi)?;
        let mass = |index: usize| fixed_mass(phi[index], walls.volume(index));
        let masses: Vec<i32> = parallel::tabulate(setup.domain().own(), mass);
        engine.write(MASS, cast_slice(&masses))?;
        let simulation = Self {
            setup: setup.clone(),
            problem,
            engine,
            has_phase: walls.cells[setup.domain().own()].iter().map(|word| word & cell::NO_PHASE == 0).collect(),
            step: 0,
            outflow: [[0; 2]; 6],
            initial_mass: setup.team().all_sum(vec![masses.into_iter().map(i128::from).sum()])[0],
        };
        Ok((simulation, walls))
    }

    /// Takes this many time steps.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        let end = self.step.saturating_add(steps);
        while self.step < end {
            let batch = self.step..end.min(self.step + STEPS_PER_CHECK);
            self.step = batch.end;
            self.engine.advance(batch).map_err(|error| self.setup.explain(error))?;
        }
        Ok(())
    }

    /// Steps to `target`, or less far if interrupted.
    pub(crate) fn advance_to(&mut self, target: u64, pace: &mut Pace) -> Result<()> {
        let (watcher, start) = (pace.watcher, self.step);
        let take = |steps: std::ops::Range<u64>| {
            self.advance(steps.end - steps.start)?;
            watcher
                .waiting(&self.setup)
                .map_or(Ok(()), |monitor| monitor.show(&self.setup.clone(), None, || self.fields()))
        };
        pace.advance(start..target, take).map(drop)
    }

    /// With no drops measured.
    fn fields(&mut self) -> Result<Fields> {
        let Snapshot { step, phi, flow, .. } = self.snapshot(true)?;
        Ok(Fields { step, phi: phi()?, flow, drops: Vec::new() })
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
        self.problem.grid.axes().iter().map(|&axis| self.velocity_along(axis)).collect()
    }

    /// `axis` is as it is stored.
    pub(crate) fn velocity_along(&mut self, axis: usize) -> Result<Vec<f32>> {
        self.observe(Quantity::Velocity { axis })?;
        self.fetch(OBSERVED, self.setup.scene.units.speed() as f32)?()
    }

    /// Every connected body of liquid, largest first.
    pub fn drops(&mut self) -> Result<Vec<Droplet>> {
        let (phi, velocity, Setup { scene, geometry, .. }) = (self.phi()?, self.velocity()?, &self.setup);
        Ok(measure::moving_drops(geometry, &phi, &velocity, scene.physics.width)
            .iter()
            .map(|drop| drop.report(geometry, &scene.units))
            .collect())
    }

    /// The relative change of the liquid since the start, less what has crossed the faces, and the top speed in lattice units.
    pub(crate) fn drift_and_speed(&mut self) -> Result<(f64, f64)> {
        let Totals { mass, max_speed, .. } = self.observe(Quantity::Pressure)?;
        let left: i128 = self.outflow.iter().map(|[liquid, _]| liquid).sum();
        let drift = (mass + left - self.initial_mass) as f64
            / (self.initial_mass.max(self.initial_mass - left) as f64).max(FIXED_ONE.into());
        Ok((drift, max_speed.into()))
    }

    /// All that a sample is made from.
    pub(crate) fn snapshot(&mut self, with_velocity: bool) -> Result<Snapshot> {
        let velocity = if with_velocity { self.velocity()? } else { Vec::new() };
        let (mass_drift, max_speed) = self.drift_and_speed()?;
        let flow = Some((self.observed_pressure()?, velocity));
        Ok(Snapshot { step: self.step, mass_drift, max_speed, outflow: self.outflow, phi: self.fetch(PHI, 1.0)?, flow })
    }

    /// A sample of a displacement, with the liquid's drift and φ.
    pub(crate) fn follow(&mut self, tracker: &mut Tracker, passage: Passage) -> Result<(Displacement, f64, Vec<f32>)> {
        let Snapshot { step, mass_drift, outflow, phi, flow, .. } = self.snapshot(false)?;
        let (phi, (pressure, _)) = (phi()?, flow.unwrap_or_default());
        Ok((tracker.sample(&self.setup, passage, step, outflow, [&phi, &pressure]), mass_drift, phi))
    }

    /// The pressure that an observation of it has just left in the engine.
    fn observed_pressure(&mut self) -> Result<Vec<f32>> {
        self.fetch(OBSERVED, self.setup.scene.units.pressure() as f32)?()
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
