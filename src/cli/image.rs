//! The options of commands that take a scan, and the size of its voxels.

use std::path::Path;
use std::sync::Arc;

use clap::Args;
use serde::{Deserialize, Serialize};

use super::console;
use super::options::positive;
use crate::input::spacing::{self, describe_length};
use crate::input::{self, Advice, ByteOrder, Crop, Label, Mask, RawLayout, SampleType, Selection, Volume};
use crate::team::Team;
use crate::{Error, Result};

/// A voxel of this many metres or more, given without a unit, was probably meant in another.
const SUSPECT_VOXEL: f64 = 1e-3;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Length {
    metres: f64,
    has_unit: bool,
}

fn length(text: &str) -> std::result::Result<Length, String> {
    let with_unit = spacing::parse_length(text).filter(|metres| *metres > 0.0 && metres.is_finite());
    let metres =
        with_unit.or(positive(text).ok()).ok_or("give a length above zero, such as 5.3um, in nm, um, mm, cm or m")?;
    Ok(Length { metres, has_unit: with_unit.is_some() })
}

#[derive(Args, Clone, Serialize, Deserialize)]
#[command(next_help_heading = "Image options")]
pub(super) struct ImageOptions {
    /// The dimensions of a raw image
    #[arg(long, value_name = "X,Y,Z", value_delimiter = ',')]
    size: Option<Vec<usize>>,
    /// The samples of a raw image
    #[arg(long, default_value = "u8", ignore_case = true)]
    sample_type: SampleType,
    /// The byte order of a raw image
    #[arg(long, default_value = "little", ignore_case = true)]
    byte_order: ByteOrder,
    /// What comes before the samples of a raw image
    #[arg(long, value_name = "N", default_value_t = 0)]
    header_bytes: usize,
    /// Use only the voxels from the first corner up to the second
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", value_delimiter = ',')]
    crop: Vec<usize>,
    /// The shortest edge of a voxel, such as 5.3um, or one for each axis; a bare number is in metres [default: the file's]
    #[arg(long, value_name = "LENGTH", value_delimiter = ',', value_parser = length)]
    voxel_size: Vec<Length>,
    /// Make cubes, as long as the shortest edge, of voxels that are none
    #[arg(long)]
    resample: bool,
    /// Make each voxel this many cells wide
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=64))]
    pub upscale: u8,
}

pub(super) struct Image<'a> {
    options: &'a ImageOptions,
    volume: Arc<Volume>,
    advice: Advice,
    /// They have been shown.
    pub warnings: Vec<String>,
}

impl ImageOptions {
    pub(super) fn open(&self, path: &Path, advice: Advice) -> Result<Image<'_>> {
        if self.size.as_ref().is_some_and(|size| !matches!(size.len(), 2 | 3)) {
            return Err(Error::Input("--size takes two or three numbers, as in 128,128,128".to_owned()));
        }
        if self.voxel_size.len() > 3 || self.voxel_size.windows(2).any(|pair| pair[0].has_unit != pair[1].has_unit) {
            return Err(Error::Input(
                "--voxel-size takes one length, as in 5.3um, or one for each axis, as in 1um,1um,3um".to_owned(),
            ));
        }
        let Self { sample_type: sample, byte_order: order, header_bytes, .. } = *self;
        let volume =
            input::read_volume(path, &RawLayout { size: self.size.clone(), sample, order, header_bytes, advice })?;
        let mut warnings = volume.warnings.clone();
        if let Some(Length { metres, .. }) =
            self.voxel_size.iter().find(|edge| !edge.has_unit && edge.metres >= SUSPECT_VOXEL)
        {
            warnings.push(format!(
                "--voxel-size {metres} is in metres, so a voxel is {} long. If that is not meant, add a unit, as in {metres}um",
                describe_length(*metres)
            ));
        }
        console::warn(&warnings);
        Ok(Image { options: self, volume: volume.into(), advice, warnings })
    }

    /// The shortest edge in metres, if the user gave it.
    pub(super) fn given_voxel(&self) -> Option<f64> {
        self.voxel_size.iter().map(|edge| edge.metres).reduce(f64::min)
    }
}

impl Image<'_> {
    pub(super) fn select(&self, labels: &[Label], threshold: Option<f64>, team: &Team) -> Result<Mask> {
        let ImageOptions { crop, voxel_size, resample, upscale, .. } = self.options;
        let (min, max) = crop.split_at(crop.len() / 2);
        let crop = (!max.is_empty()).then(|| Crop { min: min.to_vec(), max: max.to_vec() });
        let edges: Vec<_> = voxel_size.iter().map(|edge| edge.metres).collect();
        let selection = Selection {
            labels,
            threshold,
            crop: crop.as_ref(),
            upscale: (*upscale).into(),
            spacing: (edges.len() > 1).then_some(&edges),
            resample: *resample,
            advice: self.advice,
        };
        self.volume.clone().select(&selection, team)
    }

    /// The shortest edge in metres: the user's, or else the file's. Says which.
    pub(super) fn voxel(&mut self, mask: &Mask) -> Option<f64> {
        let given = self.options.given_voxel();
        let Some(stated) = &mask.spacing else { return given };
        let (described, shortest) = (stated.describe(), stated.shortest());
        match (given, stated.in_metres) {
            (None, true) => {
                let layers = if stated.edges.len() < mask.extents().len() {
                    "; its layers are taken to be as far apart"
                } else {
                    ""
                };
                console::note(&format!("voxel size: {described}, as the file states{layers}"));
                return Some(shortest);
            }
            (None, false) if shortest != 1.0 => {
                console::note(&format!(
                    "the file states a voxel of {described} but no unit; --voxel-size takes it with one"
                ));
            }
            (Some(given), true) if spacing::differ(given, shortest) => {
                let warning =
                    format!("--voxel-size of {} is used, but the file states {described}", describe_length(given));
                console::warn(std::slice::from_ref(&warning));
                self.warnings.push(warning);
            }
            _ => {}
        }
        given
    }
}
