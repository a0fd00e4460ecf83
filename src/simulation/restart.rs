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
use crate::geometry::{REACH, Walls};
use crate::model::Scheme;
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

/// A cell whose φ and mass disagree by more than this was saved with another ε. Rounding stays far below it.
const MISMATCH: f32 = 1e-3;

/// Earlier releases gave some cells at narrow places another ε. Those keep their φ, and this returns the mass that
/// they gain by it. `None` if there is liquid deep in a solid.
fn fit_to_walls(setup: &Setup, walls: &Walls, [phi, mass, compression]: &mut [Vec<u32>; 3]) -> Option<i128> {
    let (first, mut gain, mut is_buried) = (setup.domain().own().start, 0, false);
    for (cell, (phi, mass)) in phi.iter_mut().zip(mass).enumerate() {
        let (volume, held) = (walls.volume(first + cell), i64::from(mass.cast_signed()));
        let compressed = compression.get(cell).map_or(0, |word| i64::from(word.cast_signed()));
        let fitting = i64::from(fixed_mass(f32::from_bits(*phi), volume)) + if volume > 0.0 { compressed } else { 0 };
        let fits = setup.scene.physics.scheme == Scheme::Paper
            || (fitting - held).abs() <= fixed_mass(MISMATCH, volume).into();
        if volume > 0.0 && fits {
            continue;
        }
        is_buried |= held != 0 && setup.geometry.distance[first + cell] <= -REACH;
        gain += i128::from(fitting - held);
        (*mass, *phi) = (fitting as u32, if volume > 0.0 { *phi } else { 0 });
    }
    let gain = setup.team().all_sum(vec![gain])[0];
    (!setup.team().any(is_buried)).then_some(gain)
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
        let field = |wanted: Component| {
            let number = components.iter().position(|&component| component == wanted);
            number.map_or(Ok(Vec::new()), |number| checkpoint.field(number, setup.domain()))
        };
        let mut liquid = [field(PHI)?, field(MASS)?, field(COMPRESSION)?];
        let gain = fit_to_walls(setup, &walls, &mut liquid).ok_or_else(|| {
            checkpoint.error("it has liquid where the scene now has a solid, so a solid or its file has changed")
        })?;
        drop(walls);
        for &component in &components {
            let words = match [PHI, MASS, COMPRESSION].iter().position(|&fitted| fitted == component) {
                Some(place) => std::mem::take(&mut liquid[place]),
                None => field(component)?,
            };
            simulation.engine.write(component, &words)?;
        }
        simulation.engine.realign(checkpoint.step())?;
        simulation.step = checkpoint.step();
        simulation.initial_mass = initial_mass + gain;
        simulation.outflow = outflow;
        Ok((simulation, progress))
    }
}
