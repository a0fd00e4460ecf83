//! What the studies of an image share: opening it, and the size of its voxels.

use std::sync::Arc;

use super::Options;
use crate::Result;
use crate::caller::argument;
use crate::input::spacing::{self, describe_length};
use crate::input::{Image, Mask, Volume};

/// The voxels of a solid, their shortest edge in metres if that is known, and the warnings about them.
pub(super) fn read_solid(
    image: &Image,
    voxel: Option<f64>,
    options: &Options,
) -> Result<(Mask, Option<f64>, Vec<String>)> {
    let volume = open(image, options)?;
    let mut warnings = volume.warnings.clone();
    let mask = image.mask(volume, &options.team)?;
    let (voxel, conflict) = voxel_size(voxel, &mask, options);
    options.warn(conflict.as_slice());
    warnings.extend(conflict);
    Ok((mask, voxel, warnings))
}

/// Passes on the reader's warnings.
pub(super) fn open(image: &Image, options: &Options) -> Result<Arc<Volume>> {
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
