//! Readers for the files that users bring: images, arrays and meshes.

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

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::model::Grid;
use crate::{Error, Result};
pub(crate) use raw::RawLayout;
pub(crate) use selection::{Crop, Mask, Selection};
pub(crate) use volume::{ByteOrder, SampleType, Volume};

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

fn read_bounded(stream: impl Read) -> Parsed<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(crate::host::available_memory() / 2 + 1).read_to_end(&mut bytes)?;
    ensure_room(Some(bytes.len()))?;
    Ok(bytes)
}

/// A file's bytes, unpacked if it is gzipped.
fn read_bytes(path: &Path) -> Parsed<Vec<u8>> {
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() {
        return Err("it is not a regular file".into());
    }
    ensure_room(usize::try_from(metadata.len()).ok())?;
    let bytes = std::fs::read(path)?;
    if !bytes.starts_with(&[0x1f, 0x8b, 0x08]) {
        return Ok(bytes);
    }
    match read_bounded(flate2::read::MultiGzDecoder::new(&bytes[..])) {
        // Raw data may begin like gzip by chance.
        Err(_) if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) => Ok(bytes),
        unpacked => unpacked.map_err(|cause| format!("it cannot be unpacked: {cause}").into()),
    }
}

/// In lower case, and without a final `.gz`.
fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or(String::new(), |(_, extension)| extension.to_owned())
}

/// Reads an image or a folder of slices. `layout` is for raw files only.
pub(crate) fn read_volume(path: &Path, layout: &RawLayout) -> Result<Volume> {
    if path.is_dir() {
        return read_slices(path, layout);
    }
    let read = || -> Parsed<Volume> {
        let bytes = read_bytes(path)?;
        let volume = match (extension(path).as_str(), &bytes[..]) {
            ("mhd" | "mha", _) => metaimage::read(&bytes, path.parent().unwrap_or(Path::new("")))?,
            (_, [0x89, b'P', b'N', b'G', ..]) => png::read(&bytes)?,
            (_, [0x93, b'N', b'U', b'M', b'P', b'Y', ..]) => npy::read(bytes)?,
            (kind, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]) if kind != "raw" => tiff::read(bytes)?,
            (kind @ ("png" | "npy" | "tif" | "tiff"), _) => {
                return Err(format!("it does not begin as a .{kind} file does").into());
            }
            (kind @ ("jpg" | "jpeg" | "bmp" | "gif" | "dcm" | "nii" | "am" | "stl" | "ron" | "zip"), _) => {
                return Err(format!(
                    ".{kind} is not an image format that can be read; use raw, .mhd, TIFF, PNG or .npy"
                )
                .into());
            }
            _ => raw::read(bytes, layout)?,
        };
        if volume.size.contains(&0) { Err("it holds no voxels".into()) } else { Ok(volume) }
    };
    read().map_err(|cause| Error::reading(path, cause))
}

fn read_slices(folder: &Path, layout: &RawLayout) -> Result<Volume> {
    let entries = std::fs::read_dir(folder).map_err(|cause| Error::reading(folder, cause))?;
    let name = |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    // Hidden files are what file managers and archivers leave behind.
    let is_slice = |path: &PathBuf| {
        !name(path).starts_with('.') && ["png", "tif", "tiff", "npy", "raw"].contains(&extension(path).as_str())
    };
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).filter(is_slice).collect();
    let number =
        |path: &PathBuf| name(path).rsplit(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse::<u64>().ok());
    if let Some(stray) = paths.iter().find(|path| number(path).is_none()) {
        return Err(Error::reading(
            folder,
            format!("{} has no number, so its place among the slices is unknown; move it away", name(stray)),
        ));
    }
    // By value, so that padded and unpadded numbers mix.
    paths.sort_by(|a, b| number(a).cmp(&number(b)).then_with(|| name(a).cmp(&name(b))));
    let step = |pair: &[PathBuf]| number(&pair[1]).unwrap_or(0) - number(&pair[0]).unwrap_or(0);
    let usual = paths.windows(2).map(step).min();
    if let Some(pair) = paths.windows(2).find(|pair| step(pair) == 0 || Some(step(pair)) != usual) {
        let fault =
            if step(pair) == 0 { "have the same number" } else { "have a gap between them: a slice is missing" };
        return Err(Error::reading(folder, format!("{} and {} {fault}", name(&pair[0]), name(&pair[1]))));
    }
    let mut stack: Option<Volume> = None;
    for path in &paths {
        let slice = read_volume(path, layout)?;
        match &mut stack {
            Some(stack) => stack.append(&slice).map_err(|cause| Error::reading(path, cause))?,
            None => {
                ensure_room(slice.bytes.len().checked_mul(paths.len()))
                    .map_err(|cause| Error::reading(folder, cause))?;
                stack = Some(slice);
            }
        }
    }
    stack.ok_or_else(|| Error::reading(folder, "it holds no PNG, TIFF, .npy or raw slices"))
}

/// A saved φ, which must be of this grid.
pub(crate) fn read_phi(path: &Path, grid: &Grid) -> Result<Vec<f32>> {
    let volume = read_volume(path, &RawLayout::default())?;
    if volume.size != Volume::size_of(&grid.extents()) {
        return Err(Error::reading(
            path,
            format!("its size is {:?}, but the scene's is {:?}", volume.extents(), grid.extents()),
        ));
    }
    let phi: Vec<f32> = (0..grid.cells()).map(|index| volume.value(index) as f32).collect();
    match phi.iter().find(|phi| !(-1.0..=2.0).contains(*phi)) {
        Some(value) => Err(Error::reading(
            path,
            format!("it holds the value {value}, so it is no phase field; those lie between 0 and 1"),
        )),
        None => Ok(phi),
    }
}
