//! The shapes that come from files.

use std::path::Path;

use glam::DAffine3;

use super::field::Field;
use super::mesh::{self, Mesh};
use super::voxels;
use crate::input::{self, Image, Mask, spacing};
use crate::scene::Scene;
use crate::team::Domain;
use crate::{Error, Result};

/// Samples a scene's images and meshes on a domain.
pub(super) struct Sampler<'a> {
    pub scene: &'a Scene,
    pub domain: &'a Domain,
    pub warnings: &'a mut Vec<String>,
}

impl Sampler<'_> {
    /// An image that is listed for several labels warns once.
    fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    pub(super) fn image(&mut self, mut image: Image, offset: Option<&[f64]>) -> Result<Field> {
        let (scene, grid, reading) = (self.scene, self.domain.grid, &mut image.reading);
        if reading.crop.is_none() && offset.is_none() && !reading.resample {
            // A raw file that is used whole has the size of the scene.
            let size = scene.size().iter().map(|extent| extent / reading.upscale).collect();
            reading.size.get_or_insert(size);
        }
        let volume = image.volume()?;
        self.warn(volume.warnings.clone());
        let mask = image.mask_in(grid.dimensions, volume, self.domain.team())?;
        self.warn(scale_warning(scene, &image, &mask));
        let corner = placement(scene, offset, &mask)
            .map_err(|cause| Error::Input(format!("{}: {cause}", image.path.display())))?;
        Ok(voxels::smooth(&grid, &mask.placed(&grid, corner)?))
    }

    /// `place` takes the file's coordinates to cells.
    pub(super) fn mesh(&mut self, path: &Path, place: DAffine3) -> Result<Field> {
        let mut mesh = Mesh::new(&input::mesh::read(path)?)
            .map_err(|cause| Error::Input(format!("{}: {cause}", path.display())))?;
        self.warn(mesh.warning.take().map(|warning| format!("{}: {warning}", path.display())));
        mesh.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = place.transform_point3(*corner));
        let field = mesh::distances(&self.domain.grid, &mesh);
        if !self.domain.any(|index| field.values[index] <= 0.0) {
            let (min, max) = mesh::bounds(mesh.triangles.as_flattened().iter().copied());
            return Err(Error::Input(format!(
                "{}: the mesh covers no node: it is thinner than a cell or outside the grid. It spans {min:.3} to {max:.3} in cells; change its `scale` or `offset`",
                path.display()
            )));
        }
        if let Some((area, place)) = mesh::lost_area(self.domain, &field, &mesh.triangles) {
            self.warnings.push(format!(
                "{}: a part is thinner than a cell and is lost: {area:.2} square cells of surface, some near the cell {place:.0}. Use a finer grid",
                path.display()
            ));
        }
        Ok(field)
    }
}

/// If the scene makes the image larger or smaller than its file says that it is.
fn scale_warning(scene: &Scene, image: &Image, mask: &Mask) -> Option<String> {
    let stated = mask
        .spacing
        .as_ref()
        .filter(|stated| stated.in_metres && scene.units.is_si && image.reading.spacing.is_none())?;
    let (voxel, upscale) = (stated.shortest(), image.reading.upscale as f64);
    spacing::differ(voxel, upscale * scene.units.length).then(|| {
        format!(
            "{}: it states a voxel of {}, but the scene makes that {}. For its true size use SI(cell_size: {:.4e})",
            image.path.display(),
            stated.describe(),
            spacing::describe_length(upscale * scene.units.length),
            voxel / upscale
        )
    })
}

/// The cell at which the image's first voxel lies.
fn placement(scene: &Scene, offset: Option<&[f64]>, mask: &Mask) -> std::result::Result<[usize; 3], String> {
    let (size, extents) = (scene.size(), mask.extents());
    if extents.len() > size.len() {
        return Err(format!("it is a stack of size {extents:?}, but the scene is 2D; choose one layer with `crop`"));
    }
    let corner = [0, 1, 2].map(|axis| {
        offset.and_then(|offset| offset.get(axis)).map_or(0, |at| (at / scene.units.length).round() as usize)
    });
    match offset {
        None if !size.starts_with(&extents) => Err(format!(
            "its size is {extents:?}, but the scene's is {size:?}. Make them equal, or take a part with `crop`, or place it with `offset`"
        )),
        Some(_) if extents.iter().enumerate().any(|(axis, extent)| corner[axis] + extent > size[axis]) => Err(format!(
            "at that offset its size of {extents:?} reaches beyond the scene's {size:?}; take a part with `crop`"
        )),
        _ => Ok(corner),
    }
}
