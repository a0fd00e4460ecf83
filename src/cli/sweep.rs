//! A run or a descent for each of several contact angles, with one table and one plot.

use std::path::Path;
use std::process::ExitCode;

use serde::{Deserialize, Serialize};

use super::console;
use super::job::{Command, Job};
use super::one_run::{self, Ready};
use super::options::{Common, SceneOptions, stop_at};
use super::place::{self, Place};
use crate::engine::{Backend, Task};
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Folder, names};
use crate::simulation::record::{Ending, Summary};
use crate::{Result, Scene};

#[derive(Serialize, Deserialize)]
struct Settings {
    relaxes: bool,
    has_start: bool,
    angles: Vec<f64>,
}

struct Sweep<'a> {
    settings: Settings,
    folder: Folder,
    backend: Backend,
    common: &'a Common,
}

fn folder_of(angle: f64, sweep: &Folder) -> Folder {
    Folder::at(&sweep.file(&format!("angle_{angle}")), sweep.team())
}

/// `scenes` has one for each of the options' angles.
pub(super) fn execute(
    options: &SceneOptions,
    scenes: &[Scene],
    from: Option<&Path>,
    task: Task,
    common: &Common,
) -> Result<ExitCode> {
    let settings =
        Settings { relaxes: task == Task::Descent, has_start: from.is_some(), angles: options.angle.clone() };
    let reserve = |folder, names: &[String], scene| Place::reserve(folder, names, &options.scene, scene, common.force);
    let own_names: Vec<_> = names::SWEEP.into_iter().chain(from.map(|_| names::INITIAL)).map(str::to_owned).collect();
    let whole = reserve(common.folder(&options.scene), &own_names, &scenes[0])?;
    let of_angle =
        |(scene, &angle)| reserve(folder_of(angle, &whole.folder), &names::of_run(scene, from.is_some()), scene);
    let places: Vec<_> = scenes.iter().zip(&settings.angles).map(of_angle).collect::<Result<_>>()?;

    let backend = common.backend()?;
    let first = one_run::prepare(&scenes[0], &backend, task, from)?;
    // All are cleared now, so that whatever a resumed sweep finds in them is its own.
    whole.clear(first.given_start())?;
    places.iter().try_for_each(|place| place.clear(None))?;
    whole.folder.create()?;
    let job = Job::of_scene(Command::Sweep, &settings, &scenes[0], &whole.folder);
    job.clone().write(&whole.folder)?;
    Sweep { settings, folder: whole.folder, backend, common }.finish(&job, &scenes[0], Some(first), None)
}

pub(super) fn resume(job: &Job, folder: Folder, steps: Option<u64>, common: &Common) -> Result<ExitCode> {
    let (scene, changes) = job.scene(&folder)?;
    changes.accept(&folder, common.force)?;
    let scene = if let Some(steps) = steps { scene.with_all(&[stop_at(steps)])? } else { scene };
    job.renew(&scene, &changes, &folder)?;
    let job = Job::read(&folder)?.unwrap_or(job.clone());
    Sweep { settings: job.settings(&folder)?, folder, backend: common.backend()?, common }
        .finish(&job, &scene, None, steps)
}

impl Sweep<'_> {
    /// Goes through the angles, and takes each up where it stands. `first` is the first angle's run, if that is ready.
    fn finish(&self, job: &Job, scene: &Scene, mut first: Option<Ready>, steps: Option<u64>) -> Result<ExitCode> {
        let (common, mut runs) = (self.common, Vec::new());
        for &prescribed in &self.settings.angles {
            console::note(&format!("angle {prescribed}°"));
            let folder = folder_of(prescribed, &self.folder);
            let is_done = |summary: &Summary| {
                summary.steps >= scene.last_step() || summary.ending != Ending::StepLimit && steps.is_none()
            };
            let summary = match (Job::read(&folder)?, one_run::finished(&folder).filter(is_done)) {
                (Some(_), Some(summary)) => summary,
                (Some(begun), None) => one_run::resume(&begun, &folder, &self.backend, steps, common.force)?,
                (None, _) => {
                    let ready =
                        first.take().map_or_else(|| self.prepare(job, &scene.with_contact_angle(prescribed)?), Ok)?;
                    ready.given_start().map_or(Ok(()), |(domain, phi)| place::keep_start(&folder, domain, phi))?;
                    ready.run(&folder)?
                }
            };
            if summary.ending == Ending::Interrupted {
                return Ok(one_run::report(common, &summary, &folder));
            }
            let step = summary.steps;
            runs.push(SweepRun { prescribed, summary });
            // Written after every run, so that a later failure loses nothing.
            write_sweep(&self.folder, &runs)?;
            if runs.len() < self.settings.angles.len() && console::was_interrupted(&common.team) {
                return Ok(common.conclude(&runs, &sweep_table(&runs), Some(step)));
            }
        }
        Ok(common.conclude(&runs, &format!("{}results in {}", sweep_table(&runs), self.folder.path().display()), None))
    }

    fn prepare(&self, job: &Job, scene: &Scene) -> Result<Ready> {
        // The inputs are read anew for each angle, perhaps hours after the first.
        job.find_inputs(&scene.paths(), &self.folder).1.accept(&self.folder, false)?;
        let task = if self.settings.relaxes { Task::Descent } else { Task::Flow };
        let from = self.settings.has_start.then(|| self.folder.file(names::INITIAL));
        one_run::prepare(scene, &self.backend, task, from.as_deref())
    }
}

#[derive(Serialize)]
struct SweepRun {
    prescribed: f64,
    #[serde(flatten)]
    summary: Summary,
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

fn write_sweep(folder: &Folder, runs: &[SweepRun]) -> Result<()> {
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
