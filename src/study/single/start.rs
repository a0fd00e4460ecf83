//! One run or descent as a study, from its start or from a checkpoint.

use serde::{Deserialize, Serialize};

use super::record::Recorded;
use super::report::SingleReport;
use super::summary::{Ending, Outcome, Summary};
use crate::engine::Task;
use crate::output::{self, Folder, names, series};
use crate::simulation::{Relaxation, Setup, Simulation, Start};
use crate::study::Options;
use crate::study::declaration::{Chart, Declaration, Resumption};
use crate::study::driver::{self, Study};
use crate::study::job::Job;
use crate::study::journal::Journal;
use crate::study::options::Initial;
use crate::{Error, Result, Scene, input};

pub(super) const RUNNING: Declaration = Declaration {
    name: "run",
    summary: Some((names::SUMMARY, "drops")),
    charts: &[Chart {
        files: [names::SERIES, names::SERIES_PLOT],
        so_far: Some(|folder, scene| {
            Ok(series::plots(&Vec::from_iter(series::rows_so_far(&folder.file(names::SERIES))), scene))
        }),
    }],
    takes_start: true,
    takes_steps: true,
    resume: Some(driver::resume::<Single>),
    ..Declaration::USUAL
};
pub(super) const RELAXING: Declaration = Declaration { name: "relax", ..RUNNING };

/// Steps the flow in time, until it settles or the scene stops it.
pub fn run(scene: &Scene, options: &Options) -> Result<Outcome> {
    Ok(begin(&RUNNING, scene, options)?.outcome)
}

/// Finds the resting state that the scene's initial state leads to, without following the flow there.
pub fn relax(scene: &Scene, options: &Options) -> Result<Outcome> {
    Ok(begin(&RELAXING, scene, options)?.outcome)
}

pub(super) fn begin(study: &'static Declaration, scene: &Scene, options: &Options) -> Result<SingleReport> {
    let set_up = || Setup::new(scene, options.backend()?, task_of(study));
    driver::begin(study, scene, options, || Single::new(set_up()?, task_of(study), options.initial.as_ref(), options))
}

pub(super) fn task_of(study: &Declaration) -> Task {
    if study.name == RELAXING.name { Task::Descent } else { Task::Flow }
}

#[derive(Serialize, Deserialize)]
pub(super) struct SingleRecord {
    /// Whether it starts from the folder's initial φ, and not from the scene's.
    has_start: bool,
}

enum State {
    Flow(Box<Simulation>),
    Descent(Box<Relaxation>),
}

pub(super) struct Single {
    pub setup: Setup,
    state: State,
    recorded: Recorded,
    has_start: bool,
    /// The φ that was given, until the folder has it.
    given: Option<Vec<f32>>,
}

/// That which is given, or else the scene's own.
pub(crate) fn initial_phi(setup: &Setup, initial: Option<&Initial>, options: &Options) -> Result<Vec<f32>> {
    match initial {
        Some(Initial::File(path)) => input::read_phi(path, &setup.geometry.grid),
        Some(Initial::Values(values)) => input::take_phi(values, &setup.geometry.grid),
        None => {
            let (phi, warnings) = setup.geometry.initial_liquid(&setup.scene)?;
            options.warn(&warnings);
            Ok(phi)
        }
    }
}

impl Single {
    pub(super) fn new(setup: Setup, task: Task, initial: Option<&Initial>, options: &Options) -> Result<Self> {
        options.warn(&setup.warnings());
        let phi = initial_phi(&setup, initial, options)?;
        let given = initial.filter(|_| options.out.is_some()).map(|_| phi.clone());
        Ok(Self { given, ..Self::starting(setup, task, Start::Phi(phi), initial.is_some())? })
    }

    fn starting(setup: Setup, task: Task, start: Start, has_start: bool) -> Result<Self> {
        let descent = |(relaxation, recorded)| (State::Descent(Box::new(relaxation)), recorded);
        let (state, recorded) = match (task, start) {
            (Task::Descent, Start::Phi(phi)) => descent((Relaxation::new(&setup, phi)?, Recorded::default())),
            (Task::Descent, Start::Checkpoint(checkpoint)) => descent(Relaxation::restore(&setup, &checkpoint)?),
            (_, start) => Simulation::start_or_restore(&setup, start, RUNNING.name)
                .map(|(simulation, recorded)| (State::Flow(Box::new(simulation)), recorded))?,
        };
        Ok(Self { setup, state, recorded, has_start, given: None })
    }

    /// Saves a φ that was given, since it may be among the results that are about to go. Returns its file.
    pub(super) fn keep_start(&self, folder: &Folder) -> Result<Vec<String>> {
        let Some(phi) = &self.given else { return Ok(Vec::new()) };
        folder.create()?;
        // Every member has then read it.
        folder.team().barrier();
        output::npy::write(&folder.claim(names::INITIAL)?, self.setup.domain(), &[phi])?;
        Ok(vec![names::INITIAL.to_owned()])
    }
}

impl Study for Single {
    type Subject = Scene;
    type Settings = SingleRecord;
    type Report = SingleReport;

    fn files(scene: &Scene) -> Vec<String> {
        names::of_run(scene)
    }

    fn record(&self) -> (&Scene, SingleRecord) {
        (&self.setup.scene, SingleRecord { has_start: self.has_start })
    }

