//! Pictures and files. What takes a geometry or a domain is written by the whole team, the rest by its caller.

mod animation;
mod folder;
mod frames;
mod joint;
mod ledger;
mod miniature;
pub(crate) mod names;
pub(crate) mod npy;
pub(crate) mod plot;
mod reference;
mod series;
pub(crate) mod slice;
mod version_1;
pub(crate) mod view;
mod vtk;

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use crate::measure::Measured;
use crate::{Error, Result};
pub(crate) use folder::Folder;
pub(crate) use joint::{JointFile, joined_checksum};
pub(crate) use ledger::Owner;
pub(crate) use series::{Row, Series, is_of_descent};

/// The state of a run at one step.
pub(crate) struct Fields {
    pub step: u64,
    pub phi: Vec<f32>,
    /// Pressure and the components of the velocity, in the scene's units.
    pub flow: Option<(Vec<f32>, Vec<Vec<f32>>)>,
    pub drops: Vec<Measured>,
}

type Written = std::result::Result<(), Box<dyn std::error::Error>>;

/// Writes beside `path` and then renames, so that a file is either whole or as it was.
fn write(path: &Path, content: impl FnOnce(&mut BufWriter<File>) -> Written) -> Result<()> {
    let partial = path.with_added_extension(names::PARTIAL);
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

pub(crate) fn write_text(path: &Path, text: &str) -> Result<()> {
    write(path, |file| Ok(std::io::Write::write_all(file, text.as_bytes())?))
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

fn write_png(path: &Path, image: &image::RgbImage) -> Result<()> {
    use image::codecs::png::{CompressionType, FilterType, PngEncoder};
    write(path, |file| {
        Ok(image.write_with_encoder(PngEncoder::new_with_quality(file, CompressionType::Level(3), FilterType::Up))?)
    })
}
