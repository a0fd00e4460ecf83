//! From an image's values to a mask: labels or a threshold, a crop, and cubic cells of the size that is wanted.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::census::Census;
use super::{Advice, Label, Mask, Spacing, Volume, ensure_room};
use crate::team::Team;
use crate::{Error, Result};

/// In voxels, from `min` up to but not including `max`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Crop {
    pub min: Vec<usize>,
    pub max: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Selection<'a> {
    /// Whether 1 is known to be what is meant, even if it is all or nothing.
    pub is_mask: bool,
    pub labels: &'a [Label],
    /// Values above it are chosen.
    pub threshold: Option<f64>,
    pub crop: Option<&'a Crop>,
    pub upscale: usize,
    /// The edges of a voxel in any unit, in place of those that the file states.
    pub spacing: Option<&'a [f64]>,
    /// Whether voxels that are not cubes are made so.
    pub resample: bool,
    pub advice: Advice,
}

#[cfg(test)]
impl Selection<'_> {
    /// All of an image of two values.
    pub(crate) const WHOLE: Selection<'static> = Selection {
        is_mask: false,
        labels: &[],
        threshold: None,
        crop: None,
        upscale: 1,
        spacing: None,
        resample: false,
        advice: Advice::None,
    };
}

impl Volume {
    /// With neither labels nor a threshold, an image of two values gives the higher.
    pub(crate) fn select(self: Arc<Self>, selection: &Selection, team: &Team) -> Result<Mask> {
        let refuse = |cause: String| Error::Input(format!("{}: {cause}", self.path.display()));
        let (min, max) = self.window(selection.crop).map_err(refuse)?;
        let voxels = [0, 1, 2].map(|axis| max[axis] - min[axis]);
        let size = self.cells(voxels, selection).map_err(refuse)?;
        let in_layer = ensure_room(size[0].checked_mul(size[1])).map_err(|cause| refuse(cause.to_string()))?;
        let threshold = match (selection.labels, selection.threshold) {
            ([], None) if selection.is_mask => 0.5,
            (labels, given) => {
                Census::take(&self, labels, team)?.threshold(labels, given, selection.advice).map_err(refuse)?
            }
        };
        let (labels, spacing) = (selection.labels.to_vec(), self.stated_spacing(voxels));

        // A cell takes the voxel that its centre lies in.
        let voxel = move |axis: usize, cell: usize| {
            min[axis] + ((cell as f64 + 0.5) * voxels[axis] as f64 / size[axis] as f64) as usize
        };
        let columns: Vec<_> = (0..size[0]).map(|x| voxel(0, x)).collect();
        let layer = move |z: usize| {
            let (layer, mut inside) = (self.layer(voxel(2, z))?, Vec::with_capacity(in_layer));
            let is_chosen = |index: usize| match labels[..] {
                [] => layer.value(index) > threshold,
                _ => labels.iter().any(|&label| layer.has_label(index, label)),
            };
            for row in (0..size[1]).map(|y| voxel(1, y) * self.size[0]) {
                inside.extend(columns.iter().map(|x| is_chosen(row + x)));
            }
            Ok(inside)
        };
        Ok(Mask { size, spacing, layer: Box::new(layer) })
    }

    /// The thickness of a single layer does not matter.
    fn stated_spacing(&self, voxels: [usize; 3]) -> Option<Spacing> {
        let mut spacing = self.spacing.clone()?;
        spacing.edges.truncate(Self::extents_of(voxels).len());
        Some(spacing)
    }

    /// How many cells these voxels become along each axis.
    fn cells(&self, voxels: [usize; 3], selection: &Selection) -> std::result::Result<[usize; 3], String> {
        let dimensions = Self::extents_of(voxels).len();
        let spacing = match selection.spacing {
            Some(edges) => Spacing::new(&edges[..dimensions.min(edges.len())], None),
            None => self.stated_spacing(voxels),
        };
        let mut stretch = [1.0; 3];
        if let Some(spacing) = spacing.filter(|spacing| !spacing.is_cubic()) {
            if !selection.resample {
                return Err(format!(
                    "its voxels are not cubes, but {}. {}",
                    spacing.describe(),
                    selection.advice.resampling()
                ));
            }
            stretch.iter_mut().zip(&spacing.edges).for_each(|(stretch, edge)| *stretch = edge / spacing.shortest());
        }
        let mut size = [1; 3];
        for axis in 0..dimensions {
            size[axis] = (voxels[axis] as f64 * stretch[axis] * selection.upscale as f64).round() as usize;
        }
        Ok(size)
    }

    fn window(&self, crop: Option<&Crop>) -> std::result::Result<([usize; 3], [usize; 3]), String> {
        let Some(Crop { min, max }) = crop else { return Ok(([0; 3], self.size)) };
        let corner = |given: &[usize], default: [usize; 3]| {
            [0, 1, 2].map(|axis| given.get(axis).copied().unwrap_or(default[axis]))
        };
        let (low, high) = (corner(min, [0; 3]), corner(max, self.size));
        if min.len() != max.len()
            || !matches!(min.len(), 2 | 3)
            || (0..3).any(|axis| low[axis] >= high[axis] || high[axis] > self.size[axis])
        {
            return Err(format!(
                "the crop from {min:?} to {max:?} is not a box within its size of {:?}",
                self.extents()
            ));
        }
        Ok((low, high))
    }
}
