//! Validation as a study: the chosen cases one after another, each with its table and its plot.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use clap::builder::PossibleValuesParser;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::cases::{CASES, Case};
use super::lab::Lab;
use super::verdict::{self, Row, Verdict};
use crate::output::{self, Folder, Owner, plot};
use crate::study::Options;
use crate::study::declaration::{Declaration, Resumption};
use crate::study::driver::{self, Study};
use crate::study::job::Changes;
use crate::study::journal::Journal;
use crate::study::options::Notice;
use crate::study::report::{self, Report};
use crate::study::subject::Subject;
use crate::{Error, Result};

pub(crate) static VALIDATE: Declaration = Declaration {
    name: "validate",
    owner: Owner::Validate,
    resume: Some(driver::resume::<Suite>),
    ..Declaration::USUAL
};

#[derive(Args, Clone, Serialize, Deserialize)]
pub(crate) struct Selection {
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

impl Selection {
    fn chosen(&self) -> impl Iterator<Item = &'static Case> {
        CASES.iter().filter(|case| self.cases.is_empty() || self.cases.iter().any(|name| name == case.name))
    }
}

impl Subject for Selection {
    fn recall(resumption: &Resumption) -> Result<(Self, Changes)> {
        Ok((resumption.job.settings::<SuiteRecord>(resumption.folder)?.arguments, Changes::default()))
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct SuiteRecord {
    arguments: Selection,
    /// The reports of the cases that have been run. One that was interrupted starts again.
    done: Vec<Value>,
}

struct Suite {
    record: SuiteRecord,
    lab: Lab,
}

pub(crate) fn validate(selection: &Selection, options: &Options) -> Result<impl Report> {
    let data = selection.data.as_ref().map(|data| std::path::absolute(data).unwrap_or(data.clone()));
    let record = SuiteRecord { arguments: Selection { data, ..selection.clone() }, done: Vec::new() };
    driver::begin(&VALIDATE, selection, options, || Suite::new(record, options))
}

/// Its table and its plot.
fn files(case: &Case) -> [String; 2] {
    ["csv", "png"].map(|extension| format!("{}.{extension}", case.name))
}

impl Suite {
    fn new(record: SuiteRecord, options: &Options) -> Result<Self> {
        if options.team.size > 1 {
            return Err(Error::Input(
                "`validate` runs its small cases in one process; start it without mpirun".to_owned(),
            ));
        }
        Ok(Self {
            lab: Lab::new(options.backend()?.clone(), record.arguments.full, record.arguments.data.clone()),
            record,
        })
    }

    /// Returns its report.
    fn run(&self, case: &Case, Journal { folder, options, .. }: &Journal) -> Result<Value> {
        options.note(&format!("running {}", case.name));
        let (start, outcome, interfaces) = (Instant::now(), (case.run)(&self.lab)?, self.lab.take_interfaces());
        let (rows, [table_name, plot_name]) = (verdict::rows(case.name, self.lab.full, &outcome.checks), files(case));
        if let Some(folder) = folder {
            folder.write(&table_name, |path| output::write_csv(path, &rows))?;
            if !outcome.plots.is_empty() {
                folder.write(&plot_name, |path| plot::write(path, &outcome.plots))?;
            }
        }
        options.notify(Notice::Text(&format!(
            "{} ({:.0} s)\n  reference: {}\n{}{}",
            case.name,
            start.elapsed().as_secs_f64(),
            case.reference,
            if interfaces.is_empty() { String::new() } else { format!("  interface: {}\n", interfaces.join("; ")) },
            if rows.is_empty() { "  nothing was judged\n".to_owned() } else { table(&rows) }
        )));
        Ok(json!({"name": case.name, "reference": case.reference, "interfaces": interfaces, "checks": rows}))
    }
}

impl Study for Suite {
    type Subject = Selection;
    type Settings = SuiteRecord;
    type Report = Tally;

    fn files(selection: &Selection) -> Vec<String> {
        selection.chosen().flat_map(files).collect()
    }

    fn record(&self) -> (&Selection, SuiteRecord) {
        (&self.record.arguments, self.record.clone())
    }

    /// The files of other cases stay.
    fn before_clearing(&mut self, folder: &Folder) -> Result<Vec<String>> {
        Ok(folder.results()?.into_iter().collect())
    }

    fn reopen(_: Selection, record: SuiteRecord, resumption: &Resumption) -> Result<Self> {
        Self::new(record, resumption.options)
    }

    fn carry_out(mut self, journal: &mut Journal) -> Result<Tally> {
        let selection = self.record.arguments.clone();
        for case in selection.chosen() {
            if self.record.done.iter().all(|done| done["name"] != case.name) {
                self.record.done.push(self.run(case, journal)?);
                journal.move_on(&self.record)?;
            }
        }
        journal.folder.iter().try_for_each(|folder| folder.discard(&[&VALIDATE.owner.job()]))?;
        let cases = self.record.done;
        let rows = || cases.iter().filter_map(|case| case["checks"].as_array()).flatten();
        let [passed, known_misses, failed] = [Verdict::Pass, Verdict::KnownMiss, Verdict::Fail]
            .map(|kind| rows().filter(|row| row["verdict"] == json!(kind)).count());
        let is_empty = |name: &String| cases.iter().any(|case| case["name"] == *name && case["checks"] == json!([]));
        let unjudged: Vec<_> = selection.cases.into_iter().filter(is_empty).collect();
        let warning = |name| format!("nothing was judged in {name}, which needs --data or --full");
        journal.options.warn(&Vec::from_iter(unjudged.iter().map(warning)));
        Ok(Tally { device: self.lab.backend.name, full: selection.full, passed, known_misses, failed, unjudged, cases })
    }
}

#[derive(Serialize)]
struct Tally {
    device: String,
    full: bool,
    passed: usize,
    known_misses: usize,
    failed: usize,
    /// The cases that were asked for by name and had no row.
    unjudged: Vec<String>,
    cases: Vec<Value>,
}

impl Report for Tally {
    fn json(&self) -> String {
        report::json(self)
    }

    fn text(&self, folder: &Path) -> String {
        let Self { passed, known_misses, failed, .. } = self;
        format!(
            "tables and plots in {}\n{passed} passed, {known_misses} known misses, {failed} failed",
            folder.display()
        )
    }

    fn has_failed(&self) -> bool {
        self.failed > 0 || !self.unjudged.is_empty()
    }
}

fn table(rows: &[Row]) -> String {
    let width = rows.iter().map(|row| row.series.chars().count()).max().unwrap_or(0);
    let number = |value: f64| match value.abs() {
        _ if value.fract() == 0.0 => format!("{value}"),
        10.0.. => format!("{value:.2}"),
        0.01.. => format!("{value:.4}").trim_end_matches('0').to_owned(),
        _ => format!("{value:.3e}"),
    };
    let line = |name: &str, cells: [String; 9]| {
        format!("  {name:width$}{}\n", cells.map(|cell| format!("{cell:>11}")).concat())
    };
    let optional = |value: Option<f64>, absent: &str| value.map_or(absent.to_owned(), number);
    let cells = |row: &Row| {
        [
            number(row.prescribed),
            optional(row.published, "-"),
            number(row.reference),
            optional(row.measured, "none"),
            number(row.tolerance),
            row.converged.map_or("-", |converged| if converged { "yes" } else { "NO" }).to_owned(),
            if row.accurate { "pass" } else { "miss" }.to_owned(),
            optional(row.recorded, if row.band.is_some() { "none" } else { "never" }),
            if row.moved { "MOVED" } else { "kept" }.to_owned(),
        ]
    };
    let names =
        ["prescribed", "published", "reference", "measured", "tolerance", "converged", "accuracy", "recorded", ""];
    line("", names.map(str::to_owned)) + &String::from_iter(rows.iter().map(|row| line(row.series, cells(row))))
}
