//! A folder of results: what goes in it, under which names, and what may be replaced.

use std::path::{Path, PathBuf};

use super::slice::{self, Plane};
use super::{Fields, animation, npy, series, view, vtk};
use crate::geometry::Geometry;
use crate::scene::Scene;
use crate::scene::schema::Format;
use crate::team::Team;
use crate::{Error, Result};

/// Only the leader looks into the folder, since the others might see it at another moment.
#[derive(Clone)]
pub(crate) struct Folder {
    path: PathBuf,
    team: Team,
}

/// Whether this program gives files such a name.
fn is_result(name: &str) -> bool {
    let Some((stem, extension)) = name.trim_end_matches(".partial").rsplit_once('.') else { return false };
    let mut parts = stem.split('_');
    let known = matches!(
        (parts.next().unwrap_or(""), extension),
        ("phi", "png" | "npy" | "gif")
            | ("solid" | "pressure" | "velocity" | "initial", "npy")
            | ("fields", "vti" | "pvd")
            | ("series" | "sweep" | "drainage", "csv" | "png")
            | ("summary", "json")
            | ("scene", "ron")
            | ("view", "png")
            | ("checkpoint", "bin")
    );
    known && parts.all(|part| part == "previous" || part.trim_start_matches(['x', 'y', 'z']).parse::<u64>().is_ok())
}

impl Folder {
    pub(crate) const SCENE: &str = "scene.ron";
    pub(crate) const SERIES: &str = "series.csv";
    pub(crate) const SUMMARY: &str = "summary.json";
    pub(crate) const PHI: &str = "phi.npy";
    /// The φ that a run started from, if that was not the scene's.
    pub(crate) const INITIAL: &str = "initial.npy";
    /// The newest first.
    pub(crate) const CHECKPOINTS: [&str; 2] = ["checkpoint.bin", "checkpoint_previous.bin"];

    pub(crate) fn at(path: &Path, team: &Team) -> Self {
        Self { path: path.to_owned(), team: team.clone() }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.team.follow(self.team.leads() && self.file(name).exists())
    }

    /// Has the leader write a small file.
    pub(crate) fn write(&self, name: &str, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        self.team.on_leader(|| write(&self.file(name)))
    }

    pub(crate) fn write_scene(&self, scene: &Scene) -> Result<()> {
        self.write(Self::SCENE, |path| super::write_text(path, &scene.to_ron()))
    }

