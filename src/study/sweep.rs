//! A run or a descent for each of several contact angles, with one table and one plot.

use serde::{Deserialize, Serialize};

use super::job::{Command, Job};
use super::options::Initial;
use super::place::{self, Place};
use super::single::{self, Ready};
use super::{Ending, Options, Summary};
use crate::engine::Task;
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Folder, Owner, names};
use crate::simulation::Setup;
use crate::{Error, Result, Scene};

/// What a sweep does at each angle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// [`run`](super::run()).
    Run,
    /// [`relax`](super::relax()).
    Relax,
}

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

#[derive(Serialize, Deserialize)]
struct Settings {
    relaxes: bool,
    has_start: bool,
    angles: Vec<f64>,
}

impl Settings {
    fn task(&self) -> Task {
        if self.relaxes { Task::Descent } else { Task::Flow }
    }
}

pub(crate) fn folder_of(angle: f64, sweep: &Folder) -> Folder {
    Folder::at(&sweep.file(&format!("angle_{angle}")), sweep.team())
}

/// Runs or relaxes a scene with each of these angles, in degrees, on every solid and wall.
pub fn sweep(scene: &Scene, angles: &[f64], method: Method, options: &Options) -> Result<Sweep> {
    if let Some(twice) = (0..angles.len()).find(|&i| angles[..i].contains(&angles[i])) {
        return Err(Error::Input(format!("the angle {} is listed twice", angles[twice])));
    }
    let scenes: Vec<_> = angles.iter().map(|&angle| scene.with_contact_angle(angle)).collect::<Result<_>>()?;
    let scene = scenes.first().ok_or_else(|| Error::Input("a sweep needs at least one angle".to_owned()))?;
    let settings =
        Settings { relaxes: method == Method::Relax, has_start: options.initial.is_some(), angles: angles.to_vec() };
    let places =
        options.folder(Owner::Run).map(|folder| reserve(folder, scene, &settings, options.force)).transpose()?;
    let setup = Setup::new(scene, options.backend()?, settings.task())?;
    let first = Ready::new(setup, settings.task(), options.initial.as_ref(), options)?;
    let Some((whole, of_angles)) = places else {
        return Series { settings, scene: scene.clone(), kept: None, setup: None, options }.finish(Some(first), None);
    };
    // All are cleared now, so that whatever a resumed sweep finds in them is its own.
    let folder = whole.clear(first.given_start())?;
    of_angles.into_iter().try_for_each(|place| place.clear(None).map(drop))?;
    let (job, scene) = place::begin((Command::Sweep, &settings), scene, &folder, options)?;
    Series { settings, scene, kept: Some((folder, job)), setup: None, options }.finish(Some(first), None)
}

/// The sweep's own folder, and that of each angle.
fn reserve(folder: Folder, scene: &Scene, settings: &Settings, force: bool) -> Result<(Place, Vec<Place>)> {
    let arrays = scene.arrays().map(|(name, _)| name.as_str());
    let own_names = names::SWEEP.into_iter().chain(settings.has_start.then_some(names::INITIAL)).chain(arrays);
    let whole = Place::reserve(folder, &own_names.map(str::to_owned).collect::<Vec<_>>(), scene, force)?;
    let of_run = names::of_run(scene, settings.has_start);
    let of_angle = |&angle: &f64| {
        Place::reserve(folder_of(angle, &whole.folder), &of_run, &scene.with_contact_angle(angle)?, force)
    };
    let of_angles = settings.angles.iter().map(of_angle).collect::<Result<_>>()?;
    Ok((whole, of_angles))
}

pub(crate) fn resume(job: &Job, folder: &Folder, steps: Option<u64>, options: &Options) -> Result<Sweep> {
    let (scene, changes) = job.scene(folder)?;
    changes.accept(folder, options.force, options)?;
    let scene = if let Some(steps) = steps { scene.ending_at(steps)? } else { scene };
    job.renew(&scene, &changes, folder, options)?;
    let job = Job::read(folder)?.unwrap_or(job.clone());
    let settings = job.settings(folder)?;
    Series { settings, scene, kept: Some((folder.clone(), job)), setup: None, options }.finish(None, steps)
}

