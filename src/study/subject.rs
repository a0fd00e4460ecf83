//! What a job is about, as far as its folder must know: a scene or an image, and the files behind it.

use std::path::{Path, PathBuf};

use super::declaration::Resumption;
use super::job::Changes;
use crate::input::{Advice, Array};
use crate::{Image, Result, Scene};

pub(crate) trait Subject: Clone {
    /// As it is now, and what has changed since it was recorded.
    fn recall(resumption: &Resumption) -> Result<(Self, Changes)>;

    fn scene(&self) -> Option<&Scene> {
        None
    }

    /// The inputs that it names.
    fn paths(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    /// All files that are read for them. No result may replace one.
    fn input_files(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Its inputs in memory, each with the name of the file that keeps it in a folder.
    fn arrays(&self) -> Vec<(&str, &Array)> {
        Vec::new()
    }

    fn with_arrays_in(&self, _folder: &Path) -> Result<Self> {
        Ok(self.clone())
    }
}

impl Subject for Scene {
    fn recall(Resumption { study, job, folder, steps, .. }: &Resumption) -> Result<(Self, Changes)> {
        let (scene, changes) = job.scene(folder, study.has_scene_file)?;
        Ok((if let Some(steps) = steps { scene.ending_at(*steps)? } else { scene }, changes))
    }

    fn scene(&self) -> Option<&Scene> {
        Some(self)
    }

    fn paths(&self) -> Vec<PathBuf> {
        Scene::paths(self)
    }

    fn input_files(&self) -> Vec<PathBuf> {
        Scene::input_files(self)
    }

    fn arrays(&self) -> Vec<(&str, &Array)> {
        Scene::arrays(self).map(|(name, array)| (name.as_str(), array)).collect()
    }

    fn with_arrays_in(&self, folder: &Path) -> Result<Self> {
        Scene::with_arrays_in(self, folder)
    }
}

impl Subject for Image {
    /// How it is read is for the study to keep among its settings.
    fn recall(Resumption { job, folder, .. }: &Resumption) -> Result<(Self, Changes)> {
        let (paths, changes) = job.find_inputs(&job.input_paths(), folder);
        Ok((Self { advice: Advice::Solid, ..Self::open(paths.into_iter().next().unwrap_or_default()) }, changes))
    }

    fn paths(&self) -> Vec<PathBuf> {
        vec![self.path.clone()]
    }

    fn input_files(&self) -> Vec<PathBuf> {
        self.files()
    }

    fn arrays(&self) -> Vec<(&str, &Array)> {
        self.path.to_str().zip(self.array.as_ref()).into_iter().collect()
    }

    fn with_arrays_in(&self, folder: &Path) -> Result<Self> {
        let path = if self.array.is_some() { folder.join(&self.path) } else { self.path.clone() };
        Ok(Self { path, array: None, ..self.clone() })
    }
}
