//! Fields as NumPy arrays in C order: (y, x) or (z, y, x), then the components if there are several.

use std::io::Write as _;
use std::path::Path;

use npyz::WriterBuilder as _;

use super::JointFile;
use crate::geometry::Geometry;
use crate::input::Array;
use crate::team::Domain;
use crate::{Error, Result};

fn header(path: &Path, extents: &[usize], kind: &str, components: usize) -> Result<Vec<u8>> {
    let axes = extents.iter().copied().rev().chain((components > 1).then_some(components));
    let (shape, mut bytes): (Vec<u64>, _) = (axes.map(|extent| extent as u64).collect(), Vec::new());
    let kind = npyz::DType::Plain(kind.parse().map_err(|cause| Error::writing(path, cause))?);
    let begun = npyz::WriteOptions::new_header_only().dtype(kind).shape(&shape).writer(&mut bytes).write_header_only();
    begun.map(drop).map_err(|cause| Error::writing(path, cause))?;
    Ok(bytes)
}

pub(crate) fn write(path: &Path, domain: &Domain, components: &[&[f32]]) -> Result<()> {
    JointFile::write(domain, path, |file| {
        file.text(&header(path, &domain.grid.extents(), "<f4", components.len())?)?;
        file.reals(components.len(), components)
    })
}

pub(super) fn write_solid(path: &Path, geometry: &Geometry) -> Result<()> {
    JointFile::write(&geometry.domain, path, |file| {
        file.text(&header(path, &geometry.grid.extents(), "|u1", 1)?)?;
        file.field(1, |index, byte| byte[0] = geometry.is_solid(index).into())
    })
}

pub(crate) fn write_array(path: &Path, array: &Array) -> Result<()> {
    let header = header(path, &array.extents, &array.sample.numpy_name(), 1)?;
    super::write(path, |file| Ok(file.write_all(&header).and_then(|()| file.write_all(&array.bytes))?))
}
