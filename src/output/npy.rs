//! Fields as NumPy arrays in C order: (y, x) or (z, y, x), then the components if there are several.

use std::path::Path;

use npyz::WriterBuilder as _;

use super::JointFile;
use crate::geometry::Geometry;
use crate::model::Grid;
use crate::team::Domain;
use crate::{Error, Result};

fn header<T: npyz::Serialize>(path: &Path, grid: &Grid, kind: &str, components: usize) -> Result<Vec<u8>> {
    let axes = grid.extents().into_iter().rev().chain((components > 1).then_some(components));
    let (shape, mut bytes): (Vec<u64>, _) = (axes.map(|extent| extent as u64).collect(), Vec::new());
    let kind = npyz::DType::Plain(kind.parse().map_err(|cause| Error::writing(path, cause))?);
    // A writer that is dropped at once leaves only the header.
    let begun = npyz::WriteOptions::<T>::new().dtype(kind).shape(&shape).writer(&mut bytes).begin_nd();
    begun.map(drop).map_err(|cause| Error::writing(path, cause))?;
    Ok(bytes)
}

pub(crate) fn write(path: &Path, domain: &Domain, components: &[&[f32]]) -> Result<()> {
    JointFile::write(domain, path, |file| {
        file.text(&header::<f32>(path, &domain.grid, "<f4", components.len())?)?;
        file.reals(components.len(), components)
    })
}

pub(super) fn write_solid(path: &Path, geometry: &Geometry) -> Result<()> {
    JointFile::write(&geometry.domain, path, |file| {
        file.text(&header::<u8>(path, &geometry.grid, "|u1", 1)?)?;
        file.field(1, |index, byte| byte[0] = geometry.is_solid(index).into())
    })
}
