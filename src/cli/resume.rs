//! `resume`: goes on with whatever was begun last in a folder.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::options::Common;
use super::{drain, invade, permeability, relperm, summary, sweep, validate};
use crate::output::Folder;
use crate::study::job::{Command, Job};
use crate::study::{self, single};
use crate::{Error, Result};

#[derive(Args)]
pub(super) struct Arguments {
    /// The output folder of `run`, `relax`, a sweep, a rock study or `validate`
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
    let (job, options) = (Job::read(&folder)?.map_or_else(|| single::job_of_version_1(&folder), Ok)?, common.options());
    Ok(match job.command {
        Command::Run | Command::Relax => {
            summary::report(common, &single::resume(&job, &folder, steps, &options)?, folder.path())
        }
        Command::Sweep => sweep::report(common, &study::sweep::resume(&job, &folder, steps, &options)?, &folder),
        Command::Permeability => {
            permeability::report(common, &study::permeability::resume(&job, &folder, steps, &options)?)
        }
        Command::Drain | Command::Invade | Command::Relperm | Command::Validate if steps.is_some() => {
            return Err(Error::Input(
                "--steps: `drain`, `invade`, `relperm` and `validate` go on with the limits that they began with"
                    .to_owned(),
            ));
        }
        Command::Drain => drain::report(common, &study::drain::resume(&job, &folder, &options)?, folder.path()),
        Command::Relperm => relperm::report(common, &study::relperm::resume(&job, &folder, &options)?, folder.path()),
        Command::Invade => invade::report(common, &study::invade::resume(&job, &folder, &options)?, folder.path()),
        Command::Validate => validate::resume(&job, &folder, common)?,
    })
}
