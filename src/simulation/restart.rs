//! A two-phase flow into a checkpoint and out of it.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::checkpoint::{self, Checkpoint, Header, Kind};
use super::displacement::Outflow;
use super::{Setup, Simulation, Start, fixed_amount};
use crate::Result;
use crate::engine::storage::{AMOUNT, Component, HISTORY, PHI, POPULATIONS};
use crate::engine::{Problem, Task};
use crate::geometry::LEAST_FLOW_VOLUME;
use crate::output::Folder;

/// `progress` is that of the job which drives the flow.
#[derive(Serialize, Deserialize)]
struct State<P> {
    initial_amount: i128,
    outflow: Outflow,
    progress: P,
}

fn numbered(name: &str, first: Component, count: usize) -> impl Iterator<Item = (String, Component)> {
    (0..count).map(move |i| (format!("{name}{i}"), first + i))
}

/// Each with its name in the file.
pub(super) fn populations(problem: &Problem) -> impl Iterator<Item = (String, Component)> + use<> {
    numbered("population", POPULATIONS, problem.storage().populations)
}

/// The names in the file, and the stored components.
fn fields(problem: &Problem) -> (Vec<String>, Vec<Component>) {
    let histories = numbered("history", HISTORY, if problem.uses_link_fluxes() { 0 } else { 2 });
    [("phi".to_owned(), PHI), ("amount".to_owned(), AMOUNT)]
        .into_iter()
        .chain(histories)
        .chain(populations(problem))
        .unzip()
}

impl Simulation {
    /// After a failure the simulation cannot go on.
    pub(super) fn save(&mut self, folder: &Folder, kind: Kind, progress: &impl Serialize) -> Result<()> {
        // Collects the flow through the faces from the engine.
        self.drift_and_speed()?;
        let (names, components) = fields(&self.problem);
        let header = Header::new(kind, &self.setup, names, self.step, self.engine.workgroup());
        let state = State { initial_amount: self.initial_amount, outflow: self.outflow, progress };
        self.engine.realign(self.step)?;
        checkpoint::save(folder, self.setup.domain(), &header, &state, |i| self.engine.read(components[i])?())?;
        self.engine.realign(self.step)
    }

    pub(super) fn start_or_restore<P: DeserializeOwned + Default>(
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
        let (names, components) = fields(&super::problem(&setup.scene, Task::Flow));
        let State { initial_amount, outflow, progress } = checkpoint.state(kind, setup, &names)?;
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
                for (cell, amount) in &mut widened {
                    *amount = fixed_amount(f32::from_bits(words[*cell]), LEAST_FLOW_VOLUME);
                }
            } else if component == AMOUNT {
                let is_buried =
                    words.iter().zip(simulation.has_phase.iter()).any(|(&amount, &live)| amount != 0 && !live);
                if setup.team().any(is_buried) {
                    return Err(checkpoint
                        .error("it has liquid where the scene now has a solid, so a solid or its file has changed"));
                }
                for &(cell, amount) in &widened {
                    gain += i128::from(amount) - i128::from(words[cell].cast_signed());
                    words[cell] = amount.cast_unsigned();
                }
            }
            simulation.engine.write(component, &words)?;
        }
        simulation.engine.realign(checkpoint.step())?;
        simulation.step = checkpoint.step();
        simulation.initial_amount = initial_amount + setup.team().add(vec![gain])[0];
        simulation.outflow = outflow;
        Ok((simulation, progress))
    }
}
