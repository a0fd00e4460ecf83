//! Fields as NumPy arrays in C order: (y, x) or (z, y, x), then the components if there are several.

use std::io::Write as _;
use std::path::Path;

use npyz::WriterBuilder as _;

use super::JointFile;
use crate::geometry::Geometry;
use crate::input::Array;
use crate::model::Grid;
use crate::team::Domain;
use crate::{Error, Result, parallel};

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

pub(crate) fn write_solid(path: &Path, geometry: &Geometry) -> Result<()> {
    JointFile::write(&geometry.domain, path, |file| {
        file.text(&header(path, &geometry.grid.extents(), "|u1", 1)?)?;
        file.field(1, |index, byte| byte[0] = geometry.is_solid(index).into())
    })
}

pub(crate) fn write_array(path: &Path, array: &Array) -> Result<()> {
    let header = header(path, &array.extents, &array.sample.numpy_name(), 1)?;
    super::write(path, |file| Ok(file.write_all(&header).and_then(|()| file.write_all(&array.bytes))?))
}

/// φ to three digits as a gzipped array, which in rock is a fiftieth of the size. Only the leader gets it.
pub(crate) fn packed(domain: &Domain, phi: &[f32]) -> Result<Vec<u8>> {
    // Streams of gzip may follow each other in a file, so each plane is packed by itself.
    let pack = |bytes: &[u8]| {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(bytes).and_then(|()| packer.finish()).expect("memory takes every write")
    };
    let rounded = |phi: &f32| (f32::from((phi * 1024.0 + 0.5) as u16) / 1024.0).to_le_bytes();
    let planes = domain.map_planes(|cells| pack(phi[cells].iter().map(rounded).collect::<Vec<_>>().as_flattened()));
    let header = pack(&header(Path::new("φ"), &domain.grid.extents(), "<f4", 1)?);
    Ok(domain.team().gather(planes.concat()).map_or(Vec::new(), |members| [header, members.concat()].concat()))
}

/// The values of all cells in what [`packed`] gave.
pub(crate) fn unpacked(bytes: &[u8]) -> Option<Vec<f32>> {
    npyz::NpyFile::new(flate2::read::MultiGzDecoder::new(bytes)).ok()?.into_vec().ok()
}

/// Each component of the field that [`write()`] put in a file.
pub(crate) fn read(path: &Path, grid: &Grid, components: usize) -> Result<Vec<Vec<f32>>> {
    let bytes = std::fs::read(path).map_err(|cause| Error::reading(path, cause))?;
    let values = bytes.strip_prefix(&header(path, &grid.extents(), "<f4", components)?[..]);
    values
        .and_then(|values| components_of(values, grid.all_cells(), components))
        .ok_or_else(|| Error::reading(path, "it is damaged, or not of this scene"))
}

/// `None` unless the bytes are so many cells of interleaved components.
pub(super) fn components_of(bytes: &[u8], cells: usize, components: usize) -> Option<Vec<Vec<f32>>> {
    let (words, _) = bytes.as_chunks::<4>();
    let component = |i: usize| {
        parallel::tabulate(0..words.len() / components, |cell| f32::from_le_bytes(words[cell * components + i]))
    };
    (bytes.len() == 4 * cells * components).then(|| (0..components).map(component).collect())
}
