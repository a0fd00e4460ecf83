//! The voxels round a trimmed sample, such as a cylindrical plug. They are sealed, and count in nothing.

use std::sync::Arc;

use crate::Result;
use crate::caller::argument;
use crate::input::{Crop, Image, Label, Mask, Reading, Volume};
use crate::study::Options;

/// A sample whose narrowest section is below this share of its widest is no prism.
const EVEN_SECTION: f64 = 0.8;

pub(in crate::study) struct Outside {
    /// Chooses its voxels.
    pub image: Image,
    pub mask: Mask,
    /// For each layer across each of the mask's axes, the share of it that is sample.
    sections: Vec<Vec<f64>>,
}

impl Outside {
    /// Also completes the `solid`: it gets its label if it has none, and is cropped to the box round the sample.
    pub(super) fn new(solid: &mut Image, labels: &[Label], volume: &Arc<Volume>, options: &Options) -> Result<Self> {
        let (team, reading) = (&options.team, &mut solid.reading);
        if let Some(both) = labels.iter().find(|label| reading.labels.contains(label)) {
            return Err(argument("outside").is_wrong(format!("{both} is a label of the solid too")));
        }
        if reading.labels.is_empty() && reading.threshold.is_none() {
            reading.labels = vec![volume.higher_label_beside(labels, solid.advice, team)?];
        }
        let reading = Reading { labels: labels.to_vec(), threshold: None, ..reading.clone() };
        let mut image = Image { reading, ..solid.clone() };
        if let Some(crop) = box_round_sample(&image, volume, options)? {
            options.note(&format!("the sample lies from {:?} to {:?}, and the rest is left out", crop.min, crop.max));
            (solid.reading.crop, image.reading.crop) = (Some(crop.clone()), Some(crop));
        }
        let mask = image.mask_in(2, volume.clone(), team)?;
        let cells: usize = mask.size.iter().product();
        let shares =
            |counts: Vec<usize>| counts.iter().map(|&count| (count * counts.len()) as f64 / cells as f64).collect();
        Ok(Self { sections: mask.sections(team)?.map(shares).to_vec(), image, mask })
    }

    /// The sample's share of the box.
    pub(in crate::study) fn sample_share(&self) -> f64 {
        self.sections[0].iter().sum::<f64>() / self.sections[0].len() as f64
    }

    /// Its share of the box's cross-section. Layers resist a flow one after the other, so this is their harmonic mean.
    pub(in crate::study) fn area_share(&self, axis: usize) -> f64 {
        self.sections[axis].len() as f64 / self.sections[axis].iter().map(|share| share.recip()).sum::<f64>()
    }

    pub(in crate::study) fn warning(&self, axis: usize) -> Option<String> {
        let extreme = |choose: fn(f64, f64) -> f64| self.sections[axis].iter().copied().reduce(choose).unwrap_or(1.0);
        let ratio = extreme(f64::min) / extreme(f64::max);
        (ratio < EVEN_SECTION).then(|| {
            format!(
                "the sample's narrowest section across the flow is {:.0} % of its widest, so the flow is uneven and the result only rough. Take a plug along its axis, or a box from within it with {}",
                100.0 * ratio,
                argument("crop")
            )
        })
    }
}

/// In the file's voxels. `None` if that is all that is read anyway.
fn box_round_sample(outside: &Image, volume: &Arc<Volume>, options: &Options) -> Result<Option<Crop>> {
    let reading = Reading { upscale: 1, spacing: Some(vec![1.0; 3]), flip_y: false, ..outside.reading.clone() };
    let mask = Image { reading, ..outside.clone() }.mask_in(3, volume.clone(), &options.team)?;
    let (mut crop, mut is_smaller) = (Crop { min: Vec::new(), max: Vec::new() }, false);
    for (axis, counts) in mask.sections(&options.team)?.iter().enumerate().take(volume.extents().len()) {
        let ends = counts.iter().position(|&count| count > 0).zip(counts.iter().rposition(|&count| count > 0));
        let (first, last) = ends.ok_or_else(|| argument("outside").is_wrong("it leaves nothing of the image"))?;
        let start = outside.reading.crop.as_ref().and_then(|crop| crop.min.get(axis)).copied().unwrap_or(0);
        crop.min.push(start + first);
        crop.max.push(start + last + 1);
        is_smaller |= last + 1 - first < counts.len();
    }
    Ok(is_smaller.then_some(crop))
}
