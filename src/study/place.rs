//! Making room in a folder for a new job, without harm to its inputs.

use std::path::PathBuf;

use super::declaration::Declaration;
use super::subject::Subject;
use crate::Result;
use crate::output::{Folder, names};

/// A folder that a job may write to.
pub(super) struct Place {
    pub folder: Folder,
    inputs: Vec<PathBuf>,
    /// The scene was read from the folder's own scene file, which says all that would be written to it.
    keeps_scene: bool,
}

/// A study's own `files`, after those that any job has.
pub(super) fn all_files(
    study: &Declaration,
    folder: &Folder,
    subject: &impl Subject,
    files: Vec<String>,
) -> Vec<String> {
    let mut usual = Vec::from_iter(subject.scene().filter(|_| study.has_scene_file).map(|_| names::SCENE));
    usual.extend(study.summary.into_iter().flat_map(|(file, _)| [file].into_iter().chain(folder.checkpoints())));
    usual.extend(subject.arrays().into_iter().map(|(name, _)| name));
    usual.into_iter().map(str::to_owned).chain(files).collect()
}

impl Place {
    /// Nothing is changed yet.
    pub(super) fn reserve(
        study: &Declaration,
        folder: Folder,
        subject: &impl Subject,
        files: Vec<String>,
        force: bool,
    ) -> Result<Self> {
        let (scene, own_file) = (subject.scene(), folder.file(names::SCENE).canonicalize().ok());
        let (written, scene_file) = (scene.filter(|_| study.has_scene_file), scene.and_then(|scene| scene.file()));
        let is_own_file = own_file.is_some() && scene_file.and_then(|file| file.canonicalize().ok()) == own_file;
        let keeps_scene = folder.team().broadcast(is_own_file)
            && folder.owns(names::SCENE)?
            && written.is_some_and(|scene| folder.holds_scene(scene));
        let mut inputs = subject.input_files();
        inputs.extend(scene_file.filter(|_| !keeps_scene).map(PathBuf::from));

        folder.ensure_free(&all_files(study, &folder, subject, files), &inputs, force)?;
        Ok(Self { folder, inputs, keeps_scene })
    }

    /// Removes the earlier results, but for those that are `kept`.
    pub(super) fn clear(self, kept: &[String]) -> Result<Folder> {
        let kept: Vec<_> = kept.iter().map(String::as_str).chain(self.keeps_scene.then_some(names::SCENE)).collect();
        self.folder.clear(&self.inputs, &kept)?;
        Ok(self.folder)
    }
}
