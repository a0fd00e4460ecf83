//! The shapes that come from files.

use std::path::Path;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::field::Field;
use super::{mesh, voxels};
use crate::input::{self, Mask, RawLayout, Selection, stl};
use crate::scene::Scene;
use crate::{Error, Result};

/// Which voxels of which file, and where they go.
pub(super) struct Image<'a> {
    pub path: &'a Path,
    pub layout: RawLayout,
    pub selection: Selection<'a>,
    pub flip_y: bool,
    pub offset: Option<&'a [f64]>,
}

pub(super) fn image(scene: &Scene, mut image: Image) -> Result<Field> {
    let (path, grid) = (image.path, &scene.grid);
    if image.selection.crop.is_none() && image.offset.is_none() {
        // A raw file that is used whole has the size of the scene.
        image
            .layout
            .size
            .get_or_insert_with(|| scene.size().iter().map(|extent| extent / image.selection.upscale).collect());
    }
    let refuse = |cause: String| Error::Input(format!("{}: {cause}", path.display()));
    let mask = input::read_volume(path, &image.layout)?.select(&image.selection).map_err(refuse)?;
    let corner = placement(scene, &image, &mask).map_err(refuse)?;

    let inside = |index: usize| {
        let node = grid.node(index);
        let node = if grid.dimensions == 2 { [node[0], node[2], 0] } else { node };
        let [x, y, z] = [0, 1, 2].map(|axis| node[axis].wrapping_sub(corner[axis]));
        // A single layer is drawn out through the whole depth.
        let z = if mask.size[2] == 1 { 0 } else { z };
        let within = x < mask.size[0] && y < mask.size[1] && z < mask.size[2];
        within
            && mask.inside[(z * mask.size[1] + if image.flip_y { mask.size[1] - 1 - y } else { y }) * mask.size[0] + x]
    };
    Ok(voxels::smooth(grid, &(0..grid.cells()).into_par_iter().map(inside).collect::<Vec<_>>()))
}

/// The cell at which the image's first voxel lies.
fn placement(scene: &Scene, image: &Image, mask: &Mask) -> std::result::Result<[usize; 3], String> {
    let (size, extents) = (scene.size(), mask.extents());
    if extents.len() > size.len() {
        return Err(format!("it is a stack of size {extents:?}, but the scene is 2D; choose one layer with `crop`"));
    }
    let corner = [0, 1, 2].map(|axis| {
        image.offset.and_then(|offset| offset.get(axis)).map_or(0, |at| (at / scene.units.length).round() as usize)
    });
    match image.offset {
        None if !size.starts_with(&extents) => Err(format!(
            "its size is {extents:?}, but the scene's is {size:?}. Make them equal, or take a part with `crop`, or place it with `offset`"
        )),
        Some(_) if extents.iter().enumerate().any(|(axis, extent)| corner[axis] + extent > size[axis]) => Err(format!(
            "at that offset its size of {extents:?} reaches beyond the scene's {size:?}; take a part with `crop`"
        )),
        _ => Ok(corner),
    }
}

/// `place` takes the file's coordinates to cells.
pub(super) fn mesh(scene: &Scene, path: &Path, place: DAffine3, warnings: &mut Vec<String>) -> Result<Field> {
    let mut triangles = stl::read(path)?;
    let oriented =
        mesh::is_oriented(&triangles).map_err(|cause| Error::Input(format!("{}: {cause}", path.display())))?;
    triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = place.transform_point3(*corner));
    let field = mesh::distances(&scene.grid, &triangles, oriented);
    if field.values.iter().all(|&distance| distance > 0.0) {
        let (min, max) = triangles
            .as_flattened()
            .iter()
            .fold((DVec3::MAX, DVec3::MIN), |(min, max), &corner| (min.min(corner), max.max(corner)));
        return Err(Error::Input(format!(
            "{}: the mesh covers no node: it is thinner than a cell or outside the grid. It spans {min:.3} to {max:.3} in cells; change its `scale` or `offset`",
            path.display()
        )));
    }
    if let Some((area, place)) = mesh::lost_area(&field, &triangles) {
        warnings.push(format!(
            "{}: a part is thinner than a cell and is lost: {area:.2} square cells of surface, some near the cell {place:.0}. Use a finer grid",
            path.display()
        ));
    }
    Ok(field)
}
