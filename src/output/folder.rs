//! A folder of results: what goes in it, under which names, and what may be replaced.

use std::path::{Path, PathBuf};

use super::slice::{self, Plane};
use super::{Fields, animation, npy, series, view, vtk};
use crate::geometry::Geometry;
use crate::scene::Scene;
use crate::scene::schema::Format;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Folder {
    path: PathBuf,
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

    pub(crate) fn at(path: &Path) -> Self {
        Self { path: path.to_owned() }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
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
        std::fs::create_dir_all(&self.path).map_err(|cause| Error::writing(&self.path, cause))
    }

    /// Makes the folder and removes earlier results from it. Other files stay.
    pub(crate) fn clear(&self) -> Result<()> {
        self.create()?;
        let remove = |path: PathBuf| std::fs::remove_file(&path).map_err(|cause| Error::writing(&path, cause));
        self.results().iter().try_for_each(|name| remove(self.file(name)))
    }

    /// Has `save` write a new checkpoint, and keeps the one before it in case the new one is damaged.
    pub(crate) fn replace_checkpoint(&self, save: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let [newest, previous] = Self::CHECKPOINTS.map(|name| self.file(name));
        let fresh = self.file("checkpoint_0.bin");
        save(&fresh)?;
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
            Some(self.file(&format!("{stem}_{:08}.{extension}", fields.step))).filter(|path| !path.exists())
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
            vtk::write_series(&self.file("fields.pvd"), &self.frames("fields", "vti"), scene.units.time)?;
        }
        Ok(())
    }

    pub(crate) fn write_final(&self, scene: &Scene, geometry: &Geometry, fields: &Fields) -> Result<()> {
        let grid = &geometry.grid;
        write_arrays(geometry, fields, |stem| Some(self.file(&format!("{stem}.npy"))))?;
        npy::write(
            &self.file("solid.npy"),
            grid,
            1,
            (0..grid.cells()).map(|index| u8::from(geometry.is_solid(index))),
        )?;
        slice::write(&self.file("phi.png"), scene, geometry, fields, Plane::middle(grid))?;
        if grid.dimensions == 3 {
            view::write(&self.file("view.png"), geometry, &fields.phi)?;
        }
        for (stem, plane) in Plane::of_frames(scene) {
            if stem != "phi" {
                slice::write(&self.file(&format!("{stem}.png")), scene, geometry, fields, plane)?;
            }
            if scene.spec.output.formats.contains(&Format::Gif) {
                let frames: Vec<_> = self.frames(&stem, "png").iter().map(|(_, name)| self.file(name)).collect();
                animation::write(&self.file(&format!("{stem}.gif")), &frames)?;
            }
        }
        series::plot(&self.file(Self::SERIES), &self.file("series.png"), scene)
    }
}

fn write_arrays(geometry: &Geometry, fields: &Fields, path: impl Fn(&str) -> Option<PathBuf>) -> Result<()> {
    let grid = &geometry.grid;
    path("phi").map_or(Ok(()), |path| npy::write(&path, grid, 1, fields.phi.iter().copied()))?;
    let Some((pressure, velocity)) = &fields.flow else { return Ok(()) };
    path("pressure").map_or(Ok(()), |path| npy::write(&path, grid, 1, pressure.iter().copied()))?;
    let interleaved = (0..grid.cells()).flat_map(|index| velocity.iter().map(move |component| component[index]));
    path("velocity").map_or(Ok(()), |path| npy::write(&path, grid, velocity.len(), interleaved))
}
