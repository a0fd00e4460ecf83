//! The record of what was begun in a folder, from which `resume` goes on: the command, its scene and its inputs.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Options;
use super::options::Notice;
use crate::caller::argument;
use crate::input::Fingerprint;
use crate::output::{Folder, names};
use crate::team::Team;
use crate::{Error, Result, Scene};

/// Of a folder of results. Version 1 has no record.
const VERSION: u32 = 2;
/// An input that has moved is looked for in the folder and in this many above it.
const FOLDERS_ABOVE: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
struct Input {
    path: String,
    /// The way to it from the folder, which still holds when the two are moved together.
    from_folder: Option<String>,
    files: Fingerprint,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Job {
    /// Marks the file as ours.
    format: String,
    version: u32,
    /// The name of its study.
    pub command: String,
    /// Each study has its own.
    settings: serde_json::Value,
    /// As it is run.
    scene: Option<String>,
    inputs: Vec<Input>,
}

/// What is no longer as the job recorded it.
#[derive(Default)]
pub(crate) struct Changes {
    /// Those that would change the result.
    pub grave: Vec<String>,
    slight: Vec<String>,
}

impl Changes {
    fn refuse(&self, folder: &Folder, way_on: &str) -> Result<()> {
        if self.grave.is_empty() {
            return Ok(());
        }
        let (place, changes) = (folder.path().display(), self.grave.join("\n  "));
        Err(Error::Input(format!(
            "{place} was begun with other input:\n  {changes}\nPut that back, or start afresh. {way_on}"
        )))
    }

    /// The old result would pass for that of the new input.
    pub(super) fn refuse_for_finished(&self, folder: &Folder) -> Result<()> {
        self.refuse(folder, "It is finished, so going on would change nothing in its result")
    }

    /// Names them all, and fails on grave ones unless forced.
    pub(super) fn accept(&self, folder: &Folder, force: bool, options: &Options) -> Result<()> {
        if !force {
            self.refuse(folder, &format!("With {}, `resume` goes on regardless", argument("force")))?;
        }
        options.warn(&self.grave);
        options.warn(&self.slight);
        Ok(())
    }
}

/// With the links and the `..` of its folder resolved.
fn resolved(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => Some(parent.canonicalize().ok()?.join(name)),
        _ => path.canonicalize().ok(),
    }
}

/// The files that are near a folder and end as `path` does, those that end most like it first.
fn namesakes(path: &Path, folder: &Path) -> Vec<PathBuf> {
    let (parts, folder): (Vec<_>, _) = (path.iter().collect(), folder.canonicalize().unwrap_or_default());
    let endings = (1..parts.len()).map(|skipped| parts[skipped..].iter().collect::<PathBuf>());
    let near = |ending: PathBuf| folder.ancestors().take(1 + FOLDERS_ABOVE).map(move |above| above.join(&ending));
    endings.flat_map(near).filter(|path| path.exists()).collect()
}

impl Input {
    /// Where it is now, and how it has changed. `named` is where the user says that it is.
    fn find(&self, named: &Path, folder: &Path) -> (PathBuf, Option<String>) {
        let with_change = |path: PathBuf| (self.files.change(&path), path);
        let moved_along =
            self.from_folder.as_ref().and_then(|way| resolved(&folder.join(way))).filter(|path| path.exists());
        let (change, path) = match moved_along.filter(|path| resolved(named).as_ref() != Some(path)) {
            Some(path) if named == Path::new(&self.path) => with_change(path),
            _ if named.exists() => with_change(named.to_owned()),
            _ => {
                let same = namesakes(named, folder).into_iter().map(with_change).find(|(change, _)| change.is_none());
                same.unwrap_or_else(|| (Some(format!("{} is missing", named.display())), named.to_owned()))
            }
        };
        (path, change)
    }
}

impl Job {
    /// Only the leader reads the inputs.
    pub(super) fn new(
        command: &str,
        settings: &impl Serialize,
        scene: Option<&Scene>,
        inputs: &[PathBuf],
        team: &Team,
    ) -> Self {
        let input = |path: &PathBuf| Input {
            path: std::path::absolute(path).unwrap_or(path.clone()).to_string_lossy().into_owned(),
            from_folder: None,
            files: Fingerprint::of(path),
        };
        let inputs = inputs.iter().filter(|_| team.leads()).map(input).collect();
        Self {
            format: "meniscus".to_owned(),
            version: VERSION,
            command: command.to_owned(),
            settings: serde_json::to_value(settings).unwrap_or_default(),
            scene: scene.map(Scene::to_ron),
            inputs,
        }
    }

    /// Returns whether they differ from those before.
    pub(super) fn set_settings(&mut self, settings: &impl Serialize) -> bool {
        let before = std::mem::replace(&mut self.settings, serde_json::to_value(settings).unwrap_or_default());
        before != self.settings
    }

