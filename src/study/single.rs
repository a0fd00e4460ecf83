//! One run or descent, from its start or from a checkpoint.

use serde::{Deserialize, Serialize};

use super::job::{Command, Job};
use super::options::Initial;
use super::place::{self, Place};
use super::{Ending, Options, Outcome, Summary};
use crate::engine::Task;
use crate::output::{self, Folder, Owner, names};
use crate::simulation::checkpoint::Checkpoint;
use crate::simulation::{Setup, Start};
use crate::team::Domain;
use crate::{Error, Result, Scene, input};

/// Steps the flow in time, until it settles or the scene stops it.
pub fn run(scene: &Scene, options: &Options) -> Result<Outcome> {
    begin(scene, Task::Flow, options)
}

/// Finds the resting state that the scene's initial state leads to, without following the flow there.
pub fn relax(scene: &Scene, options: &Options) -> Result<Outcome> {
    begin(scene, Task::Descent, options)
}

fn begin(scene: &Scene, task: Task, options: &Options) -> Result<Outcome> {
    let names = names::of_run(scene, options.initial.is_some());
    let reserve = |folder| Place::reserve(folder, &names, scene, options.force);
    let place = options.folder(Owner::Run).map(reserve).transpose()?;
    let ready = Ready::new(Setup::new(scene, options.backend()?, task)?, task, options.initial.as_ref(), options)?;
    // Nothing is removed until the input is known to be good.
    let folder = place.map(|place| place.clear(ready.given_start())).transpose()?;
    ready.run(folder.as_ref(), options)
}

#[derive(Serialize, Deserialize)]
struct Settings {
    /// Whether it starts from the folder's initial φ, and not from the scene's.
    has_start: bool,
}

/// A run whose input is known to be good.
pub(super) struct Ready {
    pub setup: Setup,
    task: Task,
    phi: Vec<f32>,
    settings: Settings,
}

/// That which is given, or else the scene's own.
pub(crate) fn initial_phi(setup: &Setup, initial: Option<&Initial>, options: &Options) -> Result<Vec<f32>> {
    match initial {
        Some(Initial::File(path)) => input::read_phi(path, &setup.geometry.grid),
        Some(Initial::Values(values)) => input::take_phi(values, &setup.geometry.grid),
        None => {
            let (phi, warnings) = setup.geometry.initial_liquid(&setup.scene)?;
            options.warn(&warnings);
            Ok(phi)
        }
    }
}

impl Ready {
    pub(super) fn new(setup: Setup, task: Task, initial: Option<&Initial>, options: &Options) -> Result<Self> {
        options.warn(&setup.warnings());
        let phi = initial_phi(&setup, initial, options)?;
        Ok(Self { phi, setup, task, settings: Settings { has_start: initial.is_some() } })
    }

    /// Its φ, if that is not the scene's.
    pub(super) fn given_start(&self) -> Option<(&Domain, &[f32])> {
        self.settings.has_start.then(|| (self.setup.domain(), &self.phi[..]))
    }

    /// The folder has been cleared.
    pub(super) fn run(self, folder: Option<&Folder>, options: &Options) -> Result<Outcome> {
        if let Some(folder) = folder {
            let command = if self.task == Task::Descent { Command::Relax } else { Command::Run };
            place::begin((command, &self.settings), &self.setup.scene, folder, options)?;
        }
        carry_out(self.task, (&self.setup, Start::Phi(self.phi)), folder, options, || Ok(()))
    }
}

fn carry_out(
    task: Task,
    start: (&Setup, Start),
    folder: Option<&Folder>,
    options: &Options,
    on_ready: impl FnOnce() -> Result<()>,
) -> Result<Outcome> {
    let protocol = if task == Task::Descent { super::relax::carry_out } else { super::run::carry_out };
    let outcome = protocol(start, folder, options, on_ready)?;
    options.warn(&outcome.summary.doubts);
    Ok(outcome)
}

/// The newest that is whole.
pub(super) fn checkpoint(folder: &Folder, steps: Option<u64>, options: &Options) -> Result<Option<Checkpoint>> {
    let (checkpoint, damage) = Checkpoint::newest(folder)?;
    options.warn(damage.as_slice());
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
pub(crate) fn resume(job: &Job, folder: &Folder, steps: Option<u64>, options: &Options) -> Result<Summary> {
    let (scene, changes) = job.scene(folder)?;
    changes.accept(folder, options.force, options)?;
    let scene = if let Some(steps) = steps { scene.ending_at(steps)? } else { scene };
    let checkpoint = checkpoint(folder, steps, options)?;
    if checkpoint.is_none() {
        let place = folder.path().display();
        let message = format!(
            "{place} holds a finished result and no checkpoint; start from it with `meniscus run SCENE --from {place}`"
        );
        match finished(folder) {
            Some(summary)
                if job.is_recorded() && steps.is_none_or(|_| summary.converged && job.command == Command::Relax) =>
            {
                options.note(&message);
                options.warn(&summary.doubts);
                return Ok(summary);
            }
            Some(Summary { steps: 1.., .. }) => return Err(Error::Input(message)),
            None if !job.is_recorded() && folder.has(names::PHI) => return Err(Error::Input(message)),
            _ => {}
        }
    }
    let task = if job.command == Command::Relax { Task::Descent } else { Task::Flow };
    let setup = Setup::new(&scene, options.backend()?, task)?;
    if !job.is_recorded() && !options.force && folder.owns(names::SOLID)? {
        ensure_same_solid(&setup, folder)?;
    }
    let initial = job.settings::<Settings>(folder)?.has_start.then(|| Initial::File(folder.file(names::INITIAL)));
    let start = match checkpoint {
        Some(checkpoint) => Start::Checkpoint(checkpoint),
        None => Start::Phi(initial_phi(&setup, initial.as_ref(), options)?),
    };
    options.note(&format!("resuming at step {}", start.step()));
    let take_over = || {
        folder.ensure_free(&names::of_run(&scene, false), &scene.input_files(), true)?;
        job.renew(&scene, &changes, folder, options)?;
        // Until it ends again, the folder is not to pass for finished.
        folder.discard(&[names::SUMMARY])
    };
    Ok(carry_out(task, (&setup, start), Some(folder), options, take_over)?.summary)
}

/// A folder of version 1 does not say what wrote it. Of its jobs, only single runs can go on.
pub(crate) fn job_of_version_1(folder: &Folder) -> Result<Job> {
    let refuse = |cause: &str| Err(Error::Input(format!("{} {cause}", folder.path().display())));
    if folder.owns(names::DRAINAGE[0])? {
        return refuse(
            "is of a `drain` that kept no checkpoints, so it cannot go on. Its stages so far are in drainage.csv",
        );
    }
    if folder.owns(names::SWEEP[0])? {
        return refuse("is of a sweep that kept no record; resume the folder of each angle");
    }
    if !folder.has(names::SCENE) {
        return refuse(&format!("has no {} and no record of a job, so there is nothing to go on with", names::SCENE));
    }
    if !folder.owns(names::SCENE)? {
        // A mistake in it is the better thing to report.
        Scene::load(folder.file(names::SCENE))?;
        return refuse(&format!(
            "has a {}, but no {} of a run, so there is nothing to go on with",
            names::SCENE,
            names::SERIES
        ));
    }
    let relaxes = folder.team().broadcast(output::is_of_descent(&folder.file(names::SERIES)));
    let settings = Settings { has_start: folder.owns(names::INITIAL)? };
    Ok(Job::unrecorded(if relaxes { Command::Relax } else { Command::Run }, &settings))
}
