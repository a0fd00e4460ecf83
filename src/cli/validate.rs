//! `validate`: runs the validation cases and compares each with its reference.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use clap::builder::PossibleValuesParser;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::console;
use super::options::Common;
use crate::output::{self, Folder, Owner, plot};
use crate::study::job::{Command, Job};
use crate::validate::{CASES, Case, Check, Lab, Verdict};
use crate::{Error, Result};

#[derive(Args, Clone, Serialize, Deserialize)]
pub(super) struct Arguments {
    /// The cases to run [default: all]
    #[arg(value_name = "CASE", value_parser = PossibleValuesParser::new(CASES.iter().map(|case| case.name)))]
    cases: Vec<String>,
    /// Every row at the paper's sizes, instead of the quick set
    #[arg(long)]
    full: bool,
    /// A folder of public scans and benchmark curves, for the rows that need them
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
struct Settings {
    arguments: Arguments,
    /// The reports of the cases that have been run.
    done: Vec<Value>,
}

impl Arguments {
    fn chosen(&self) -> impl Iterator<Item = &'static Case> {
        CASES.iter().filter(|case| self.cases.is_empty() || self.cases.iter().any(|name| name == case.name))
    }
}

/// Its table and its plot.
fn files(case: &Case) -> [String; 2] {
    ["csv", "png"].map(|extension| format!("{}.{extension}", case.name))
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    let folder = common.folder(Path::new("validation")).of(Owner::Validate);
    folder.ensure_free(&arguments.chosen().flat_map(files).collect::<Vec<_>>(), &[], common.force)?;
    let data = arguments.data.as_ref().map(|data| std::path::absolute(data).unwrap_or(data.clone()));
    finish(Settings { arguments: Arguments { data, ..arguments.clone() }, done: Vec::new() }, &folder, common)
}

/// The case that was interrupted starts again.
pub(super) fn resume(job: &Job, folder: &Folder, common: &Common) -> Result<ExitCode> {
    finish(job.settings(folder)?, folder, common)
}

fn finish(mut settings: Settings, folder: &Folder, common: &Common) -> Result<ExitCode> {
    if common.team.size > 1 {
        return Err(Error::Input("`validate` runs its small cases in one process; start it without mpirun".to_owned()));
    }
    let arguments = settings.arguments.clone();
    let lab = Lab::new(common.backend()?, arguments.full, arguments.data.clone());
    folder.create()?;
    for case in arguments.chosen() {
        if settings.done.iter().any(|done| done["name"] == case.name) {
            continue;
        }
        Job::new(Command::Validate, &settings, &[], true).write(folder, &common.options())?;
        let start = Instant::now();
        console::note(&format!("running {}", case.name));
        let outcome = (case.run)(&lab)?;
        let (rows, interfaces): (Vec<_>, _) = (outcome.checks.iter().map(Check::row).collect(), lab.take_interfaces());
        let [table_name, plot_name] = files(case);
        folder.write(&table_name, |path| output::write_csv(path, &rows))?;
        if !outcome.plots.is_empty() {
            folder.write(&plot_name, |path| plot::write(path, &outcome.plots))?;
        }
        common.print_text(&format!(
            "{} ({:.0} s)\n  reference: {}\n{}{}",
            case.name,
            start.elapsed().as_secs_f64(),
            case.reference,
            if interfaces.is_empty() { String::new() } else { format!("  interface: {}\n", interfaces.join("; ")) },
            table(&outcome.checks)
        ));
        settings
            .done
            .push(json!({"name": case.name, "reference": case.reference, "interfaces": interfaces, "checks": rows}));
    }
    folder.discard(&[&Owner::Validate.job()])?;
    let cases = settings.done;
    let rows = || cases.iter().filter_map(|case| case["checks"].as_array()).flatten();
    let [passed, missed, failed] = [Verdict::Pass, Verdict::KnownMiss, Verdict::Fail]
        .map(|kind| rows().filter(|row| row["verdict"] == json!(kind)).count());
    common.print(
        &json!({"device": lab.backend.name, "passed": passed, "known_misses": missed, "failed": failed, "cases": cases}),
        &format!("tables and plots in {}\n{passed} passed, {missed} known misses, {failed} failed", folder.path().display()),
    );
    Ok(if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn table(checks: &[Check]) -> String {
    let width = checks.iter().map(|check| check.series.chars().count()).max().unwrap_or(0);
    let number = |value: f64| match value.abs() {
        _ if value.fract() == 0.0 => format!("{value}"),
        10.0.. => format!("{value:.2}"),
        0.01.. => format!("{value:.4}").trim_end_matches('0').to_owned(),
        _ => format!("{value:.3e}"),
    };
    let line = |name: &str, cells: [String; 7]| {
        format!("  {name:width$}{}\n", cells.map(|cell| format!("{cell:>12}")).concat())
    };
    let rows = checks.iter().map(|check| {
        let verdict = match check.verdict() {
            Verdict::Pass => "pass",
            Verdict::KnownMiss => "known miss",
            Verdict::Fail => "FAIL",
        };
        let optional = |value: Option<f64>, absent: &str| value.map_or(absent.to_owned(), number);
        let cells = [
            number(check.prescribed),
            optional(check.published, "-"),
            number(check.reference),
            optional(check.measured, "none"),
            number(check.tolerance),
            check.converged.map_or("-", |converged| if converged { "yes" } else { "NO" }).to_owned(),
            verdict.to_owned(),
        ];
        line(&check.series, cells)
    });
    line("", ["prescribed", "published", "reference", "measured", "tolerance", "converged", ""].map(str::to_owned))
        + &rows.collect::<String>()
}
