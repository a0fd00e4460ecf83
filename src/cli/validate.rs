//! `validate`: runs the validation cases and compares each with its reference.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use clap::builder::PossibleValuesParser;
use serde_json::json;

use super::console;
use super::options::Common;
use crate::output::{self, plot};
use crate::validate::{CASES, Check, Lab, Verdict};
use crate::{Error, Result};

#[derive(Args)]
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

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    if common.team.size > 1 {
        return Err(Error::Input("`validate` runs its small cases in one process; start it without mpirun".to_owned()));
    }
    let chosen: Vec<_> = CASES
        .iter()
        .filter(|case| arguments.cases.is_empty() || arguments.cases.iter().any(|name| name == case.name))
        .collect();
    let folder = common.folder(Path::new("validation"));
    let file = |name: &str, extension: &str| folder.file(&format!("{name}.{extension}"));
    common.ensure_absent(chosen.iter().map(|case| file(case.name, "csv")))?;
    let lab = Lab::new(common.backend()?, arguments.full, arguments.data.clone());
    folder.create()?;
    let (mut cases, mut verdicts) = (Vec::new(), Vec::new());
    for case in chosen {
        let start = Instant::now();
        console::note(&format!("running {}", case.name));
        let outcome = (case.run)(&lab)?;
        let (rows, interfaces): (Vec<_>, _) = (outcome.checks.iter().map(Check::row).collect(), lab.take_interfaces());
        output::write_csv(&file(case.name, "csv"), &rows)?;
        plot::write(&file(case.name, "png"), &outcome.plots)?;
        common.print_text(&format!(
            "{} ({:.0} s)\n  reference: {}\n{}{}",
            case.name,
            start.elapsed().as_secs_f64(),
            case.reference,
            if interfaces.is_empty() { String::new() } else { format!("  interface: {}\n", interfaces.join("; ")) },
            table(&outcome.checks)
        ));
        verdicts.extend(outcome.checks.iter().map(Check::verdict));
        cases.push(json!({"name": case.name, "reference": case.reference, "interfaces": interfaces, "checks": rows}));
    }
    let [passed, missed, failed] = [Verdict::Pass, Verdict::KnownMiss, Verdict::Fail]
        .map(|kind| verdicts.iter().filter(|&&verdict| verdict == kind).count());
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