    pub(crate) fn write_json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.write(name, |path| super::write_json(path, value))
    }

    fn results(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.path).into_iter().flatten().flatten();
        let mut names: Vec<_> =
            entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| is_result(name)).collect();
        names.sort();
        names
    }

    /// Fails if a new run here would replace something that it may not.
    pub(crate) fn ensure_free(&self, force: bool) -> Result<()> {
        if !self.team.leads() {
            return Ok(());
        }
        let (results, place) = (self.results(), self.path.display());
        if self.path.exists() && !self.path.is_dir() {
            return Err(Error::Input(format!("--out: {place} is a file, not a folder")));
        }
        match &results[..] {
            [only] if only == Self::SCENE => Err(Error::Input(format!(
                "{place} holds a {only} that no run wrote, and results would replace it; choose another --out"
            ))),
            [first, ..] if !force => Err(Error::Input(format!(
                "{place} already holds results ({first}); choose another --out, or replace them with --force"
            ))),
            _ => Ok(()),
        }
    }

    pub(crate) fn create(&self) -> Result<()> {
        self.team.on_leader(|| std::fs::create_dir_all(&self.path).map_err(|cause| Error::writing(&self.path, cause)))
    }

    /// Makes the folder and removes earlier results from it. Other files stay.
    pub(crate) fn clear(&self) -> Result<()> {
        // Every member has then read its input, which may be among those results.
        self.team.meet();
        self.create()?;
        let remove = |path: PathBuf| std::fs::remove_file(&path).map_err(|cause| Error::writing(&path, cause));
        self.team.on_leader(|| self.results().iter().try_for_each(|name| remove(self.file(name))))
    }

    /// Has `save` write a new checkpoint, and keeps the one before it in case the new one is damaged.
    pub(crate) fn replace_checkpoint(&self, save: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let [newest, previous] = Self::CHECKPOINTS.map(|name| self.file(name));
        let fresh = self.file("checkpoint_0.bin");
        save(&fresh)?;
        if !self.team.leads() {
            return Ok(());
        }
        if newest.exists() {
            std::fs::rename(&newest, &previous).map_err(|cause| Error::writing(&previous, cause))?;
        }
        std::fs::rename(&fresh, &newest).map_err(|cause| Error::writing(&newest, cause))
    }

    /// The steps and names of the frames called `stem`_STEP.`extension`.
    fn frames(&self, stem: &str, extension: &str) -> Vec<(u64, String)> {
        let step = |name: &str| {
            name.strip_prefix(stem)?.strip_prefix('_')?.strip_suffix(extension)?.strip_suffix('.')?.parse().ok()
        };
        let mut frames: Vec<_> = self.results().into_iter().filter_map(|name| Some((step(&name)?, name))).collect();
        frames.sort();
        frames
    }

    /// Writes the numbered files of a step. One that exists is whole, and is left as it is.
    pub(crate) fn write_frame(&self, scene: &Scene, geometry: &Geometry, fields: &Fields) -> Result<()> {
        let formats = &scene.spec.output.formats;
        let fresh = |stem: &str, extension: &str| {
            Some(format!("{stem}_{:08}.{extension}", fields.step))
                .filter(|name| !self.has(name))
                .map(|name| self.file(&name))
        };
        if formats.contains(&Format::Png) || formats.contains(&Format::Gif) {
            for (stem, plane) in Plane::of_frames(scene) {
                fresh(&stem, "png").map_or(Ok(()), |path| slice::write(&path, scene, geometry, fields, plane))?;
            }
        }
        if formats.contains(&Format::Npy) {
            write_arrays(geometry, fields, |stem| fresh(stem, "npy"))?;
        }
        if formats.contains(&Format::Vtk) {
            fresh("fields", "vti").map_or(Ok(()), |path| vtk::write_image(&path, scene, geometry, fields))?;
            self.write("fields.pvd", |path| vtk::write_series(path, &self.frames("fields", "vti"), scene.units.time))?;
        }
        Ok(())
    }

    pub(crate) fn write_final(&self, scene: &Scene, geometry: &Geometry, fields: &Fields) -> Result<()> {
        let grid = &geometry.grid;
        write_arrays(geometry, fields, |stem| Some(self.file(&format!("{stem}.npy"))))?;
        npy::write_solid(&self.file("solid.npy"), geometry)?;
        slice::write(&self.file("phi.png"), scene, geometry, fields, Plane::middle(grid))?;
        if grid.dimensions == 3 {
            view::write(&self.file("view.png"), geometry, &fields.phi)?;
        }
        for (stem, plane) in Plane::of_frames(scene) {
            if stem != "phi" {
                slice::write(&self.file(&format!("{stem}.png")), scene, geometry, fields, plane)?;
            }
            if scene.spec.output.formats.contains(&Format::Gif) {
                let frames = || self.frames(&stem, "png").iter().map(|(_, name)| self.file(name)).collect::<Vec<_>>();
                self.write(&format!("{stem}.gif"), |path| animation::write(path, &frames()))?;
            }
        }
        self.write("series.png", |path| series::plot(&self.file(Self::SERIES), path, scene))
    }
}

fn write_arrays(geometry: &Geometry, fields: &Fields, path: impl Fn(&str) -> Option<PathBuf>) -> Result<()> {
    let write =
        |stem, components: &[&[f32]]| path(stem).map_or(Ok(()), |path| npy::write(&path, &geometry.domain, components));
    write("phi", &[&fields.phi])?;
    let Some((pressure, velocity)) = &fields.flow else { return Ok(()) };
    write("pressure", &[pressure])?;
    write("velocity", &velocity.iter().map(Vec::as_slice).collect::<Vec<_>>())
}
