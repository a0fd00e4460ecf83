//! `resume`: goes on with whatever was begun last in a folder.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::job::{Command, Job};
use super::options::Common;
use super::{drain, one_run, permeability, sweep, validate};
use crate::output::{self, Folder, names};
use crate::{Error, Result, Scene};

#[derive(Args)]
pub(super) struct Arguments {
    /// The output folder of `run`, `relax`, a sweep, `drain`, `permeability` or `validate`
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Stop at exactly this step, counted from the start of the run
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    if common.out.is_some() {
        return Err(Error::Input(
            "--out: a resumed run writes to its own folder; copy that first to keep it".to_owned(),
        ));
    }
    let (folder, steps) = (Folder::at(&arguments.folder, &common.team).of_last_job()?, arguments.steps);
    let job = Job::read(&folder)?.map_or_else(|| of_version_1(&folder), Ok)?;
    match job.command {
        Command::Run | Command::Relax => {
            let summary = one_run::resume(&job, &folder, &common.backend()?, steps, common.force)?;
            Ok(one_run::report(common, &summary, &folder))
        }
        Command::Sweep => sweep::resume(&job, folder, steps, common),
        Command::Permeability => permeability::resume(&job, folder, steps, common),
        Command::Drain | Command::Validate if steps.is_some() => {
            Err(Error::Input("--steps: `drain` and `validate` go on with the limits that they began with".to_owned()))
        }
        Command::Drain => drain::resume(&job, &folder, common),
        Command::Validate => validate::resume(&job, &folder, common),
    }
}

/// Such a folder does not say what wrote it. Of its jobs, only single runs can go on.
fn of_version_1(folder: &Folder) -> Result<Job> {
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
    let relaxes = folder.team().follow(output::is_of_descent(&folder.file(names::SERIES)));
    let settings = one_run::Settings { has_start: folder.owns(names::INITIAL)? };
    Ok(Job::unrecorded(if relaxes { Command::Relax } else { Command::Run }, &settings))
}
