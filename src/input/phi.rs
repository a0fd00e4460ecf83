//! A phase field that users bring.

use std::path::Path;

use super::{RawLayout, Volume, read_volume};
use crate::model::Grid;
use crate::{Error, Result};

/// A saved φ of the whole grid, at the cells that the grid holds.
pub(crate) fn read_phi(path: &Path, grid: &Grid) -> Result<Vec<f32>> {
    let volume = read_volume(path, &RawLayout::default())?;
    if volume.size != Volume::size_of(&grid.extents()) {
        return Err(Error::reading(
            path,
            format!("its size is {:?}, but the scene's is {:?}", volume.extents(), grid.extents()),
        ));
    }
    let mut phi = Vec::with_capacity(grid.cells());
    if grid.dimensions == 2 {
        let (layer, width) = (volume.layer(0)?, grid.size[0]);
        phi.extend(grid.planes().flat_map(|y| y * width..(y + 1) * width).map(|index| layer.value(index) as f32));
    } else {
        for z in grid.planes() {
            phi.extend(volume.layer(z)?.values().map(|value| value as f32));
        }
    }
    ensure_range(&phi).map_err(|cause| Error::reading(path, cause))?;
    Ok(phi)
}

/// The same from a value for each cell of the whole grid.
pub(crate) fn take_phi(values: &[f32], grid: &Grid) -> Result<Vec<f32>> {
    let refuse = |cause: String| Error::Input(format!("cannot use the given φ: {cause}"));
    if values.len() != grid.all_cells() {
        let (given, size, cells) = (values.len(), grid.extents(), grid.all_cells());
        return Err(refuse(format!("it has {given} values, but a grid of {size:?} has {cells} cells")));
    }
    ensure_range(values).map_err(refuse)?;
    Ok(grid.planes().flat_map(|z| &values[z * grid.plane()..][..grid.plane()]).copied().collect())
}

fn ensure_range(phi: &[f32]) -> std::result::Result<(), String> {
    match phi.iter().find(|phi| !(-1.0..=2.0).contains(*phi)) {
        Some(value) => Err(format!("it holds the value {value}, so it is no phase field; those lie between 0 and 1")),
        None => Ok(()),
    }
}
