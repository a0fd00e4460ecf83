//! The end of a sweep, as a table.

use std::process::ExitCode;

use super::options::Common;
use super::summary;
use crate::output::Folder;
use crate::study::sweep::folder_of;
use crate::study::{Ending, Sweep, SweepRun};

pub(super) fn report(common: &Common, Sweep { runs, interrupted }: &Sweep, folder: &Folder) -> ExitCode {
    match runs.last().filter(|_| *interrupted) {
        Some(last) if last.summary.ending == Ending::Interrupted => {
            summary::report(common, &last.summary, folder_of(last.prescribed, folder).path())
        }
        Some(last) => common.conclude(runs, &sweep_table(runs), Some(last.summary.steps)),
        None => common.conclude(runs, &format!("{}results in {}", sweep_table(runs), folder.path().display()), None),
    }
}

fn sweep_table(runs: &[SweepRun]) -> String {
    let lines = runs.iter().map(SweepRun::row).map(|row| {
        let measured = match (row.measured, row.error) {
            (Some(angle), Some(error)) => format!("{angle:9.2} {error:+7.2}"),
            _ => format!("{:>9} {:7}", if row.detached { "detached" } else { "none" }, ""),
        };
        format!(
            "{:10} {measured} {:9}{}\n",
            row.prescribed,
            row.steps,
            if row.converged { "" } else { "  not settled" }
        )
    });
    format!("prescribed  measured   error     steps\n{}", lines.collect::<String>())
}
