//! An image that is divided into solid and pores, and the size of its voxels.

use std::sync::Arc;

use super::outside::Outside;
use super::round_core::axis_of_core;
use crate::Result;
use crate::caller::argument;
use crate::input::spacing::{self, describe_length};
use crate::input::{Image, Label, Mask, Volume};
use crate::scene::Axis;
use crate::study::Options;

pub(in crate::study) struct Scan {
    /// Chooses the solid. With an outside it is cropped to the sample.
    pub image: Image,
    /// A single slice is 2D.
    pub solid: Mask,
    pub outside: Option<Outside>,
    /// The shortest edge of a voxel in metres, if that is known.
    pub voxel_size: Option<f64>,
    pub warnings: Vec<String>,
}

impl Scan {
    pub(in crate::study) fn read(
        image: &Image,
        outside: &[Label],
        voxel: Option<f64>,
        options: &Options,
    ) -> Result<Self> {
        let (volume, mut image) = (open(image, options)?, image.clone());
        let outside = (!outside.is_empty()).then(|| Outside::new(&mut image, outside, &volume, options)).transpose()?;
        let solid = image.mask_in(2, volume.clone(), &options.team)?;
        let (voxel_size, conflict) = voxel_size(voxel, &solid, options);
        let core = if outside.is_none() { axis_of_core(&solid)? } else { None }.map(|axis| {
            format!(
                "this looks like a round core along {}, and what surrounds it counts as part of the sample. Name that label with {}, or take a box from within it with {}",
                Axis::ALL[axis].name(),
                argument("outside"),
                argument("crop")
            )
        });
        let own = Vec::from_iter(conflict.into_iter().chain(core));
        options.warn(&own);
        Ok(Self { image, solid, outside, voxel_size, warnings: [volume.warnings.clone(), own].concat() })
    }

    /// The image's axes that the mask has, in its order.
    pub(in crate::study) fn axes(&self) -> Vec<Axis> {
        let kept = Axis::ALL.into_iter().filter(|&axis| Some(axis as usize) != self.solid.thin_axis);
        kept.take(self.solid.extents().len()).collect()
    }

    /// Where an axis of the image stands among those. Without one it is the first.
    pub(in crate::study) fn place_of(&self, axis: Option<Axis>) -> Result<usize> {
        let (axes, Some(axis)) = (self.axes(), axis) else { return Ok(0) };
        axes.iter().position(|&own| own == axis).ok_or_else(|| {
            let [asked, first, second] = [axis, axes[0], axes[1]].map(Axis::name);
            argument("axis").is_wrong(format!(
                "the image is a single slice, too thin for flow along {asked}; take {first} or {second}"
            ))
        })
    }
}

/// Passes on the reader's warnings.
pub(in crate::study) fn open(image: &Image, options: &Options) -> Result<Arc<Volume>> {
    let volume = image.volume()?;
    options.warn(&volume.warnings);
    Ok(volume)
}

/// The shortest edge in metres, which is the given one or else the file's, and a warning if the two differ.
fn voxel_size(given: Option<f64>, mask: &Mask, options: &Options) -> (Option<f64>, Option<String>) {
    let Some(stated) = &mask.spacing else { return (given, None) };
    let (described, shortest, option) = (stated.describe(), stated.shortest(), argument("voxel_size"));
    match (given, stated.in_metres) {
        (None, true) => {
            let has_no_depth = stated.edges.len() < mask.extents().len();
            let layers = if has_no_depth { "; its layers are taken to be as far apart" } else { "" };
            options.note(&format!("voxel size: {described}, as the file states{layers}"));
            (Some(shortest), None)
        }
        (None, false) if shortest != 1.0 => {
            options.note(&format!("the file states a voxel of {described} but no unit; {option} takes it with one"));
            (None, None)
        }
        (Some(metres), true) if spacing::differ(metres, shortest) => {
            let length = describe_length(metres);
            (given, Some(format!("{option} of {length} is used, but the file states {described}")))
        }
        _ => (given, None),
    }
}
