//! Both fluids flow through a section and its mirror image, under one body force.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::ledger::{Entry, Turn};
use super::section::Section;
use super::series::{Mean, mean};
use super::settings::FlowSettings;
use crate::output::Folder;
use crate::scene::Model;
use crate::simulation::extension::Extension;
use crate::simulation::pace::Pace;
use crate::simulation::time_loop::{self, Protocol, Standing};
use crate::simulation::{Setup, Simulation, Start};
use crate::{Result, Scene};

/// In lattice units, at unit density. Only the capillary number and the ratio of the viscosities count.
const TENSION: f64 = 0.01;
const VISCOSITIES: [f64; 2] = [0.02, 1.0];
/// The steps in which a pore's flow is to build up, if the viscosities allow.
const RISE_TIME: f64 = 300.0;
const STEPS_PER_SAMPLE: u64 = 100;
/// The force is set anew at most so often, so that the flow is sure to be left alone.
const ADJUSTMENTS: u64 = 4;
/// The steps that let a resting state come to rest in the flow too.
const QUIET_STEPS: u64 = 3000;
/// A relative permeability has settled if it is known to this share, or to the next value.
const TOLERANCE: f64 = 0.02;
pub(super) const FLOOR: f64 = 0.002;

/// The fluids of a steady flow, and the times that follow from them.
#[derive(Clone, Copy)]
pub(super) struct Fluids {
    /// The wetting one first.
    viscosities: [f64; 2],
    /// Of one fluid, in square cells.
    permeability: f64,
    /// The mean velocity of both in the box.
    speed: f64,
    /// The sample's share of the box's cross-section.
    area_share: f64,
    /// The steps that the flow takes to answer a force.
    delay: u64,
    most_steps: u64,
}

impl Fluids {
    /// `ratio` is the non-wetting fluid's viscosity over the wetting one's.
    pub(super) fn new(
        section: &Section,
        settings: &FlowSettings,
        [permeability, area_share]: [f64; 2],
        ratio: f64,
    ) -> Self {
        let (grid, spread, length) = (&section.sample.scene.grid, ratio.max(ratio.recip()), section.layers.len());
        let porosity = section.sum(|_| 1.0) / (grid.all_cells() / grid.size[section.axis] * length) as f64;
        let pore = permeability / porosity;
        let low = (pore / RISE_TIME).min(VISCOSITIES[1] / spread).max(VISCOSITIES[0]);
        let viscosities = [low / ratio.min(1.0), low * ratio.max(1.0)];
        // A pore's flow builds up, and the pressure diffuses along the sample.
        let time = (pore / low).max(0.2 * (length * length) as f64 * low * spread / pore);
        let (speed, most_steps) =
            (settings.capillary_number() * TENSION / viscosities[0] * area_share, settings.most_steps());
        let delay = ((5.0 * time) as u64).max(2000).min(most_steps / 10).next_multiple_of(STEPS_PER_SAMPLE);
        Self { viscosities, permeability, speed, area_share, delay, most_steps }
    }

    /// The most that a fluid can gain when the other carries it along.
    pub(super) fn highest(&self) -> [f64; 2] {
        self.viscosities.map(|viscosity| viscosity / self.viscosities[0].min(self.viscosities[1]))
    }

    fn capillary_number(&self, speed: f64) -> f64 {
        speed / self.area_share * self.viscosities[0] / TENSION
    }

    /// `sample` has the contact angles.
    pub(super) fn extension(&self, section: &Section, sample: &Setup) -> Result<Extension> {
        let [wetting, other] = self.viscosities;
        let [liquid, ambient] = if section.liquid_wets { [wetting, other] } else { [other, wetting] };
        let width = sample.scene.physics.width;
        let fluids = Scene::builder([]).model(Model::Immiscible).width(width).surface_tension(TENSION);
        let fluids = fluids.mobility(5e-4 * width.min(4.0) / TENSION).liquid(1.0, liquid).ambient(1.0, ambient);
        let mut extension = Extension::mirrored(sample, section.axis, &section.mirrored_layers(), fluids)?;
        extension.setup.scene.physics.blends_fluidity = true;
        Ok(extension)
    }

    /// The capillary number of the currents that remain in a state without any force.
    pub(super) fn noise(&self, extension: &Extension, phi: Vec<f32>, turn: Turn) -> Result<Option<Entry>> {
        let (mut simulation, geometry) = (Simulation::start(&extension.setup, phi, None)?, &extension.setup.geometry);
        simulation.advance_to(QUIET_STEPS, &mut Pace::new(&extension.setup, turn.watcher, QUIET_STEPS))?;
        if simulation.steps() < QUIET_STEPS {
            return Ok(None);
        }
        let mut speeds = simulation.velocity_along(extension.axis)?;
        speeds.iter_mut().for_each(|speed| *speed = speed.abs());
        let speed = geometry.sum_over_fluid(&speeds) / geometry.grid.all_cells() as f64;
        Ok(Some(Entry { values: vec![self.capillary_number(speed)], converged: true, steps: QUIET_STEPS }))
    }

