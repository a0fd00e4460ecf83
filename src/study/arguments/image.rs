//! The flags of studies that take a scan, and the size of its voxels.

use clap::Args;

use super::source::Source;
use super::values::positive;
use crate::caller::argument;
use crate::input::spacing::{self, describe_length};
use crate::input::{Advice, ByteOrder, Crop, Image, Label, Reading, SampleType};
use crate::{Error, Result};

/// A voxel of this many metres or more, given without a unit, was probably meant in another.
const SUSPECT_VOXEL: f64 = 1e-3;

#[derive(Clone, Copy)]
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

#[derive(Args, Clone)]
#[command(next_help_heading = "Image options")]
pub(crate) struct ImageArguments {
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

impl ImageArguments {
    /// With no voxels chosen yet.
    pub(crate) fn image(&self, source: &Source, advice: Advice) -> Result<Image> {
        if matches!(source, Source::Array(_)) && self.lays_out() {
            return Err(Error::Input(
                "an array has its own size and type; leave out the layout of a raw file".to_owned(),
            ));
        }
        if self.size.as_ref().is_some_and(|size| !matches!(size.len(), 2 | 3)) {
            return Err(Error::Input(format!("{} takes two or three numbers, as in 128,128,128", argument("size"))));
        }
        if self.voxel_size.len() > 3 || self.voxel_size.windows(2).any(|pair| pair[0].has_unit != pair[1].has_unit) {
            return Err(Error::Input(format!(
                "{} takes one length, as in 5.3um, or one for each axis, as in 1um,1um,3um",
                argument("voxel_size")
            )));
        }
        let suspect = self.voxel_size.iter().find(|edge| !edge.has_unit && edge.metres >= SUSPECT_VOXEL);
        let warning = suspect.map(|Length { metres, .. }| {
            format!(
                "{} is in metres, so a voxel is {} long. If that is not meant, add a unit, as in {metres}um",
                argument("voxel_size").set_to(metres),
                describe_length(*metres)
            )
        });
        let (min, max) = self.crop.split_at(self.crop.len() / 2);
        let edges: Vec<_> = self.voxel_size.iter().map(|edge| edge.metres).collect();
        let reading = Reading {
            size: self.size.clone(),
            sample_type: self.sample_type,
            byte_order: self.byte_order,
            header_bytes: self.header_bytes,
            crop: (!max.is_empty()).then(|| Crop { min: min.to_vec(), max: max.to_vec() }),
            upscale: self.upscale.into(),
            spacing: (edges.len() > 1).then_some(edges),
            resample: self.resample,
            warnings: warning.into_iter().collect(),
            ..Reading::default()
        };
        Ok(Image { reading, advice, ..source.image()? })
    }

    fn lays_out(&self) -> bool {
        self.size.is_some() || self.header_bytes > 0 || self.sample_type != SampleType::default()
    }

    /// Whether any differs from its default.
    fn is_given(&self) -> bool {
        self.lays_out() || !self.crop.is_empty() || !self.voxel_size.is_empty() || self.resample || self.upscale > 1
    }

    /// The shortest edge in metres, if the user gave it.
    pub(crate) fn given_voxel(&self) -> Option<f64> {
        self.voxel_size.iter().map(|edge| edge.metres).reduce(f64::min)
    }
}

/// For a study that divides an image into solid and pores.
#[derive(Args)]
pub(crate) struct SolidArguments {
    /// The labels of the solid [default: the higher of two]
    #[arg(long, value_name = "N", value_delimiter = ',', allow_negative_numbers = true)]
    solid: Vec<Label>,
    /// Take values above this as solid
    #[arg(long, conflicts_with = "solid", allow_negative_numbers = true)]
    threshold: Option<f64>,
    /// The labels of what is not part of the sample, as round a cylindrical plug
    #[arg(long, value_name = "LABEL", value_delimiter = ',', allow_negative_numbers = true)]
    pub outside: Vec<Label>,
    #[command(flatten)]
    pub image: ImageArguments,
}

impl SolidArguments {
    pub(crate) fn solid(&self, source: &Source) -> Result<Image> {
        let mut solid = self.image.image(source, Advice::Solid)?;
        (solid.reading.labels, solid.reading.threshold) = (self.solid.clone(), self.threshold);
        Ok(solid)
    }

    pub(crate) fn is_given(&self) -> bool {
        self.image.is_given() || !self.solid.is_empty() || self.threshold.is_some() || !self.outside.is_empty()
    }
}
