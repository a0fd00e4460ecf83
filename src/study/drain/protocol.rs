//! The protocol of `drain`: the pressure of the non-wetting fluid is raised in stages and lowered again.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::measure::displacement::Passage;
use crate::model::{Drive, Edge};
use crate::output::Folder;
use crate::simulation::Simulation;
use crate::simulation::displacement::{Displacement, Tracker};
use crate::simulation::pace::Pace;
use crate::simulation::settling::Settling;
use crate::simulation::time_loop::{Protocol, Standing};
use crate::study::{Branch, Stage};

/// In thousandths of the pore space.
const TOLERANCE: f64 = 2.0;
/// A sudden change of pressure would send a wave through the pores, so it comes in this many parts.
const RAMP: u64 = 20;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct DrainPlan {
    /// The capillary pressures of drainage, in the scene's units. Imbibition goes back through them to zero.
    pub pressures: Vec<f64>,
    /// For each stage.
    pub most_steps: u64,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub plate: bool,
}

impl DrainPlan {
    /// `None` after the last.
    fn stage(&self, number: usize) -> Option<(Branch, f64)> {
        let rising = self.pressures.iter().map(|&pressure| (Branch::Drainage, pressure));
        let falling = self.pressures.iter().rev().skip(1).chain([&0.0]).map(|&pressure| (Branch::Imbibition, pressure));
        rising.chain(falling).nth(number)
    }
}

/// What a checkpoint keeps beside the flow.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct DrainState {
    stages: Vec<Stage>,
    /// Of the stage that is under way.
    settling: Settling,
    tracker: Tracker,
}

/// Gets all stages so far after each, and φ.
type Recording<'a> = &'a dyn Fn(&[Stage], Vec<f32>) -> Result<()>;

pub(super) struct Drain<'a> {
    simulation: Simulation,
    passage: Passage,
    plan: DrainPlan,
    state: DrainState,
    folder: Option<&'a Folder>,
    record: Recording<'a>,
}

impl Protocol for Drain<'_> {
    fn step(&self) -> u64 {
        self.simulation.steps()
    }

    fn standing(&self) -> Standing {
        match self.stages().last() {
            _ if self.plan.stage(self.stages().len()).is_none() => Standing::AtEnd,
            Some(stage) if stage.step == self.step() => Standing::AtMilestone,
            _ => Standing::Underway,
        }
    }

    fn save(&mut self) -> Result<()> {
        self.folder.map_or(Ok(()), |folder| self.simulation.save(folder, "drain", &self.state))
    }

    fn proceed(&mut self, next_checkpoint: u64, pace: &mut Pace) -> Result<()> {
        let Some((branch, pressure)) = self.plan.stage(self.stages().len()) else { return Ok(()) };
        let Some((stage, phi)) = self.advance(branch, pressure, next_checkpoint, pace)? else { return Ok(()) };
        self.state.stages.push(stage);
        self.state.settling = Settling::default();
        (self.record)(self.stages(), phi)
    }
}

impl<'a> Drain<'a> {
    pub(super) fn new(
        (simulation, state): (Simulation, DrainState),
        passage: Passage,
        plan: DrainPlan,
        folder: Option<&'a Folder>,
        record: Recording<'a>,
    ) -> Self {
        Self { simulation, passage, plan, state, folder, record }
    }

    /// Those that are done.
    pub(super) fn stages(&self) -> &[Stage] {
        &self.state.stages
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
    fn advance(
        &mut self,
        branch: Branch,
        pressure: f64,
        next_checkpoint: u64,
        pace: &mut Pace,
    ) -> Result<Option<(Stage, Vec<f32>)>> {
        let (scene, most_steps) = (&self.simulation.setup.scene, self.plan.most_steps);
        let (unit, every) = (scene.units.pressure(), scene.steps_per_sample());
        let (first, before) = self.stages().last().map_or((0, 0.0), |stage| (stage.step, stage.capillary_pressure));
        let (from, to, taken) = (before / unit, pressure / unit, self.step() - first);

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
        pace.last_step = first.saturating_add(most_steps);
        let target = first.saturating_add(next).min(next_checkpoint);
        self.simulation.advance_to(target, pace)?;

        let taken = self.step() - first;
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
        let (simulation, DrainState { settling, tracker, .. }) = (&mut self.simulation, &mut self.state);
        let (Displacement { occupancy, flows, .. }, mass_drift, phi) = simulation.follow(tracker, passage)?;
        settling.push(taken, vec![1000.0 * occupancy.saturation, 1000.0 * occupancy.overall_saturation]);
        let stage = Stage {
            branch,
            capillary_pressure,
            saturation: if wetting.liquid_invades { occupancy.saturation } else { 1.0 - occupancy.saturation },
            converged: settling.has_settled(TOLERANCE),
            step: simulation.steps(),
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
