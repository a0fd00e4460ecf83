//! One run or descent in its folder: begun, resumed and reported.

use std::path::Path;
use std::process::ExitCode;

use serde::{Deserialize, Serialize};

use super::job::{Command, Job};
use super::options::{Common, stop_at};
use super::{console, place};
use crate::engine::{Backend, Task};
use crate::measure::Droplet;
use crate::output::{Folder, names, plot};
use crate::simulation::checkpoint::Checkpoint;
use crate::simulation::displacement::Displacement;
use crate::simulation::record::{Ending, Summary};
use crate::simulation::run::Run;
use crate::simulation::{Setup, Start};
use crate::team::Domain;
use crate::{Error, Result, Scene, input};

#[derive(Serialize, Deserialize)]
pub(super) struct Settings {
    /// Whether it starts from the folder's initial φ, and not from the scene's.
    pub has_start: bool,
}

/// A run whose input is known to be good.
pub(super) struct Ready {
    setup: Setup,
    task: Task,
    phi: Vec<f32>,
    settings: Settings,
}

/// That of the file, or else the scene's own.
pub(super) fn initial_phi(setup: &Setup, from: Option<&Path>) -> Result<Vec<f32>> {
    if let Some(path) = from {
        return input::read_phi(path, &setup.geometry.grid);
    }
    let (phi, warnings) = setup.geometry.initial_liquid(&setup.scene)?;
    console::warn(&warnings);
    Ok(phi)
}

pub(super) fn prepare(scene: &Scene, backend: &Backend, task: Task, from: Option<&Path>) -> Result<Ready> {
    let setup = Setup::new(scene, backend, task)?;
    console::warn(&setup.warnings());
    Ok(Ready { phi: initial_phi(&setup, from)?, setup, task, settings: Settings { has_start: from.is_some() } })
}

impl Ready {
    /// Its φ, if that is not the scene's.
    pub(super) fn given_start(&self) -> Option<(&Domain, &[f32])> {
        self.settings.has_start.then(|| (self.setup.domain(), &self.phi[..]))
    }

    /// In a folder that has been cleared.
    pub(super) fn run(self, folder: &Folder) -> Result<Summary> {
        let (scene, command) =
            (&self.setup.scene, if self.task == Task::Descent { Command::Relax } else { Command::Run });
        place::begin(Job::of_scene(command, &self.settings, scene, folder), scene, folder)?;
        let run = Run::new(&self.setup, self.task, Start::Phi(self.phi))?;
        console::watch(|watcher| run.finish(folder, watcher))
    }
}

/// The newest that is whole.
pub(super) fn checkpoint(folder: &Folder, steps: Option<u64>) -> Result<Option<Checkpoint>> {
    let (checkpoint, damage) = Checkpoint::newest(folder)?;
    console::warn(damage.as_slice());
    let reached = checkpoint.as_ref().map_or(0, Checkpoint::step);
    match steps {
        Some(steps) if steps < reached => {
            Err(Error::Input(format!("--steps: the run is already at step {reached}, past {steps}")))
        }
        _ => Ok(checkpoint),
    }
}

/// The summary of a run that came to its end.
pub(super) fn finished(folder: &Folder) -> Option<Summary> {
    let summary: Summary = folder.read_json(names::SUMMARY).ok()??;
    (!matches!(summary.ending, Ending::Interrupted | Ending::Diverged)).then_some(summary)
}

/// A folder of version 1 has no record of its inputs, but may have the solid that they gave.
fn ensure_same_solid(setup: &Setup, folder: &Folder) -> Result<()> {
    let (geometry, file) = (&setup.geometry, folder.file(names::SOLID));
    let solid = input::read_phi(&file, &geometry.grid)?;
    match setup.domain().count(|index| (solid[index] == 1.0) != geometry.is_solid(index)) {
        0 => Ok(()),
        cells => {
            let files: String = setup.scene.paths().iter().map(|path| format!(" or {}", path.display())).collect();
            Err(Error::Input(format!(
                "the solid differs from {} in {cells} cells, so the scene{files} has changed",
                file.display()
            )))
        }
    }
}

