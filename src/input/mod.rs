//! Readers for the files that users bring: images, arrays and meshes.

mod advice;
mod bmp;
mod bytes;
mod census;
mod container;
mod data_files;
mod fingerprint;
mod label;
mod layer;
mod mask;
pub(crate) mod mesh;
mod metaimage;
mod npy;
mod nrrd;
mod png;
mod raw;
mod selection;
mod slices;
pub(crate) mod spacing;
#[cfg(test)]
mod tests;
mod tiff;
mod volume;

use std::path::{Path, PathBuf};

use crate::model::Grid;
use crate::{Error, Result};
pub(crate) use advice::Advice;
use bytes::Bytes;
use container::Format;
pub(crate) use fingerprint::Fingerprint;
pub(crate) use label::Label;
pub(crate) use layer::{ByteOrder, SampleType};
pub(crate) use mask::Mask;
pub(crate) use raw::RawLayout;
pub(crate) use selection::{Crop, Selection};
use spacing::Spacing;
pub(crate) use volume::Volume;

/// A reader's own failure, before the file's name is put to it.
type Parsed<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Refuses what a header promises if memory could not hold it beside what is made from it.
fn ensure_room(bytes: Option<usize>) -> Parsed<usize> {
    let free = crate::host::available_memory() / 2;
    match bytes {
        Some(bytes) if bytes as u64 <= free => Ok(bytes),
        _ => Err(format!(
            "it holds more data than fits in the {:.1} GiB of memory that can be spared",
            free as f64 / f64::from(1 << 30)
        )
        .into()),
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// In lower case, and without a final `.gz`.
fn extension(path: &Path) -> String {
    let name = file_name(path).to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or(String::new(), |(_, extension)| extension.to_owned())
}

/// Opens an image or a folder of slices. `layout` is for raw files only.
pub(crate) fn read_volume(path: &Path, layout: &RawLayout) -> Result<Volume> {
    let opened = if path.is_dir() { read_slices(path, layout) } else { read_file(path, layout, false) };
    let mut volume = opened.map_err(|cause| Error::reading(path, cause))?;
    volume.warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
    Ok(Volume { path: path.to_owned(), ..volume })
}

/// `is_part` is for a file that a folder or a header puts together with others.
fn read_file(path: &Path, layout: &RawLayout, is_part: bool) -> Parsed<Volume> {
    let bytes = Bytes::read(path)?;
    let volume = match container::identify(&extension(path), &bytes, layout.fills(bytes.len()))? {
        Format::MetaImage | Format::Nrrd if is_part => return Err("it is a header itself, where data is needed".into()),
        Format::MetaImage => metaimage::read(bytes, path)?,
        Format::Nrrd => nrrd::read(bytes, path)?,
        Format::Png => png::read(&bytes)?,
        Format::Bmp => bmp::read(&bytes)?,
        Format::Npy => npy::read(bytes)?,
        Format::Tiff => tiff::read(bytes, is_part)?,
        Format::Raw => raw::read(bytes, layout, &file_name(path))?,
    };
    if volume.size.contains(&0) { Err("it holds no voxels".into()) } else { Ok(volume) }
}

fn read_slices(folder: &Path, layout: &RawLayout) -> Parsed<Volume> {
    let (slices::Listing { paths, warnings }, layout) = (slices::list(folder)?, layout.clone());
    let mut volume = Volume::joined(paths, move |path| read_file(path, &layout, true))?;
    volume.warnings.extend(warnings);
    Ok(volume)
}

/// Every file that reading an image or a mesh opens. What is wrong with them is for the reader to say.
pub(crate) fn files_of(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        return slices::list(path).map(|listing| listing.paths).unwrap_or_default();
    }
    // A large packed file is no header that points elsewhere, and is not unpacked to find that out.
    let named = || match Bytes::map(path)? {
        bytes if nrrd::is_nrrd(&extension(path), &bytes) => nrrd::data_files(&bytes, path),
        bytes if container::is_metaimage(&extension(path), &bytes) => metaimage::data_files(&bytes, path),
        _ => Ok(Vec::new()),
    };
    [vec![path.to_owned()], named().unwrap_or_default()].concat()
}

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
    match phi.iter().find(|phi| !(-1.0..=2.0).contains(*phi)) {
        Some(value) => Err(Error::reading(
            path,
            format!("it holds the value {value}, so it is no phase field; those lie between 0 and 1"),
        )),
        None => Ok(phi),
    }
}