/// A sweep that is under way.
struct Series<'a, 'o> {
    settings: Settings,
    scene: Scene,
    /// If it writes files.
    kept: Option<(Folder, Job)>,
    /// That of the angle before, whose geometry serves the next.
    setup: Option<Setup>,
    options: &'a Options<'o>,
}

impl Series<'_, '_> {
    /// `first` is the first angle's run, if that is ready.
    fn finish(mut self, mut first: Option<Ready>, steps: Option<u64>) -> Result<Sweep> {
        let mut runs = Vec::new();
        for prescribed in self.settings.angles.clone() {
            if !runs.is_empty() && self.options.is_cancelled() {
                return Ok(Sweep { runs, interrupted: true });
            }
            self.options.note(&format!("angle {prescribed}°"));
            let summary = self.take_up(prescribed, first.take(), steps)?;
            let interrupted = summary.ending == Ending::Interrupted;
            runs.push(SweepRun { prescribed, summary });
            if interrupted {
                return Ok(Sweep { runs, interrupted });
            }
            // Written after every run, so that a later failure loses nothing.
            self.kept.iter().try_for_each(|(folder, _)| write_sweep(folder, &runs))?;
        }
        Ok(Sweep { runs, interrupted: false })
    }

    /// Takes one angle up where it stands.
    fn take_up(&mut self, angle: f64, ready: Option<Ready>, steps: Option<u64>) -> Result<Summary> {
        let folder = self.kept.as_ref().map(|(sweep, _)| folder_of(angle, sweep));
        if let Some(folder) = &folder
            && let Some(begun) = Job::read(folder)?
        {
            let is_done = |summary: &Summary| {
                summary.steps >= self.scene.last_step() || summary.ending != Ending::StepLimit && steps.is_none()
            };
            let done = single::finished(folder).filter(is_done);
            return done.map_or_else(|| single::resume(&begun, folder, steps, self.options), Ok);
        }
        let ready = ready.map_or_else(|| self.prepare(angle), Ok)?;
        if let Some((folder, (domain, phi))) = folder.as_ref().zip(ready.given_start()) {
            place::keep_start(folder, domain, phi)?;
        }
        self.setup = Some(ready.setup.clone());
        Ok(ready.run(folder.as_ref(), self.options)?.summary)
    }

    fn prepare(&mut self, angle: f64) -> Result<Ready> {
        let (scene, task, options) = (self.scene.with_contact_angle(angle)?, self.settings.task(), self.options);
        let mut initial = options.initial.clone();
        if let Some((folder, job)) = &self.kept {
            // The angle's own record is of the inputs as they are now, perhaps hours after the first.
            job.find_inputs(&scene.paths(), folder).1.accept(folder, false, options)?;
            initial = self.settings.has_start.then(|| Initial::File(folder.file(names::INITIAL)));
        }
        let setup = match self.setup.take() {
            Some(setup) => setup.with_boundaries(&scene),
            None => Setup::new(&scene, options.backend()?, task)?,
        };
        Ready::new(setup, task, initial.as_ref(), options)
    }
}

#[derive(Serialize)]
pub(crate) struct SweepRow {
    pub prescribed: f64,
    pub measured: Option<f64>,
    pub error: Option<f64>,
    pub detached: bool,
    pub steps: u64,
    pub converged: bool,
}

impl SweepRun {
    pub(crate) fn row(&self) -> SweepRow {
        let (prescribed, measured) = (self.prescribed, self.summary.contact_angle());
        let Summary { steps, converged, ref drops, .. } = self.summary;
        let detached = drops.first().is_some_and(|drop| drop.detached);
        SweepRow { prescribed, measured, error: measured.map(|angle| angle - prescribed), detached, steps, converged }
    }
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
