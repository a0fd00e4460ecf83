//! A run or a descent for each of several contact angles.

use serde::{Deserialize, Serialize};

use super::start::{self, RELAXING, RUNNING, Single, task_of};
use super::summary::{Ending, Summary};
use super::sweep_table::{Sweep, SweepRun, name_of, write_sweep};

use crate::output::{Folder, names, series};
use crate::simulation::Setup;
use crate::study::Options;
use crate::study::declaration::{Chart, Declaration, Resumption};
use crate::study::driver::{self, Study};
use crate::study::job::Job;
use crate::study::journal::Journal;
use crate::study::options::Initial;
use crate::study::place::Place;

use crate::{Error, Result, Scene};

pub(crate) static SWEEP: Declaration = Declaration {
    name: "sweep",
    charts: &[Chart { files: names::SWEEP, so_far: None }],
    takes_start: true,
    takes_steps: true,
    has_scene_file: false,
    resume: Some(driver::resume::<Sweeping>),
    ..Declaration::USUAL
};

/// What a sweep does at each angle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// [`run`](crate::study::run()).
    Run,
    /// [`relax`](crate::study::relax()).
    Relax,
}

#[derive(Clone, Serialize, Deserialize)]
struct SweepRecord {
    relaxes: bool,
    has_start: bool,
    angles: Vec<f64>,
}

impl SweepRecord {
    fn study(&self) -> &'static Declaration {
        if self.relaxes { &RELAXING } else { &RUNNING }
    }
}

pub(crate) fn folder_of(angle: f64, sweep: &Folder) -> Folder {
    Folder::at(&sweep.file(&name_of(angle)), sweep.team())
}

/// Those of the sweep in a folder, if it holds one. Without a record, its table has those that are done.
pub(crate) fn angles_in(folder: &Folder) -> Vec<f64> {
    match Job::read(folder) {
        Ok(Some(job)) => job.settings(folder).map(|record: SweepRecord| record.angles).unwrap_or_default(),
        _ => series::rows_so_far(&folder.file(names::SWEEP[0])).map(|(prescribed,): (f64,)| prescribed).collect(),
    }
}

/// Runs or relaxes a scene with each of these angles, in degrees, on every solid and wall.
pub fn sweep(scene: &Scene, angles: &[f64], method: Method, options: &Options) -> Result<Sweep> {
    if let Some(twice) = (0..angles.len()).find(|&i| angles[..i].contains(&angles[i])) {
        return Err(Error::Input(format!("the angle {} is listed twice", angles[twice])));
    }
    let scenes: Vec<_> = angles.iter().map(|&angle| scene.with_contact_angle(angle)).collect::<Result<_>>()?;
    let scene = scenes.first().ok_or_else(|| Error::Input("a sweep needs at least one angle".to_owned()))?;
    let record =
        SweepRecord { relaxes: method == Method::Relax, has_start: options.initial.is_some(), angles: angles.to_vec() };
    driver::begin(&SWEEP, scene, options, || {
        let (study, folder) = (record.study(), options.folder(SWEEP.owner));
        let of_angle =
            |folder, (&angle, scene)| driver::reserve::<Single>(study, folder_of(angle, folder), scene, options);
        let places =
            folder.iter().flat_map(|folder| angles.iter().zip(&scenes).map(move |angle| of_angle(folder, angle)));
        let places = places.collect::<Result<_>>()?;
        let setup = Setup::new(scene, options.backend()?, task_of(study))?;
        let first = Some(Single::new(setup, task_of(study), options.initial.as_ref(), options)?);
        Ok(Sweeping { record, scene: scene.clone(), steps: None, places, first, setup: None })
    })
}

struct Sweeping {
    record: SweepRecord,
    scene: Scene,
    /// Where a resumed sweep is to stop each run.
    steps: Option<u64>,
    /// The folder of each angle, until it is cleared.
    places: Vec<Place>,
    first: Option<Single>,
    /// That of the angle before, whose geometry serves the next.
    setup: Option<Setup>,
}

