//! A two-phase flow into a checkpoint and out of it.

use glam::DVec3;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::checkpoint::{self, Checkpoint, Kind};
use super::displacement::Outflow;
use super::flow::fixed_mass;
use super::{Setup, Simulation};
use crate::Result;
use crate::engine::Task;
use crate::engine::storage::{COMPRESSION, Component, MASS, PHI};
use crate::geometry::LEAST_FLOW_VOLUME;
use crate::output::Folder;

/// What a job starts from.
pub(crate) enum Start {
    Phi(Vec<f32>),
    Checkpoint(Checkpoint),
}

/// `progress` is that of the job which drives the flow.
#[derive(Serialize, Deserialize)]
struct State<P> {
    #[serde(rename = "initial_amount")]
    initial_mass: i128,
    outflow: Outflow,
    progress: P,
}

impl Simulation {
    /// After a failure the simulation cannot go on.
    pub(crate) fn save(&mut self, folder: &Folder, kind: Kind, progress: &impl Serialize) -> Result<()> {
        // Collects the flow through the faces from the engine.
        self.drift_and_speed()?;
        let state = State { initial_mass: self.initial_mass, outflow: self.outflow, progress };
        checkpoint::save_engine(folder, (kind, &self.setup), (&mut *self.engine, &self.problem), self.step, &state)
    }

    /// The same flow under another body force, in lattice units. The shaders have that as a constant.
    pub(crate) fn with_gravity(mut self, gravity: DVec3) -> Result<Self> {
        self.engine.realign(self.step)?;
        let read = |(_, component): (String, Component)| Ok((component, self.engine.read(component)?()?));
        let fields: Vec<_> = self.problem.saved_components().into_iter().map(read).collect::<Result<_>>()?;
        let Self { mut setup, engine, step, initial_mass, outflow, .. } = self;
        let workgroup = engine.workgroup();
        drop(engine);
        setup.scene.physics.gravity = gravity;
        let (mut simulation, _) = Self::without_flow(&setup, &mut vec![0.0; setup.geometry.grid.cells()], workgroup)?;
        fields.into_iter().try_for_each(|(component, words)| simulation.engine.write(component, &words))?;
        simulation.engine.realign(step)?;
        Ok(Self { step, initial_mass, outflow, ..simulation })
    }

    pub(crate) fn start_or_restore<P: DeserializeOwned + Default>(
        setup: &Setup,
        start: Start,
        kind: Kind,
    ) -> Result<(Self, P)> {
        match start {
            Start::Phi(phi) => Ok((Self::start(setup, phi, None)?, P::default())),
            Start::Checkpoint(checkpoint) => Self::restore(setup, &checkpoint, kind),
        }
    }

    fn restore<P: DeserializeOwned>(setup: &Setup, checkpoint: &Checkpoint, kind: Kind) -> Result<(Self, P)> {
        let mut saved = super::problem(&setup.scene, Task::Flow).saved_components();
        // Before version 3 φ took up all compression, so it starts from zero.
        saved.retain(|&(_, component)| checkpoint.version >= 3 || component != COMPRESSION);
        let (names, components): (Vec<_>, Vec<_>) = saved.into_iter().unzip();
        let State { initial_mass, outflow, progress } = checkpoint.state(kind, setup, &names)?;
        let (mut simulation, walls) =
            Self::without_flow(setup, &mut vec![0.0; setup.geometry.grid.cells()], checkpoint.workgroup())?;
        // Version 1 knew no least ε. Where that holds now, a cell keeps its φ and so gains liquid.
        let own = setup.domain().own();
        let is_widened = |&cell: &usize| checkpoint.version == 1 && walls.volume(own.start + cell) == LEAST_FLOW_VOLUME;
        let mut widened: Vec<_> = (0..own.len()).filter(is_widened).map(|cell| (cell, 0)).collect();
        drop(walls);
        let mut gain = 0;
        for (i, component) in components.into_iter().enumerate() {
            let mut words = checkpoint.field(i, setup.domain())?;
            if component == PHI {
                for (cell, mass) in &mut widened {
                    *mass = fixed_mass(f32::from_bits(words[*cell]), LEAST_FLOW_VOLUME);
                }
            } else if component == MASS {
                let is_buried = words.iter().zip(simulation.has_phase.iter()).any(|(&mass, &live)| mass != 0 && !live);
                if setup.team().any(is_buried) {
                    return Err(checkpoint
                        .error("it has liquid where the scene now has a solid, so a solid or its file has changed"));
                }
                for &(cell, mass) in &widened {
                    gain += i128::from(mass) - i128::from(words[cell].cast_signed());
                    words[cell] = mass.cast_unsigned();
                }
            }
            simulation.engine.write(component, &words)?;
        }
        simulation.engine.realign(checkpoint.step())?;
        simulation.step = checkpoint.step();
        simulation.initial_mass = initial_mass + setup.team().all_sum(vec![gain])[0];
        simulation.outflow = outflow;
        Ok((simulation, progress))
    }
}
