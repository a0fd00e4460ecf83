//! The results of a sweep, as a table and a plot.

use std::path::Path;

use serde::Serialize;

use super::report::describe;
use super::summary::{Ending, Summary};
use crate::Result;
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Folder, names};
use crate::study::report::{self, Report};

/// The results of a sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sweep {
    /// In the order of the angles.
    pub runs: Vec<SweepRun>,
    /// Whether it was cancelled. Angles may then be missing, and the last run unfinished.
    pub interrupted: bool,
}

/// One angle of a sweep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweepRun {
    /// The angle that every solid and wall was given.
    pub prescribed: f64,
    /// What came of it.
    #[serde(flatten)]
    pub summary: Summary,
}

/// Of the folder of an angle.
pub(super) fn name_of(angle: f64) -> String {
    format!("angle_{angle}")
}

impl Sweep {
    fn unfinished(&self) -> Option<&SweepRun> {
        self.runs.last().filter(|run| run.summary.ending == Ending::Interrupted)
    }
}

impl Report for Sweep {
    fn json(&self) -> String {
        self.unfinished().map_or_else(|| report::json(&self.runs), |run| report::json(&run.summary))
    }

    fn text(&self, folder: &Path) -> String {
        match self.unfinished() {
            Some(run) => describe(&run.summary, &folder.join(name_of(run.prescribed))),
            None => format!("{}results in {}", sweep_table(&self.runs), folder.display()),
        }
    }

    fn interrupted_at(&self) -> Option<u64> {
        self.runs.last().filter(|_| self.interrupted).map(|run| run.summary.steps)
    }
}

#[derive(Serialize)]
struct SweepRow {
    prescribed: f64,
    measured: Option<f64>,
    error: Option<f64>,
    detached: bool,
    steps: u64,
    converged: bool,
}

impl SweepRun {
    fn row(&self) -> SweepRow {
        let (prescribed, measured) = (self.prescribed, self.summary.contact_angle());
        let Summary { steps, converged, ref drops, .. } = self.summary;
        let detached = drops.first().is_some_and(|drop| drop.detached);
        SweepRow { prescribed, measured, error: measured.map(|angle| angle - prescribed), detached, steps, converged }
    }
}

pub(super) fn write_sweep(folder: &Folder, runs: &[SweepRun]) -> Result<()> {
    let rows: Vec<_> = runs.iter().map(SweepRun::row).collect();
    folder.write(names::SWEEP[0], |path| output::write_csv(path, &rows))?;
    let points =
        |value: fn(&SweepRow) -> Option<f64>| rows.iter().filter_map(move |row| Some((row.prescribed, value(row)?)));
    let angles = Plot::new("", "prescribed angle (°)", "measured angle (°)")
        .with(Curve::line("exact", points(|row| Some(row.prescribed))))
        .with(Curve::dots("measured", points(|row| row.measured)));
    let errors = Plot::new("", "prescribed angle (°)", "error (°)").with(Curve::dots("", points(|row| row.error)));
    folder.write(names::SWEEP[1], |path| plot::write(path, &[angles, errors]))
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
