//! Opens an image of any format.

use std::path::{Path, PathBuf};

use super::container::{self, Format};
use super::{
    Bytes, Parsed, RawLayout, Volume, bmp, extension, file_name, metaimage, npy, nrrd, png, raw, slices, tiff,
};
use crate::{Error, Result};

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
        Format::MetaImage => metaimage::read(bytes, path, |part| read_file(part, &RawLayout::default(), true))?,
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
