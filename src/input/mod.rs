//! Readers for the files that users bring: images, arrays and meshes.

mod npy;

use std::path::Path;

use crate::model::Grid;
use crate::{Error, Result};

/// A saved φ, which must be of this grid.
pub(crate) fn read_phi(path: &Path, grid: &Grid) -> Result<Vec<f32>> {
    npy::phi(path, grid).map_err(|cause| Error::reading(path, cause))
}
