//! `resume`: goes on from the newest checkpoint that is whole.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::options::{Common, stop_at};
use super::{console, run::report};
use crate::engine::Task;
use crate::output::Folder;
use crate::simulation::checkpoint::Checkpoint;
use crate::simulation::record::Progress;
use crate::simulation::{Setup, Simulation, run};
use crate::team::Team;
use crate::{Error, Result, Scene, input};

#[derive(Args)]
pub(super) struct Arguments {
    /// The output folder of a run
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Stop at exactly this step, counted from the start of the run
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    let folder = Folder::at(&arguments.folder, &common.team);
    let place = folder.path().display();
    if common.out.is_some() {
        return Err(Error::Input(
            "--out: a resumed run writes to its own folder; copy that first to keep it".to_owned(),
        ));
    }
    if !folder.has(Folder::SCENE) {
        return Err(Error::Input(format!("{place} has no {}, so it is not the output folder of a run", Folder::SCENE)));
    }
    let scene = Scene::load_with(&folder.file(Folder::SCENE), arguments.steps.map(stop_at).as_slice())?;
    let checkpoint = newest_checkpoint(&folder, &common.team)?;
    if checkpoint.is_none() && folder.has(Folder::PHI) {
        return Err(Error::Input(format!(
            "{place} holds a finished result and no checkpoint; start from it with `meniscus run SCENE --from {place}`"
        )));
    }
    let setup = Setup::new(&scene, &common.backend()?, Task::Flow)?;
    let (simulation, progress) = match checkpoint {
        Some(checkpoint) => checkpoint.restore(&setup)?,
        None => {
            let initial = folder.file(Folder::INITIAL);
            let phi = if folder.has(Folder::INITIAL) {
                input::read_phi(&initial, &setup.geometry.grid)
            } else {
                setup.initial_phi()
            };
            (Simulation::start(&setup, phi?, None)?, Progress::default())
        }
    };
    if let Some(steps) = arguments.steps.filter(|&steps| steps < simulation.steps()) {
        return Err(Error::Input(format!("--steps: the run is already at step {}, past {steps}", simulation.steps())));
    }
    console::note(&format!("resuming at step {}", simulation.steps()));
    if arguments.steps.is_some() {
        folder.write_scene(&scene)?;
    }
    let summary = console::watch(|watcher| run::run(simulation, folder.clone(), progress, watcher))?;
    Ok(report(common, &summary, &folder))
}

/// `None` if the run was stopped before its first checkpoint.
fn newest_checkpoint(folder: &Folder, team: &Team) -> Result<Option<Checkpoint>> {
    let [newest, previous] = Folder::CHECKPOINTS.map(|name| folder.file(name));
    let (exists, open) = (Folder::CHECKPOINTS.map(|name| folder.has(name)), |path| Checkpoint::open(path, team));
    match (exists[0].then(|| open(&newest)), exists[1]) {
        (Some(Err(damage)), true) => {
            let checkpoint = open(&previous).map_err(|also| Error::Input(format!("{damage}\n{also}")))?;
            console::warn(&[format!("{damage}; going on from the checkpoint before it")]);
            // Otherwise the next checkpoint would push out the good one and keep the damaged one.
            let aside = newest.with_added_extension("damaged");
            team.on_leader(|| std::fs::rename(&newest, &aside).map_err(|cause| Error::writing(&aside, cause)))?;
            Ok(Some(checkpoint))
        }
        (None, true) => open(&previous).map(Some),
        (opened, _) => opened.transpose(),
    }
}