    /// Its values are the two relative permeabilities, their errors, and the capillary number.
    pub(super) fn flow(
        &self,
        (section, extension): (&Section, &Extension),
        phi: impl FnOnce() -> Result<Vec<f32>>,
        turn: Turn,
    ) -> Result<Option<Entry>> {
        let start =
            turn.checkpoint.map_or_else(|| phi().map(Start::Phi), |checkpoint| Ok(Start::Checkpoint(checkpoint)))?;
        let (simulation, progress): (_, Option<SteadyState>) =
            Simulation::start_or_restore(&extension.setup, start, "relperm")?;
        // As for fluids that each have a quarter of the permeability.
        let mobility: f64 = self.viscosities.iter().map(|viscosity| 0.25 * self.permeability / viscosity).sum();
        let progress = progress.unwrap_or(SteadyState { force: self.speed / mobility, ..SteadyState::default() });
        let simulation = Some(simulation.with_gravity(progress.force * DVec3::AXES[extension.axis])?);
        let mut flow = Flow {
            fluids: self,
            axis: extension.axis,
            liquid_wets: section.liquid_wets,
            simulation,
            progress,
            folder: turn.folder,
        };
        let (every, mut pace) = (
            section.sample.scene.spec.output.checkpoint_every,
            Pace::new(&extension.setup, turn.watcher, self.most_steps),
        );
        if time_loop::drive(&mut flow, every, &mut pace)? {
            return Ok(None);
        }
        let ([wetting, other], rates) = (flow.means(), &flow.progress.rates);
        let speed: f64 = rates.iter().map(|rates| Mean::of_tail(rates).value).sum();
        let values = vec![wetting.value, other.value, wetting.error, other.error, self.capillary_number(speed)];
        Ok(Some(Entry { values, converged: flow.has_settled(), steps: flow.step() }))
    }
}

/// What a checkpoint keeps beside the flow.
#[derive(Default, Serialize, Deserialize)]
struct SteadyState {
    force: f64,
    /// The Darcy velocity of the wetting fluid and of the other, at each sample since the force was set.
    rates: [Vec<f64>; 2],
}

struct Flow<'a> {
    fluids: &'a Fluids,
    axis: usize,
    liquid_wets: bool,
    /// `None` only while it changes its force.
    simulation: Option<Simulation>,
    progress: SteadyState,
    folder: Option<&'a Folder>,
}

impl Flow<'_> {
    /// Of the relative permeabilities.
    fn means(&self) -> [Mean; 2] {
        [0, 1].map(|fluid| {
            let scale = self.fluids.viscosities[fluid] / (self.fluids.permeability * self.progress.force);
            Mean::of_tail(&Vec::from_iter(self.progress.rates[fluid].iter().map(|rate| rate * scale)))
        })
    }

    fn has_settled(&self) -> bool {
        let followed = self.progress.rates[0].len() as u64 * STEPS_PER_SAMPLE;
        followed >= 3 * self.fluids.delay && self.means().iter().all(|mean| mean.is_within(TOLERANCE, FLOOR))
    }

    fn sample(&mut self, simulation: &mut Simulation) -> Result<()> {
        let (mut speeds, phi) = (simulation.velocity_along(self.axis)?, simulation.phi()?);
        let (geometry, cells) = (&simulation.setup.geometry, simulation.problem.grid.all_cells() as f64);
        let both = geometry.sum_over_fluid(&speeds) / cells;
        speeds.iter_mut().zip(phi).for_each(|(speed, phi)| *speed *= phi.clamp(0.0, 1.0));
        let liquid = geometry.sum_over_fluid(&speeds) / cells;
        self.progress.rates[usize::from(!self.liquid_wets)].push(liquid);
        self.progress.rates[usize::from(self.liquid_wets)].push(both - liquid);
        Ok(())
    }

    /// By what the force is to be multiplied at this step, if it is.
    fn correction(&self, step: u64) -> Option<f64> {
        let Fluids { delay, speed, .. } = *self.fluids;
        if !step.is_multiple_of(delay) || step > ADJUSTMENTS * delay {
            return None;
        }
        let latest = |rates: &Vec<f64>| {
            mean(&rates[rates.len().saturating_sub((delay / STEPS_PER_SAMPLE).div_ceil(4) as usize)..])
        };
        // Ganglia that break loose make the flow grow faster than the force.
        let factor = (speed / self.progress.rates.iter().map(latest).sum::<f64>().max(0.0)).clamp(0.1, 4.0);
        ((factor - 1.0).abs() > 0.1).then_some(factor)
    }
}

impl Protocol for Flow<'_> {
    fn step(&self) -> u64 {
        self.simulation.as_ref().map_or(0, Simulation::steps)
    }

    fn standing(&self) -> Standing {
        if self.has_settled() || self.step() >= self.fluids.most_steps {
            Standing::Finished
        } else {
            Standing::Underway
        }
    }

    fn save(&mut self) -> Result<()> {
        let (Some(folder), Some(simulation)) = (self.folder, &mut self.simulation) else { return Ok(()) };
        simulation.save(folder, "relperm", &self.progress)
    }

    fn proceed(&mut self, _: u64, pace: &mut Pace) -> Result<()> {
        let Some(mut simulation) = self.simulation.take() else { return Ok(()) };
        let due = (simulation.steps() + 1).next_multiple_of(STEPS_PER_SAMPLE);
        simulation.advance_to(due.min(self.fluids.most_steps), pace)?;
        if simulation.steps() == due {
            self.sample(&mut simulation)?;
            if let Some(factor) = self.correction(due) {
                self.progress = SteadyState { force: factor * self.progress.force, ..SteadyState::default() };
                simulation = simulation.with_gravity(self.progress.force * DVec3::AXES[self.axis])?;
            }
        }
        self.simulation = Some(simulation);
        Ok(())
    }
}