impl Study for Sweeping {
    type Subject = Scene;
    type Settings = SweepRecord;
    type Report = Sweep;

    fn files(_: &Scene) -> Vec<String> {
        names::SWEEP.map(str::to_owned).to_vec()
    }

    fn record(&self) -> (&Scene, SweepRecord) {
        (&self.scene, self.record.clone())
    }

    /// All are cleared now, so that whatever a resumed sweep finds in them is its own.
    fn before_clearing(&mut self, folder: &Folder) -> Result<Vec<String>> {
        let kept = self.first.as_ref().map_or(Ok(Vec::new()), |first| first.keep_start(folder))?;
        self.places.drain(..).try_for_each(|place| place.clear(&[]).map(drop)).map(|()| kept)
    }

    fn is_finished(scene: &Scene, resumption: &Resumption) -> bool {
        let has_ended = |angle| {
            let folder = &folder_of(angle, resumption.folder);
            Single::is_finished(scene, &Resumption { study: &RUNNING, folder, ..*resumption })
        };
        angles_in(resumption.folder).into_iter().all(has_ended)
    }

    fn reopen(scene: Scene, record: SweepRecord, resumption: &Resumption) -> Result<Self> {
        Ok(Self { record, scene, steps: resumption.steps, places: Vec::new(), first: None, setup: None })
    }

    fn carry_out(mut self, journal: &mut Journal) -> Result<Sweep> {
        if let Some(folder) = &journal.folder {
            self.scene = self.scene.with_arrays_in(folder.path())?;
        }
        let mut runs = Vec::new();
        for prescribed in self.record.angles.clone() {
            if !runs.is_empty() && journal.options.is_cancelled() {
                return Ok(Sweep { runs, interrupted: true });
            }
            journal.options.note(&format!("angle {prescribed}°"));
            let summary = self.take_up(prescribed, journal)?;
            let interrupted = summary.ending == Ending::Interrupted;
            runs.push(SweepRun { prescribed, summary });
            if interrupted {
                return Ok(Sweep { runs, interrupted });
            }
            // Written after every run, so that a later failure loses nothing.
            journal.folder.iter().try_for_each(|folder| write_sweep(folder, &runs))?;
        }
        Ok(Sweep { runs, interrupted: false })
    }
}

impl Sweeping {
    /// Takes one angle up where it stands.
    fn take_up(&mut self, angle: f64, journal: &Journal) -> Result<Summary> {
        let (study, options) = (self.record.study(), journal.options);
        let folder = journal.folder.as_ref().map(|sweep| folder_of(angle, sweep));
        if let Some(folder) = &folder
            && let Some(job) = &Job::read(folder)?
        {
            let resumption = &Resumption { study, job, folder, steps: self.steps, options };
            let done = start::ended(resumption).filter(|_| Single::is_finished(&self.scene, resumption));
            return done.map_or_else(|| Ok(driver::go_on::<Single>(resumption)?.outcome.summary), Ok);
        }
        let ready = self.first.take().map_or_else(|| self.prepare(angle, journal), Ok)?;
        folder.iter().try_for_each(|folder| ready.keep_start(folder).map(drop))?;
        self.setup = Some(ready.setup.clone());
        Ok(driver::launch(study, ready, folder, options)?.outcome.summary)
    }

    fn prepare(&mut self, angle: f64, Journal { folder, job, options, .. }: &Journal) -> Result<Single> {
        let (scene, task) = (self.scene.with_contact_angle(angle)?, task_of(self.record.study()));
        let mut initial = options.initial.clone();
        if let (Some(folder), Some(job)) = (folder, job) {
            // The angle's own record is of the inputs as they are now, perhaps hours after the first.
            job.find_inputs(&scene.paths(), folder).1.accept(folder, false, options)?;
            initial = self.record.has_start.then(|| Initial::File(folder.file(names::INITIAL)));
        }
        let setup = match self.setup.take() {
            Some(setup) => setup.with_boundaries(&scene),
            None => Setup::new(&scene, options.backend()?, task)?,
        };
        Single::new(setup, task, initial.as_ref(), options)
    }
}
