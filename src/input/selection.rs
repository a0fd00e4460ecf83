//! From an image's values to a mask: labels or a threshold, a crop, and cubic cells of the size that is wanted.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::census::Census;
use super::layer::Layer;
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
    /// Whether a single slice becomes 2D, along whichever axis it is stored.
    pub lays_flat: bool,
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
        lays_flat: false,
        advice: Advice::None,
    };
}

fn edges_along(edges: &[f64], axes: &[usize]) -> Vec<f64> {
    axes.iter().filter_map(|&axis| edges.get(axis).copied()).collect()
}

impl Volume {
    /// With neither labels nor a threshold, an image of two values gives the higher.
    pub(crate) fn select(self: Arc<Self>, selection: &Selection, team: &Team) -> Result<Mask> {
        let refuse = |cause: String| Error::Input(format!("{}: {cause}", self.path.display()));
        let (min, max) = self.window(selection.crop).map_err(refuse)?;
        let voxels = [0, 1, 2].map(|axis| max[axis] - min[axis]);
        let thin_axis = (0..2).find(|&axis| selection.lays_flat && voxels[axis] == 1 && voxels[2] > 1);
        // The volume's axes that the mask has.
        let axes: Vec<_> = (0..Self::extents_of(voxels).len()).filter(|&axis| Some(axis) != thin_axis).collect();
        let size = self.cells(voxels, &axes, selection).map_err(refuse)?;
        let in_layer = ensure_room(size[0].checked_mul(size[1])).map_err(|cause| refuse(cause.to_string()))?;
        let threshold = match (selection.labels, selection.threshold) {
            ([], None) if selection.is_mask => 0.5,
            (labels, given) => {
                Census::take(&self, labels, team)?.threshold(labels, given, selection.advice).map_err(refuse)?
            }
        };
        let (labels, spacing) = (selection.labels.to_vec(), self.stated_spacing(&axes));

        // A cell takes the voxel that its centre lies in.
        let [columns, rows, layers] = [0, 1, 2].map(|along| {
            let axis = axes.get(along).copied().unwrap_or(thin_axis.unwrap_or(2));
            let voxel =
                |cell: usize| min[axis] + ((cell as f64 + 0.5) * voxels[axis] as f64 / size[along] as f64) as usize;
            Vec::from_iter((0..size[along]).map(voxel))
        });
        let layer = move |z: usize| {
            let (width, mut inside) = (self.size[0], Vec::with_capacity(in_layer));
            let mut add_row = |layer: &Layer, start: usize, stride: usize| {
                let is_chosen = |index: usize| match labels[..] {
                    [] => layer.value(index) > threshold,
                    _ => labels.iter().any(|&label| layer.has_label(index, label)),
                };
                inside.extend(columns.iter().map(|at| is_chosen(start + at * stride)));
            };
            if let Some(thin_axis) = thin_axis {
                let (start, stride) = if thin_axis == 0 { (layers[0], width) } else { (layers[0] * width, 1) };
                rows.iter().try_for_each(|&z| self.layer(z).map(|layer| add_row(&layer, start, stride)))?;
            } else {
                let layer = self.layer(layers[z])?;
                rows.iter().for_each(|y| add_row(&layer, y * width, 1));
            }
            Ok(inside)
        };
        Ok(Mask { size, spacing, thin_axis, layer: Box::new(layer) })
    }

    /// The thickness of a single layer does not matter.
    fn stated_spacing(&self, axes: &[usize]) -> Option<Spacing> {
        self.spacing.clone().map(|spacing| Spacing { edges: edges_along(&spacing.edges, axes), ..spacing })
    }

    /// The higher of the two values that are left beside these labels.
    pub(crate) fn higher_label_beside(&self, others: &[Label], advice: Advice, team: &Team) -> Result<Label> {
        let higher = Census::take(self, others, team)?.higher_beside(others, advice);
        higher.map_err(|cause| Error::Input(format!("{}: {cause}", self.path.display())))
    }

    /// How many cells these voxels become along each of these axes.
    fn cells(
        &self,
        voxels: [usize; 3],
        axes: &[usize],
        selection: &Selection,
    ) -> std::result::Result<[usize; 3], String> {
        let spacing = match selection.spacing {
            Some(edges) => Spacing::new(&edges_along(edges, axes), None),
            None => self.stated_spacing(axes),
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
        for (along, &axis) in axes.iter().enumerate() {
            size[along] = (voxels[axis] as f64 * stretch[along] * selection.upscale as f64).round() as usize;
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
