//! Making room in a folder for a new job, without harm to its inputs.

use std::path::PathBuf;

use serde::Serialize;

use super::Options;
use super::job::{Command, Job};
use crate::output::{self, Folder, names};
use crate::team::Domain;
use crate::{Result, Scene};

/// A folder that a job may write to.
pub(super) struct Place {
    pub folder: Folder,
    inputs: Vec<PathBuf>,
    /// The scene was read from the folder's own scene file, which says all that would be written to it.
    keeps_scene: bool,
}

impl Place {
    /// For a job that writes these `names`. Nothing is changed yet.
    pub(super) fn reserve(folder: Folder, names: &[String], scene: &Scene, force: bool) -> Result<Self> {
        let own_file = folder.file(names::SCENE).canonicalize().ok();
        let is_own_file = own_file.is_some() && scene.file().and_then(|file| file.canonicalize().ok()) == own_file;
        let keeps_scene = folder.team().broadcast(is_own_file && names.iter().any(|name| name == names::SCENE))
            && folder.owns(names::SCENE)?
            && folder.holds_scene(scene);
        let mut inputs = scene.input_files();
        inputs.extend(scene.file().filter(|_| !keeps_scene).map(PathBuf::from));
        folder.ensure_free(names, &inputs, force)?;
        Ok(Self { folder, inputs, keeps_scene })
    }

    /// Removes the earlier results. A φ to start from is saved first, since it may be one of them.
    pub(super) fn clear(self, start: Option<(&Domain, &[f32])>) -> Result<Folder> {
        let mut kept = Vec::from_iter(self.keeps_scene.then_some(names::SCENE));
        if let Some((domain, phi)) = start {
            keep_start(&self.folder, domain, phi)?;
            kept.push(names::INITIAL);
        }
        self.folder.clear(&self.inputs, &kept)?;
        Ok(self.folder)
    }
}

pub(super) fn keep_start(folder: &Folder, domain: &Domain, phi: &[f32]) -> Result<()> {
    folder.create()?;
    // Every member has then read it.
    folder.team().barrier();
    output::npy::write(&folder.claim(names::INITIAL)?, domain, &[phi])
}

/// Records a job in a folder that has been cleared. Returns it with the scene as it is kept there, its arrays as files.
pub(super) fn begin(
    (command, settings): (Command, &impl Serialize),
    scene: &Scene,
    folder: &Folder,
    options: &Options,
) -> Result<(Job, Scene)> {
    folder.create()?;
    for (name, array) in scene.arrays() {
        folder.write(name, |path| output::npy::write_array(path, array))?;
    }
    let scene = scene.with_arrays_in(folder.path())?;
    let job = Job::of_scene(command, settings, &scene, folder);
    job.clone().write(folder, options)?;
    if command != Command::Sweep {
        if !folder.has(names::SCENE) {
            folder.write_scene(&scene)?;
        }
        options.warn(folder.frames_in_the_way(&scene)?.as_slice());
    }
    Ok((job, scene))
}
