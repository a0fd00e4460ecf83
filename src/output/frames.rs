//! The state of a run as files: numbered frames, and those of its end.

use std::path::PathBuf;

use super::slice::{self, Plane};
use super::{Fields, Folder, animation, names, npy, series, view, vtk};
use crate::Result;
use crate::geometry::Geometry;
use crate::scene::Scene;
use crate::scene::schema::Format;

impl Folder {
    /// The steps and names of the frames called `stem`_STEP.`extension`.
    fn frames(&self, stem: &str, extension: &str) -> Result<Vec<(u64, String)>> {
        let numbered = |name: String| Some((names::step_of(&name, stem, extension)?, name));
        let mut frames: Vec<_> = self.results()?.into_iter().filter_map(numbered).collect();
        frames.sort();
        Ok(frames)
    }

    /// Writes the numbered files of a step. One that exists is whole or is not ours, and is left as it is.
    pub(crate) fn write_frame(&self, scene: &Scene, geometry: &Geometry, fields: &Fields) -> Result<()> {
        let formats = &scene.spec.output.formats;
        let fresh = |stem: &str, extension: &str| {
            let name = names::frame(stem, fields.step, extension);
            (!self.has(&name)).then(|| self.claim(&name)).transpose()
        };
        if formats.contains(&Format::Png) || formats.contains(&Format::Gif) {
            for (stem, plane) in Plane::of_frames(scene) {
                fresh(&stem, "png")?.map_or(Ok(()), |path| slice::write(&path, scene, geometry, fields, plane))?;
            }
        }
        if formats.contains(&Format::Npy) {
            write_arrays(geometry, fields, |stem| fresh(stem, "npy"))?;
        }
        if formats.contains(&Format::Vtk) {
            fresh("fields", "vti")?.map_or(Ok(()), |path| vtk::write_image(&path, scene, geometry, fields))?;
            let time = scene.units.time;
            self.write(names::VTK_SERIES, |path| vtk::write_series(path, &self.frames("fields", "vti")?, time))?;
        }
        Ok(())
    }

    pub(crate) fn write_final(&self, scene: &Scene, geometry: &Geometry, fields: &Fields) -> Result<()> {
        let grid = &geometry.grid;
        write_arrays(geometry, fields, |stem| self.claim(&format!("{stem}.npy")).map(Some))?;
        npy::write_solid(&self.claim(names::SOLID)?, geometry)?;
        slice::write(&self.claim("phi.png")?, scene, geometry, fields, Plane::middle(grid))?;
        if grid.dimensions == 3 {
            view::write(&self.claim("view.png")?, geometry, &fields.phi)?;
        }
        for (stem, plane) in Plane::of_frames(scene) {
            if stem != "phi" {
                slice::write(&self.claim(&format!("{stem}.png"))?, scene, geometry, fields, plane)?;
            }
            if scene.spec.output.formats.contains(&Format::Gif) {
                self.write(&format!("{stem}.gif"), |path| {
                    let frames: Vec<_> = self.frames(&stem, "png")?.iter().map(|(_, name)| self.file(name)).collect();
                    animation::write(path, &frames)
                })?;
            }
        }
        self.write(names::SERIES_PLOT, |path| series::plot(&self.file(names::SERIES), path, scene))
    }
}

fn write_arrays(geometry: &Geometry, fields: &Fields, path: impl Fn(&str) -> Result<Option<PathBuf>>) -> Result<()> {
    let write = |stem, components: &[&[f32]]| {
        path(stem)?.map_or(Ok(()), |path| npy::write(&path, &geometry.domain, components))
    };
    write("phi", &[&fields.phi])?;
    let Some((pressure, velocity)) = &fields.flow else { return Ok(()) };
    write("pressure", &[pressure])?;
    write("velocity", &velocity.iter().map(Vec::as_slice).collect::<Vec<_>>())
}
