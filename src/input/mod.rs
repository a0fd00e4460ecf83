//! Readers for the files that users bring: images, arrays and meshes.

mod bytes;
mod layer;
mod mask;
mod metaimage;
mod npy;
mod png;
mod raw;
mod selection;
pub(crate) mod stl;
#[cfg(test)]
mod tests;
mod tiff;
mod volume;

use std::path::{Path, PathBuf};

use crate::model::Grid;
use crate::{Error, Result};
use bytes::Bytes;
pub(crate) use layer::{ByteOrder, SampleType};
pub(crate) use mask::Mask;
pub(crate) use raw::RawLayout;
pub(crate) use selection::{Crop, Selection};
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

/// In lower case, and without a final `.gz`.
fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or(String::new(), |(_, extension)| extension.to_owned())
}

/// Opens an image or a folder of slices. `layout` is for raw files only.
pub(crate) fn read_volume(path: &Path, layout: &RawLayout) -> Result<Volume> {
    let opened = if path.is_dir() { read_slices(path, layout) } else { read_file(path, layout) };
    Ok(Volume { path: path.to_owned(), ..opened.map_err(|cause| Error::reading(path, cause))? })
}

fn read_file(path: &Path, layout: &RawLayout) -> Parsed<Volume> {
    let bytes = Bytes::read(path)?;
    let volume = match (extension(path).as_str(), &bytes[..]) {
        ("mhd" | "mha", _) => metaimage::read(bytes, path.parent().unwrap_or(Path::new("")))?,
        (_, [0x89, b'P', b'N', b'G', ..]) => png::read(&bytes)?,
        (_, [0x93, b'N', b'U', b'M', b'P', b'Y', ..]) => npy::read(bytes)?,
        (kind, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]) if kind != "raw" => tiff::read(bytes)?,
        (kind @ ("png" | "npy" | "tif" | "tiff"), _) => {
            return Err(format!("it does not begin as a .{kind} file does").into());
        }
        (kind @ ("jpg" | "jpeg" | "bmp" | "gif" | "dcm" | "nii" | "am" | "stl" | "ron" | "zip"), _) => {
            return Err(
                format!(".{kind} is not an image format that can be read; use raw, .mhd, TIFF, PNG or .npy").into()
            );
        }
        _ => raw::read(bytes, layout)?,
    };
    if volume.size.contains(&0) { Err("it holds no voxels".into()) } else { Ok(volume) }
}

fn read_slices(folder: &Path, layout: &RawLayout) -> Parsed<Volume> {
    let entries = std::fs::read_dir(folder)?;
    let name = |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    // Hidden files are what file managers and archivers leave behind.
    let is_slice = |path: &PathBuf| {
        !name(path).starts_with('.') && ["png", "tif", "tiff", "npy", "raw"].contains(&extension(path).as_str())
    };
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).filter(is_slice).collect();
    let number =
        |path: &PathBuf| name(path).rsplit(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse::<u64>().ok());
    if let Some(stray) = paths.iter().find(|path| number(path).is_none()) {
        return Err(
            format!("{} has no number, so its place among the slices is unknown; move it away", name(stray)).into()
        );
    }
    // By value, so that padded and unpadded numbers mix.
    paths.sort_by(|a, b| number(a).cmp(&number(b)).then_with(|| name(a).cmp(&name(b))));
    let step = |pair: &[PathBuf]| number(&pair[1]).unwrap_or(0) - number(&pair[0]).unwrap_or(0);
    let usual = paths.windows(2).map(step).min();
    if let Some(pair) = paths.windows(2).find(|pair| step(pair) == 0 || Some(step(pair)) != usual) {
        let fault =
            if step(pair) == 0 { "have the same number" } else { "have a gap between them: a slice is missing" };
        return Err(format!("{} and {} {fault}", name(&pair[0]), name(&pair[1])).into());
    }
    let first = paths.first().ok_or("it holds no PNG, TIFF, .npy or raw slices")?;
    // Each file may hold several layers, as long as all hold as many.
    let (each, layout) =
        (read_file(first, layout).map_err(|cause| format!("{}: {cause}", name(first)))?.size[2], layout.clone());
    let count = each * paths.len();
    let slice = move |z: usize| {
        let path = &paths[z / each];
        let layer = read_file(path, &layout).and_then(|volume| match volume.size[2] {
            layers if layers == each => (volume.reader)(z % each),
            layers => Err(format!("it has {layers} layers, but the first file has {each}").into()),
        });
        layer.map_err(|cause| format!("{}: {cause}", name(path)).into())
    };
    Volume::paged(count, slice)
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
