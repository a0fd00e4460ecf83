//! Writes files so that each is either whole or as it was.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use crate::{Error, Result};

/// Added to the name of a file until it is whole.
pub(super) const PARTIAL: &str = "meniscus-partial";

pub(super) type Written = std::result::Result<(), Box<dyn std::error::Error>>;

/// Writes beside `path` and then renames, so that a file is either whole or as it was.
pub(super) fn write(path: &Path, content: impl FnOnce(&mut BufWriter<File>) -> Written) -> Result<()> {
    let partial = path.with_added_extension(PARTIAL);
    let attempt = || -> Written {
        let mut file = BufWriter::new(File::create(&partial)?);
        content(&mut file)?;
        file.into_inner().map_err(std::io::IntoInnerError::into_error)?;
        Ok(std::fs::rename(&partial, path)?)
    };
    attempt().map_err(|cause| {
        drop(std::fs::remove_file(&partial));
        Error::writing(path, cause)
    })
}

pub(crate) fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    write(path, |file| Ok(std::io::Write::write_all(file, bytes)?))
}

pub(crate) fn write_text(path: &Path, text: &str) -> Result<()> {
    write_bytes(path, text.as_bytes())
}

pub(crate) fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<()> {
    write(path, |file| Ok(serde_json::to_writer_pretty(file, value)?))
}

pub(crate) fn write_csv(path: &Path, rows: &[impl serde::Serialize]) -> Result<()> {
    write(path, |file| {
        let mut table = csv::Writer::from_writer(file);
        rows.iter().try_for_each(|row| table.serialize(row))?;
        Ok(table.flush()?)
    })
}

pub(crate) fn png_of(image: &image::RgbImage) -> Result<Vec<u8>> {
    use image::codecs::png::{CompressionType, FilterType, PngEncoder};
    let mut bytes = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Level(3), FilterType::Up);
    image.write_with_encoder(encoder).map_err(|cause| Error::Output(format!("cannot encode a picture: {cause}")))?;
    Ok(bytes)
}

pub(super) fn write_png(path: &Path, image: &image::RgbImage) -> Result<()> {
    write_bytes(path, &png_of(image)?)
}
