//! `resume`: goes on with whatever was begun last in a folder.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::options::Common;
use super::view::Viewing;
use crate::output::Folder;
use crate::study::declaration::Resumption;
use crate::study::job::Job;
use crate::study::{self, single};
use crate::validate::VALIDATE;
use crate::{Error, Result};

#[derive(Args)]
pub(super) struct Arguments {
    /// The output folder of `run`, `relax`, a sweep, a rock study or `validate`
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Stop at exactly this step, counted from the start of the run
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    #[command(flatten)]
    viewing: Viewing,
}

pub(super) fn execute(arguments: &Arguments, common: Common) -> Result<ExitCode> {
    if common.out.is_some() {
        return Err(Error::Input(
            "--out: a resumed run writes to its own folder; copy that first to keep it".to_owned(),
        ));
    }
    arguments.viewing.execute(common, |common| {
        let folder = &Folder::at(&arguments.folder, &common.team).of_last_job()?;
        let job = &Job::read(folder)?.map_or_else(|| single::job_of_version_1(folder), Ok)?;
        let study = study::named(&job.command).or((job.command == VALIDATE.name).then_some(&VALIDATE));
        let (study, resume) = study.and_then(|study| Some((study, study.resume?))).ok_or_else(|| {
            let cause = format!("it is of `{}`, which this release cannot resume", job.command);
            Error::reading(&folder.file(&folder.owner().job()), cause)
        })?;
        let report = resume(&Resumption { study, job, folder, steps: arguments.steps, options: &common.options() })?;
        Ok(common.conclude(&*report, folder.path()))
    })
}