    fn before_clearing(&mut self, folder: &Folder) -> Result<Vec<String>> {
        self.keep_start(folder)
    }

    fn is_finished(scene: &Scene, resumption: &Resumption) -> bool {
        ended(resumption).is_some_and(|summary| {
            summary.steps >= scene.last_step() || summary.ending != Ending::StepLimit && resumption.steps.is_none()
        })
    }

    fn stored(scene: &Scene, resumption: &Resumption) -> Option<SingleReport> {
        let (summary, Resumption { study, job, folder, steps, options }) = (ended(resumption)?, resumption);
        let is_descent = task_of(study) == Task::Descent;
        let stands = job.is_recorded() && (steps.is_none() || summary.converged && is_descent);
        stands.then(|| {
            options.note(&no_way_on(folder));
            options.warn(&summary.doubts);
            SingleReport { outcome: Outcome::without_fields(summary), scene: scene.clone(), is_descent }
        })
    }

    fn reopen(scene: Scene, SingleRecord { has_start }: SingleRecord, resumption: &Resumption) -> Result<Self> {
        let (&Resumption { study, job, folder, options, .. }, checkpoint) = (resumption, resumption.checkpoint()?);
        let has_result =
            ended(resumption).map_or(!job.is_recorded() && folder.has(names::PHI), |summary| summary.steps > 0);
        if checkpoint.is_none() && has_result {
            return Err(Error::Input(no_way_on(folder)));
        }
        let setup = Setup::new(&scene, options.backend()?, task_of(study))?;
        if !job.is_recorded() && !options.force && folder.owns(names::SOLID)? {
            ensure_same_solid(&setup, folder)?;
        }
        let initial = has_start.then(|| Initial::File(folder.file(names::INITIAL)));
        let start = match checkpoint {
            Some(checkpoint) => Start::Checkpoint(checkpoint),
            None => Start::Phi(initial_phi(&setup, initial.as_ref(), options)?),
        };
        Self::starting(setup, task_of(study), start, has_start)
    }

    fn carry_out(self, Journal { folder, options, .. }: &mut Journal) -> Result<SingleReport> {
        let Self { setup, state, recorded, given, .. } = self;
        drop(given);
        let is_descent = matches!(state, State::Descent(_));
        let outcome = match state {
            State::Flow(simulation) => super::run::carry_out(&setup, (*simulation, recorded), folder.as_ref(), options),
            State::Descent(relaxation) => {
                super::relax::carry_out(&setup, (*relaxation, recorded), folder.as_ref(), options)
            }
        }?;
        options.warn(&outcome.summary.doubts);
        Ok(SingleReport { outcome, scene: setup.scene, is_descent })
    }
}

/// The summary of a run that came to its end.
pub(super) fn ended(resumption: &Resumption) -> Option<Summary> {
    resumption.summary().filter(|summary: &Summary| !matches!(summary.ending, Ending::Interrupted | Ending::Diverged))
}

fn no_way_on(folder: &Folder) -> String {
    let place = folder.path().display();
    format!("{place} holds a finished result and no checkpoint; start from it with `meniscus run SCENE --from {place}`")
}

/// A folder of version 1 has no record of its inputs, but may have the solid that they gave.
fn ensure_same_solid(setup: &Setup, folder: &Folder) -> Result<()> {
    let (geometry, file) = (&setup.geometry, folder.file(names::SOLID));
    let solid = input::read_phi(&file, &geometry.grid)?;
    match setup.domain().count(|index| (solid[index] == 1.0) != geometry.is_solid(index)) {
        0 => Ok(()),
        cells => {
            let files: String = setup.scene.paths().iter().map(|path| format!(" or {}", path.display())).collect();
            Err(Error::Input(format!(
                "the solid differs from {} in {cells} cells, so the scene{files} has changed",
                file.display()
            )))
        }
    }
}

/// A folder of version 1 does not say what wrote it. Of its jobs, only single runs can go on.
pub(crate) fn job_of_version_1(folder: &Folder) -> Result<Job> {
    let refuse = |cause: &str| Err(Error::Input(format!("{} {cause}", folder.path().display())));
    if folder.owns(names::DRAINAGE[0])? {
        return refuse(
            "is of a `drain` that kept no checkpoints, so it cannot go on. Its stages so far are in drainage.csv",
        );
    }
    if folder.owns(names::SWEEP[0])? {
        return refuse("is of a sweep that kept no record; resume the folder of each angle");
    }
    if !folder.has(names::SCENE) {
        return refuse(&format!("has no {} and no record of a job, so there is nothing to go on with", names::SCENE));
    }
    if !folder.owns(names::SCENE)? {
        // A mistake in it is the better thing to report.
        Scene::load(folder.file(names::SCENE))?;
        return refuse(&format!(
            "has a {}, but no {} of a run, so there is nothing to go on with",
            names::SCENE,
            names::SERIES
        ));
    }
    let relaxes = folder.team().broadcast(output::is_of_descent(&folder.file(names::SERIES)));
    let settings = SingleRecord { has_start: folder.owns(names::INITIAL)? };
    Ok(Job::unrecorded(if relaxes { RELAXING.name } else { RUNNING.name }, &settings))
}
