//! From an image's values to a mask: labels or a threshold, a crop and a magnification.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::layer::Layer;
use super::{Mask, SampleType, Volume, ensure_room};
use crate::team::Team;
use crate::{Error, Result};

/// More labels than this make an image a grey-scale one.
const MOST_LABELS: usize = 24;

/// In voxels, from `min` up to but not including `max`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Crop {
    pub min: Vec<usize>,
    pub max: Vec<usize>,
}

pub(crate) struct Selection<'a> {
    pub labels: &'a [f64],
    /// Values above it are chosen.
    pub threshold: Option<f64>,
    pub crop: Option<&'a Crop>,
    pub upscale: usize,
}

/// A label written as 0.1 is to find the single-precision 0.1.
fn matches(sample: SampleType, value: f64, label: f64) -> bool {
    value == label || sample == SampleType::F32 && value == f64::from(label as f32)
}

/// What values an image holds.
#[derive(Serialize, Deserialize)]
struct Census {
    /// The values that occur, or some of them if there are many.
    labels: Vec<f64>,
    /// Whether each of the labels that were asked for occurs.
    found: Vec<bool>,
    low: f64,
    high: f64,
    has_nan: bool,
}

impl Census {
    fn empty(asked: &[f64]) -> Self {
        Self { labels: Vec::new(), found: vec![false; asked.len()], low: f64::MAX, high: f64::MIN, has_nan: false }
    }

    fn of(layer: &Layer, asked: &[f64]) -> Self {
        let (mut census, mut last) = (Self::empty(asked), None);
        for value in layer.values().filter(|value| last.replace(value.to_bits()) != Some(value.to_bits())) {
            census.note(value);
            census
                .found
                .iter_mut()
                .zip(asked)
                .for_each(|(found, &label)| *found |= matches(layer.sample, value, label));
        }
        census
    }

    fn note(&mut self, value: f64) {
        if self.labels.len() <= MOST_LABELS && self.labels.iter().all(|label| label.to_bits() != value.to_bits()) {
            self.labels.push(value);
        }
        (self.low, self.high) = (self.low.min(value), self.high.max(value));
        self.has_nan |= value.is_nan();
    }

    fn join(mut self, other: Self) -> Self {
        other.labels.into_iter().for_each(|label| self.note(label));
        self.found.iter_mut().zip(other.found).for_each(|(found, also)| *found |= also);
        self.labels.sort_by(f64::total_cmp);
        let has_nan = self.has_nan || other.has_nan;
        Self { low: self.low.min(other.low), high: self.high.max(other.high), has_nan, ..self }
    }

    fn describe(&self) -> String {
        if self.labels.len() <= MOST_LABELS {
            return format!("its labels are {}", self.labels.iter().map(f64::to_string).collect::<Vec<_>>().join(", "));
        }
        format!("it has more than {MOST_LABELS} values, from {} to {}, so it needs a threshold", self.low, self.high)
    }

    /// The value above which voxels are chosen, beside those with a label.
    fn threshold(&self, selection: &Selection) -> std::result::Result<f64, String> {
        if let Some(absent) = self.found.iter().position(|found| !found) {
            return Err(format!("it has no label {}; {}", selection.labels[absent], self.describe()));
        }
        match (selection.labels, selection.threshold, &self.labels[..]) {
            _ if self.has_nan => Err("it holds values that are not numbers (NaN)".to_owned()),
            ([], Some(threshold), _) if self.high > threshold => Ok(threshold),
            ([], Some(threshold), _) => Err(format!("no value is above {threshold}; {}", self.describe())),
            ([], None, &[lower, _]) => Ok(lower),
            ([], None, _) => {
                Err(format!("say which values are meant, with labels or a threshold; {}", self.describe()))
            }
            _ => Ok(f64::INFINITY),
        }
    }
}

impl Volume {
    /// Each member reads a part of the layers.
    fn census(&self, asked: &[f64], team: &Team) -> Result<Census> {
        let layers = team.rank * self.size[2] / team.size..(team.rank + 1) * self.size[2] / team.size;
        let counted = layers.into_par_iter().map(|z| Ok(Census::of(&self.layer(z)?, asked)));
        let own = counted.try_reduce(|| Census::empty(asked), |a, b| Ok(a.join(b)))?;
        Ok(team.all(own).into_iter().fold(Census::empty(asked), Census::join))
    }

    /// With neither labels nor a threshold, an image of two values gives the higher.
    pub(crate) fn select(self: Arc<Self>, selection: &Selection, team: &Team) -> Result<Mask> {
        let refuse = |cause: String| Error::Input(format!("{}: {cause}", self.path.display()));
        let threshold = self.census(selection.labels, team)?.threshold(selection).map_err(refuse)?;
        let (min, max) = self.window(selection.crop).map_err(refuse)?;
        let factors = [selection.upscale, selection.upscale, if max[2] - min[2] == 1 { 1 } else { selection.upscale }];
        let size = [0, 1, 2].map(|axis| (max[axis] - min[axis]).saturating_mul(factors[axis]));
        let voxels = ensure_room(size[0].checked_mul(size[1])).map_err(|cause| refuse(cause.to_string()))?;
        let labels = selection.labels.to_vec();
        let layer = move |z: usize| {
            let (layer, mut inside) = (self.layer(min[2] + z / factors[2])?, vec![false; voxels]);
            for (y, row) in inside.chunks_mut(size[0]).enumerate() {
                for (x, voxel) in row.chunks_mut(factors[0]).enumerate() {
                    let value = layer.value((min[1] + y / factors[1]) * self.size[0] + min[0] + x);
                    voxel.fill(value > threshold || labels.iter().any(|&label| matches(self.sample, value, label)));
                }
            }
            Ok(inside)
        };
        Ok(Mask { size, layer: Box::new(layer) })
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