/// With `steps` it stops at exactly that step.
pub(super) fn resume(
    job: &Job,
    folder: &Folder,
    backend: &Backend,
    steps: Option<u64>,
    force: bool,
) -> Result<Summary> {
    let (scene, changes) = job.scene(folder)?;
    changes.accept(folder, force)?;
    let scene = if let Some(steps) = steps { scene.with_all(&[stop_at(steps)])? } else { scene };
    let checkpoint = checkpoint(folder, steps)?;
    if checkpoint.is_none() {
        let place = folder.path().display();
        let message = format!(
            "{place} holds a finished result and no checkpoint; start from it with `meniscus run SCENE --from {place}`"
        );
        match finished(folder) {
            Some(summary)
                if job.is_recorded() && steps.is_none_or(|_| summary.converged && job.command == Command::Relax) =>
            {
                console::note(&message);
                return Ok(summary);
            }
            Some(Summary { steps: 1.., .. }) => return Err(Error::Input(message)),
            None if !job.is_recorded() && folder.has(names::PHI) => return Err(Error::Input(message)),
            _ => {}
        }
    }
    let task = if job.command == Command::Relax { Task::Descent } else { Task::Flow };
    let setup = Setup::new(&scene, backend, task)?;
    if !job.is_recorded() && !force && folder.owns(names::SOLID)? {
        ensure_same_solid(&setup, folder)?;
    }
    let from = job.settings::<Settings>(folder)?.has_start.then(|| folder.file(names::INITIAL));
    let start = match checkpoint {
        Some(checkpoint) => Start::Checkpoint(checkpoint),
        None => Start::Phi(initial_phi(&setup, from.as_deref())?),
    };
    console::note(&format!("resuming at step {}", start.step()));
    let run = Run::new(&setup, task, start)?;
    folder.ensure_free(&names::of_run(&scene, false), &place::files_of(&scene), true)?;
    job.renew(&scene, &changes, folder)?;
    // Until it ends again, the folder is not to pass for finished.
    folder.discard(&[names::SUMMARY])?;
    console::watch(|watcher| run.finish(folder, watcher))
}

pub(super) fn describe_drops(drops: &[Droplet]) -> String {
    const LISTED: usize = 10;
    let mut text = String::new();
    for (i, drop) in drops.iter().enumerate().take(LISTED) {
        let state = match drop.contact_angle {
            Some(angle) => format!("contact angle {angle:.2}°"),
            None if drop.detached => "detached".to_owned(),
            None => "no contact line to measure".to_owned(),
        };
        text += &format!("drop {}: {state}, volume {}\n", i + 1, plot::tick(drop.volume));
    }
    if drops.len() > LISTED {
        text += &format!("and {} smaller drops\n", drops.len() - LISTED);
    }
    text
}

fn describe_displacement(Displacement { occupancy, flows, breakthrough_step }: &Displacement) -> String {
    let breakthrough =
        breakthrough_step.map_or("no breakthrough".to_owned(), |step| format!("breakthrough by step {step}"));
    format!(
        "liquid saturation {:.4}, pressure drop {:.4e}, {breakthrough}\n\
         liquid flows in at {:.4e} and out at {:.4e}, ambient fluid in at {:.4e} and out at {:.4e}\n\
         {} trapped clusters fill {:.4} of the pores\n",
        occupancy.saturation,
        flows.pressure_drop,
        flows.liquid_inflow,
        flows.liquid_outflow,
        flows.ambient_inflow,
        flows.ambient_outflow,
        occupancy.trapped_clusters,
        occupancy.trapped_saturation,
    )
}

pub(super) fn report(common: &Common, summary: &Summary, folder: &Folder) -> ExitCode {
    let (steps, rate) = (summary.steps, summary.mlups);
    let ending = match summary.ending {
        Ending::Settled => format!("settled after {steps} steps ({rate:.1} MLUPS)\n"),
        Ending::Breakthrough => format!("stopped after breakthrough, at step {steps} ({rate:.1} MLUPS)\n"),
        Ending::Interrupted => String::new(),
        Ending::StepLimit | Ending::Diverged => {
            format!("stopped at step {steps}, not known to have settled ({rate:.1} MLUPS)\n")
        }
    };
    console::warn(&summary.doubts);
    let state = summary.displacement.as_ref().map_or_else(|| describe_drops(&summary.drops), describe_displacement);
    let text = format!("{ending}{state}results in {}", folder.path().display());
    common.conclude(summary, &text, (summary.ending == Ending::Interrupted).then_some(steps))
}
