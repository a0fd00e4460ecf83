//! Begins, records, resumes and finishes any study.
//!
//! Nothing in a folder changes until the input is known to be good. All members of a team go through it together.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::Options;
use super::declaration::{Declaration, Resumption};
use super::journal::Journal;
use super::place::{Place, all_files};
use super::report::Report;
use super::subject::Subject;
use crate::Result;
use crate::caller::argument;
use crate::output::{self, Folder, names};
use crate::simulation::checkpoint::Checkpoint;

/// A value of it is ready to go: all that bad input could make fail is done.
pub(crate) trait Study: Sized {
    type Subject: Subject;
    /// As the folder records them.
    type Settings: Serialize + DeserializeOwned;
    type Report: Report + 'static;

    /// All that it may write, but for its scene, its summary, its checkpoints and numbered frames.
    fn files(subject: &Self::Subject) -> Vec<String>;

    /// What `resume` is to be given.
    fn record(&self) -> (&Self::Subject, Self::Settings);

    fn reopen(subject: Self::Subject, settings: Self::Settings, resumption: &Resumption) -> Result<Self>;

    /// Writes its own files. The driver writes the summary.
    fn carry_out(self, journal: &mut Journal) -> Result<Self::Report>;

    /// Comes before the earlier results are removed. Returns the files that are to stay.
    fn before_clearing(&mut self, _folder: &Folder) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// Whether going on would take no further step.
    fn is_finished(_subject: &Self::Subject, resumption: &Resumption) -> bool {
        let summary: Value = resumption.summary().unwrap_or_default();
        summary["interrupted"] == false && resumption.steps <= summary["steps"].as_u64()
    }

    /// The report in the folder, if it stands and no checkpoint is left from which it could be made again.
    fn stored(_subject: &Self::Subject, _resumption: &Resumption) -> Option<Self::Report> {
        None
    }
}

impl Resumption<'_, '_> {
    pub(crate) fn summary<T: DeserializeOwned>(&self) -> Option<T> {
        self.folder.read_json(self.study.summary?.0).ok()?
    }

    /// The newest that is whole.
    pub(crate) fn checkpoint(&self) -> Result<Option<Checkpoint>> {
        let (checkpoint, damage) = Checkpoint::newest(self.folder)?;
        self.options.warn(damage.as_slice());
        let reached = checkpoint.as_ref().map_or(0, Checkpoint::step);
        if let Some(steps) = self.steps.filter(|&steps| steps < reached) {
            return Err(argument("steps").is_wrong(format!("the run is already at step {reached}, past {steps}")));
        }
        self.options.note(&format!("resuming at step {reached}"));
        Ok(checkpoint)
    }
}

pub(super) fn reserve<S: Study>(
    study: &Declaration,
    folder: Folder,
    subject: &S::Subject,
    options: &Options,
) -> Result<Place> {
    let mut files = S::files(subject);
    files.extend(options.initial.as_ref().map(|_| names::INITIAL.to_owned()));
    Place::reserve(study, folder, subject, files, options.force)
}

pub(crate) fn begin<S: Study>(
    study: &'static Declaration,
    subject: &S::Subject,
    options: &Options,
    prepare: impl FnOnce() -> Result<S>,
) -> Result<S::Report> {
    if !study.takes_start {
        options.ensure_no_start(study.name)?;
    }
    let place_for = |subject: &S::Subject| {
        options.folder(study.owner).map(|folder| reserve::<S>(study, folder, subject, options)).transpose()
    };
    // Both before the set-up, which may take long, and after it, which may have completed the scene.
    place_for(subject)?;
    let mut ready = prepare()?;
    let folder = match place_for(ready.record().0)? {
        Some(place) => {
            let kept = ready.before_clearing(&place.folder)?;
            Some(place.clear(&kept)?)
        }
        None => None,
    };
    launch(study, ready, folder, options)
}

pub(crate) fn resume<S: Study>(resumption: &Resumption) -> Result<Box<dyn Report>> {
    Ok(Box::new(go_on::<S>(resumption)?))
}

pub(super) fn go_on<S: Study>(resumption: &Resumption) -> Result<S::Report> {
    let &Resumption { study, job, folder, steps, options } = resumption;
    if steps.is_some() && !study.takes_steps {
        return Err(argument("steps").is_wrong(format!("`{}` goes on with the limits that it began with", study.name)));
    }
    let (subject, changes) = S::Subject::recall(resumption)?;
    let has_checkpoint = folder.checkpoints().iter().any(|name| folder.has(name));
    let stored = if has_checkpoint { None } else { S::stored(&subject, resumption) };
    if stored.is_some() || S::is_finished(&subject, resumption) {
        changes.refuse_for_finished(folder)?;
    }
    changes.accept(folder, options.force, options)?;
    if let Some(report) = stored {
        return Ok(report);
    }
    folder.ensure_free(&all_files(study, folder, &subject, S::files(&subject)), &subject.input_files(), true)?;
    let ready = S::reopen(subject, job.settings(folder)?, resumption)?;
    // Until it ends again, the folder is not to pass for finished.
    folder.discard(study.summary.map(|(file, _)| file).as_slice())?;
    launch(study, ready, Some(folder.clone()), options)
}

/// In a folder that is cleared, or is its own.
pub(super) fn launch<S: Study>(
    study: &'static Declaration,
    ready: S,
    folder: Option<Folder>,
    options: &Options,
) -> Result<S::Report> {
    let mut journal = Journal::open(study, ready.record(), folder, options)?;
    let report = ready.carry_out(&mut journal)?;
    finish(study, &report, journal.folder.as_ref()).map(|()| report)
}

pub(super) fn finish(study: &Declaration, report: &dyn Report, folder: Option<&Folder>) -> Result<()> {
    let (Some(folder), Some((file, _))) = (folder, study.summary) else { return Ok(()) };
    folder.write(file, |path| output::write_text(path, &report.json()))?;
    if report.is_final() { folder.discard(&folder.checkpoints()) } else { Ok(()) }
}
