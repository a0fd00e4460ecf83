//! Making room in a folder for a new job, without harm to its inputs.

use std::path::{Path, PathBuf};

use super::console;
use crate::output::{self, Folder, names};
use crate::team::Domain;
use crate::{Result, Scene, input};

/// All that a scene is read from, but for its own file.
pub(super) fn files_of(scene: &Scene) -> Vec<PathBuf> {
    scene.paths().iter().flat_map(|path| input::files_of(path)).collect()
}

/// A folder that a job may write to.
pub(super) struct Place {
    pub folder: Folder,
    inputs: Vec<PathBuf>,
    /// The scene was read from the folder's own scene file, which says all that would be written to it.
    keeps_scene: bool,
}

impl Place {
    /// For a job that writes these `names`, from a scene that was read from `file`. Nothing is changed yet.
    pub(super) fn reserve(folder: Folder, names: &[String], file: &Path, scene: &Scene, force: bool) -> Result<Self> {
        let is_own_file =
            file.canonicalize().is_ok_and(|file| folder.file(names::SCENE).canonicalize().is_ok_and(|own| own == file));
        let keeps_scene = folder.team().follow(is_own_file && names.iter().any(|name| name == names::SCENE))
            && folder.owns(names::SCENE)?
            && folder.holds_scene(scene);
        let mut inputs = files_of(scene);
        inputs.extend((!keeps_scene).then(|| file.to_owned()));
        folder.ensure_free(names, &inputs, force)?;
        Ok(Self { folder, inputs, keeps_scene })
    }

    /// Removes the earlier results. A φ to start from is saved first, since it may be one of them.
    pub(super) fn clear(&self, start: Option<(&Domain, &[f32])>) -> Result<()> {
        let mut kept = Vec::from_iter(self.keeps_scene.then_some(names::SCENE));
        if let Some((domain, phi)) = start {
            keep_start(&self.folder, domain, phi)?;
            kept.push(names::INITIAL);
        }
        self.folder.clear(&self.inputs, &kept)
    }
}

pub(super) fn keep_start(folder: &Folder, domain: &Domain, phi: &[f32]) -> Result<()> {
    folder.create()?;
    // Every member has then read it.
    folder.team().meet();
    output::npy::write(&folder.claim(names::INITIAL)?, domain, &[phi])
}

/// Records a job that runs a scene in a folder that has been cleared.
pub(super) fn begin(job: super::job::Job, scene: &Scene, folder: &Folder) -> Result<()> {
    folder.create()?;
    job.write(folder)?;
    if !folder.has(names::SCENE) {
        folder.write_scene(scene)?;
    }
    console::warn(folder.frames_in_the_way(scene)?.as_slice());
    Ok(())
}
