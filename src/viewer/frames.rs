//! The states that a folder of results holds, in their order.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use crate::output::slice::Plane;
use crate::output::{Folder, Owner, names, series};
use crate::simulation::checkpoint::{Checkpoint, Kind};
use crate::study::declaration::{Chart, Declaration};
use crate::study::job::Job;
use crate::study::single::{angles_in, folder_of};
use crate::study::{self, RestingState, STUDIES, Summary, invade};
use crate::team::Team;
use crate::{Result, Scene};

/// A folder as it is now. Its files are those that this program wrote there, so no others can be shown.
pub(super) struct Listing {
    pub folder: Folder,
    files: BTreeSet<String>,
    /// The one that wrote it, apart from a permeability.
    pub study: Option<&'static Declaration>,
    pub has_job: bool,
    pub scene: Option<Scene>,
}

/// Changes whenever the file does.
pub(super) fn version(path: &Path) -> u64 {
    let modified = path.metadata().and_then(|file| file.modified()).ok();
    modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok()).map_or(0, |age| age.as_micros() as u64)
}

#[derive(Clone)]
pub(super) enum Store {
    /// Of φ, or of the pressure beside that of the velocity.
    Array(PathBuf),
    Vtk(PathBuf),
    Checkpoint(PathBuf, Kind),
    /// Only a finished slice was kept.
    Picture(PathBuf),
}

impl Store {
    pub(super) fn path(&self) -> &Path {
        let (Self::Array(path) | Self::Vtk(path) | Self::Checkpoint(path, _) | Self::Picture(path)) = self;
        path
    }
}

#[derive(Clone)]
pub(super) struct Frame {
    pub caption: String,
    pub folder: Folder,
    pub size: Vec<usize>,
    pub phi: Store,
    pub flow: Option<Store>,
}

impl Frame {
    pub(super) fn cells(&self) -> usize {
        self.size.iter().product()
    }

    /// What the page knows it by. A file that is replaced gets another.
    pub(super) fn id(&self) -> String {
        let path = self.phi.path();
        format!("{:08x}-{}", crc32fast::hash(path.as_os_str().as_encoded_bytes()), version(path))
    }
}

impl Listing {
    pub(super) fn at(path: &Path) -> Result<Self> {
        let [folder, other] = [Owner::Run, Owner::Permeability].map(|owner| Folder::at(path, &Team::alone()).of(owner));
        let (files, job) = (&folder.results()? | &other.results()?, Job::read(&folder)?);
        // A folder of version 1 has no record, so its table must tell.
        let has_table = |study: &&Declaration| matches!(study.charts, [chart] if files.contains(chart.files[0]));
        let study =
            job.as_ref().map_or_else(|| STUDIES.iter().copied().rfind(has_table), |job| study::named(&job.command));
        let mut listing =
            Self { has_job: job.is_some() || Job::read(&other)?.is_some(), folder, files, study, scene: None };
        listing.scene = listing.file(names::SCENE).map(Scene::load).transpose()?;
        Ok(listing)
    }

    /// A link is no file of ours, whatever its name.
    pub(super) fn file(&self, name: &str) -> Option<PathBuf> {
        let path = self.files.contains(name).then(|| self.folder.file(name))?;
        path.symlink_metadata().is_ok_and(|file| file.is_file()).then_some(path)
    }

    pub(super) fn charts(&self) -> &'static [Chart] {
        self.study.map_or(&[], |study| study.charts)
    }

    /// The angles of a sweep that have begun, each with its folder.
    pub(super) fn runs(&self) -> Vec<(f64, Self)> {
        let run = |angle| Some((angle, Self::at(folder_of(angle, &self.folder).path()).ok()?));
        angles_in(&self.folder).into_iter().filter_map(run).filter(|(_, run)| run.scene.is_some()).collect()
    }

    /// Restoring a checkpoint takes as much memory as the run, so that is left out beside one.
    pub(super) fn frames(&self, with_checkpoints: bool) -> Vec<Frame> {
        if self.scene.is_some() {
            return [self.steps(with_checkpoints), self.stages()].concat();
        }
        let last = |(angle, run): (f64, Self)| {
            let frame = run.steps(with_checkpoints).pop()?;
            Some(Frame { caption: format!("{angle}°, {}", frame.caption), ..frame })
        };
        self.runs().into_iter().filter_map(last).collect()
    }

    fn frame(&self, caption: String, phi: Store, flow: Option<Store>) -> Frame {
        let size = self.scene.as_ref().map(|scene| scene.size().to_vec()).unwrap_or_default();
        Frame { caption, folder: self.folder.clone(), size, phi, flow }
    }

    fn stages(&self) -> Vec<Frame> {
        let stages = self.file(names::DRAINAGE[0]).into_iter().flat_map(|table| series::rows_so_far(&table));
        let frame = |stage: RestingState| {
            Some(self.frame(stage.caption(), Store::Array(self.file(&invade::files::stage(stage.stage)[0])?), None))
        };
        stages.filter_map(frame).collect()
    }

    /// Each step from the file that tells most of it.
    fn steps(&self, with_checkpoints: bool) -> Vec<Frame> {
        let Some(scene) = &self.scene else { return Vec::new() };
        let numbered = |stem: &str, extension: &str| -> Vec<(u64, PathBuf)> {
            let frame = |name: &String| Some((names::step_of(name, stem, extension)?, self.file(name)?));
            self.files.iter().filter_map(frame).collect()
        };
        let mut steps = BTreeMap::new();
        let mut add = |step: u64, phi: Store, flow: Option<Store>| {
            let earlier = steps.remove(&step).and_then(|(_, flow)| flow);
            steps.insert(step, (phi, flow.or(earlier)));
        };
        for (step, path) in numbered(&Plane::of_frames(scene)[0].0, "png") {
            add(step, Store::Picture(path), None);
        }
        if let Some(path) = self.file(names::CHECKPOINTS[0]).filter(|_| with_checkpoints)
            && let Some((kind, step)) = Checkpoint::peek(&path, scene.size())
            && let Some(kind) = ["run", "drain", "relax"].into_iter().find(|&known| known == kind)
        {
            let store = Store::Checkpoint(path, kind);
            add(step, store.clone(), (kind != "relax").then_some(store));
        }
        // Only a run keeps the flow in its frames.
        let has_flow = self.file(names::SERIES).is_some_and(|table| !series::is_of_descent(&table));
        for (step, path) in numbered("fields", "vti") {
            add(step, Store::Vtk(path.clone()), has_flow.then_some(Store::Vtk(path)));
        }
        for (step, path) in numbered("phi", "npy") {
            add(step, Store::Array(path), self.file(&names::frame("pressure", step, "npy")).map(Store::Array));
        }
        // A run that was given up has no drift, and its φ may be that of an earlier end.
        let summary: Option<Summary> = self.folder.read_json(names::SUMMARY).ok().flatten();
        if let Some((summary, path)) = summary.filter(|end| end.mass_drift.is_some()).zip(self.file(names::PHI)) {
            add(summary.steps, Store::Array(path), self.file("pressure.npy").map(Store::Array));
        }
        steps.into_iter().map(|(step, (phi, flow))| self.frame(format!("step {step}"), phi, flow)).collect()
    }
}
