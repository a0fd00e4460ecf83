//! A job's folder and its record there, while the job is under way.

use std::path::Path;

use serde::Serialize;

use super::Options;
use super::declaration::Declaration;
use super::job::Job;
use super::subject::Subject;
use crate::Result;
use crate::caller::argument;
use crate::output::{self, Folder};

pub(crate) struct Journal<'a, 'o> {
    study: &'static Declaration,
    pub options: &'a Options<'o>,
    /// `None` while it writes no files.
    pub folder: Option<Folder>,
    /// `None` if it never will.
    pub job: Option<Job>,
}

impl<'a, 'o> Journal<'a, 'o> {
    /// Records a job. Its arrays become files in the folder, and are its inputs from then on.
    pub(super) fn open<S: Subject>(
        study: &'static Declaration,
        (subject, settings): (&S, impl Serialize),
        folder: Option<Folder>,
        options: &'a Options<'o>,
    ) -> Result<Self> {
        let job_of = |subject: &S| Job::new(study.name, &settings, subject.scene(), &subject.paths(), &options.team);
        let Some(folder) = folder else {
            return Ok(Self { study, options, folder, job: options.spare_out.is_some().then(|| job_of(subject)) });
        };
        folder.create()?;
        for (name, array) in subject.arrays() {
            folder.write(name, |path| output::npy::write_array(path, array))?;
        }
        let subject = subject.with_arrays_in(folder.path())?;
        let job = job_of(&subject);
        job.write(&folder, options)?;
        if let Some(scene) = subject.scene().filter(|_| study.has_scene_file) {
            // A scene that says the same keeps its comments.
            if !folder.holds_scene(scene) {
                folder.write_scene(scene)?;
            }
            options.warn(folder.frames_in_the_way(scene)?.as_slice());
        }
        Ok(Self { study, options, folder: Some(folder), job: Some(job) })
    }

    /// For a study of several parts, whose settings say how far it has come.
    pub(crate) fn move_on(&mut self, settings: &impl Serialize) -> Result<()> {
        let has_moved = self.job.as_mut().is_some_and(|job| job.set_settings(settings));
        let (true, Some(folder), Some(job)) = (has_moved, &self.folder, &self.job) else { return Ok(()) };
        // The record must not point to the next part while a checkpoint of this one is left.
        folder.discard(&folder.checkpoints())?;
        job.write(folder, self.options)
    }

    /// Makes a new folder if there is none and one may be made. Nobody asked for files, so a place that cannot be
    /// written to is no reason to stop.
    pub(super) fn find_folder(&mut self) {
        let Self { study, options, folder: None, job: Some(job) } = self else { return };
        let Some(usual) = options.spare_out.as_ref().map(|usual| usual.display().to_string()) else { return };
        let mut paths = std::iter::once(usual.clone()).chain((2..).map(|number| format!("{usual}_{number}")));
        let free = options.team.broadcast(paths.find(|path| !Path::new(path).exists()).unwrap_or_default());
        let folder = Folder::at(Path::new(&free), &options.team).of(study.owner);
        let failure = folder.create().and_then(|()| job.write(&folder, options)).err();
        match options.team.broadcast(failure.map(|error| error.to_string())) {
            Some(cause) => {
                options.warn(&[format!("no checkpoint is kept: {cause}. Choose a folder with {}", argument("out"))])
            }
            None => self.folder = Some(folder),
        }
    }
}