    /// What can be told of a folder of version 1.
    pub(crate) fn unrecorded(command: &str, settings: &impl Serialize) -> Self {
        Self { version: 1, ..Self::new(command, settings, None, &[], &Team::alone()) }
    }

    pub(crate) fn is_recorded(&self) -> bool {
        self.version > 1
    }

    pub(super) fn write(&self, folder: &Folder, options: &Options) -> Result<()> {
        let mut job = self.clone();
        for input in &mut job.inputs {
            let ends = resolved(input.path.as_ref()).zip(folder.path().canonicalize().ok());
            let way = ends.and_then(|(input, folder)| pathdiff::diff_paths(input, folder));
            input.from_folder = way.map(|way| way.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"));
        }
        folder.write_json(&folder.owner().job(), &job)?;
        options.notify(Notice::Resumable(folder.path()));
        Ok(())
    }

    pub(crate) fn read(folder: &Folder) -> Result<Option<Self>> {
        let name = folder.owner().job();
        let Some(record) = folder.read_json::<serde_json::Value>(&name)? else { return Ok(None) };
        let path = folder.file(&name);
        if let Some(version) = record["version"].as_u64().filter(|&version| version > VERSION.into()) {
            return Err(Error::reading(&path, format!("it has format version {version}, from a newer release")));
        }
        serde_json::from_value(record)
            .map(Some)
            .map_err(|cause| Error::reading(&path, format!("it is damaged: {cause}")))
    }

    pub(crate) fn settings<T: DeserializeOwned>(&self, folder: &Folder) -> Result<T> {
        let damaged = |cause| Error::reading(&folder.file(&folder.owner().job()), format!("it is damaged: {cause}"));
        T::deserialize(&self.settings).map_err(damaged)
    }

    pub(crate) fn input_paths(&self) -> Vec<PathBuf> {
        self.inputs.iter().map(|input| PathBuf::from(&input.path)).collect()
    }

    /// Where the inputs are now that are `named` so.
    pub(crate) fn find_inputs(&self, named: &[PathBuf], folder: &Folder) -> (Vec<PathBuf>, Changes) {
        let find = |(i, named): (usize, &PathBuf)| {
            let (path, change) = match self.inputs.get(i) {
                Some(input) => input.find(named, folder.path()),
                None if named.exists() => (named.clone(), None),
                None => (namesakes(named, folder.path()).into_iter().next().unwrap_or(named.clone()), None),
            };
            (path.to_string_lossy().into_owned(), change)
        };
        let found: Vec<_> = named.iter().enumerate().filter(|_| folder.team().leads()).map(find).collect();
        let (mut paths, mut changes) = (Vec::new(), Changes::default());
        for ((path, change), named) in folder.team().broadcast(found).into_iter().zip(named) {
            changes.grave.extend(change.filter(|change| !changes.grave.contains(change)));
            if !self.is_recorded() {
                let moved =
                    if Path::new(&path) == named { "" } else { ", which stands in for a file that is missing," };
                let warning = format!(
                    "{path}{moved} cannot be checked for changes: the folder is of a release that kept no record"
                );
                changes.slight.extend(Some(warning).filter(|warning| !changes.slight.contains(warning)));
            }
            paths.push(path.into());
        }
        (paths, changes)
    }

    /// The scene as it stands in the folder's file, if it has one, with its own files where they are now.
    pub(super) fn scene(&self, folder: &Folder, has_file: bool) -> Result<(Scene, Changes)> {
        let recorded = self.scene.as_deref().map(Scene::parse).transpose()?;
        let is_early = recorded.as_ref().is_some_and(Scene::predates_line_friction);
        let as_begun = |scene: Scene| if is_early { scene.with_slip_by_mobility() } else { Ok(scene) };
        let recorded = recorded.map(as_begun).transpose()?;
        let scene = match &recorded {
            Some(recorded) if !has_file || !folder.has(names::SCENE) => recorded.clone(),
            _ => as_begun(Scene::load(folder.file(names::SCENE))?)?,
        };
        let (paths, mut changes) = self.find_inputs(&scene.paths(), folder);
        for difference in recorded.iter().flat_map(|recorded| scene.differences_from(recorded)) {
            let is_slight = ["stop", "output"].iter().any(|group| difference.field.starts_with(group));
            let text = format!(
                "in {}, {} was {} and is now {}",
                names::SCENE,
                difference.field,
                difference.before,
                difference.now
            );
            if is_slight { &mut changes.slight } else { &mut changes.grave }.push(text);
        }
        Ok((if paths == scene.paths() { scene } else { scene.with_paths(&paths)? }, changes))
    }

    /// The same for a folder that is only looked at, and may have no record.
    pub(crate) fn scene_of_result(folder: &Folder) -> Result<(Scene, Changes)> {
        Self::read(folder)?.unwrap_or_else(|| Self::unrecorded("run", &())).scene(folder, true)
    }
}
