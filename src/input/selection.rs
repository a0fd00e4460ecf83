//! From an image's values to a mask: labels or a threshold, a crop and a magnification.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Volume, ensure_room};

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

/// x runs fastest. A 2D mask has one layer.
#[derive(Clone)]
pub(crate) struct Mask {
    pub size: [usize; 3],
    pub inside: Vec<bool>,
}

impl Mask {
    /// Two numbers for a single layer, else three.
    pub(crate) fn extents(&self) -> Vec<usize> {
        Volume::extents_of(self.size)
    }
}

impl Volume {
    /// The values that occur, in order, or the first few if there are many.
    fn labels(&self) -> Vec<f64> {
        let mut found: Vec<f64> = Vec::new();
        let mut last = None;
        for value in (0..self.size.iter().product()).map(|index| self.value(index)) {
            if last.replace(value.to_bits()) != Some(value.to_bits())
                && found.iter().all(|label| label.to_bits() != value.to_bits())
            {
                found.push(value);
                if found.len() > MOST_LABELS {
                    break;
                }
            }
        }
        found.sort_by(f64::total_cmp);
        found
    }

    fn describe_values(&self) -> String {
        let labels = self.labels();
        if labels.len() <= MOST_LABELS {
            return format!("its labels are {}", labels.iter().map(f64::to_string).collect::<Vec<_>>().join(", "));
        }
        let values = || (0..self.size.iter().product()).into_par_iter().map(|index| self.value(index));
        let (low, high) = (values().reduce(|| f64::MAX, f64::min), values().reduce(|| f64::MIN, f64::max));
        format!("it has more than {MOST_LABELS} values, from {low} to {high}, so it needs a threshold")
    }

    /// With neither labels nor a threshold, an image of two values gives the higher.
    pub(crate) fn select(&self, selection: &Selection) -> Result<Mask, String> {
        let any = |test: &(dyn Fn(f64) -> bool + Sync)| {
            (0..self.size.iter().product()).into_par_iter().any(|index| test(self.value(index)))
        };
        // A label written as 0.1 is to find the single-precision 0.1.
        let matches = |value: f64, label: f64| {
            value == label || self.sample == super::SampleType::F32 && value == f64::from(label as f32)
        };
        if let Some(absent) = selection.labels.iter().find(|&&label| !any(&|value| matches(value, label))) {
            return Err(format!("it has no label {absent}; {}", self.describe_values()));
        }
        let threshold = match (selection.labels, selection.threshold) {
            ([], Some(threshold)) if !any(&|value| value > threshold) => {
                return Err(format!("no value is above {threshold}; {}", self.describe_values()));
            }
            ([], Some(threshold)) => threshold,
            ([], None) => match self.labels()[..] {
                [lower, _] => lower,
                _ => {
                    return Err(format!(
                        "say which values are meant, with labels or a threshold; {}",
                        self.describe_values()
                    ));
                }
            },
            _ => f64::INFINITY,
        };
        if self.sample.bytes() >= 4 && any(&f64::is_nan) {
            return Err("it holds values that are not numbers (NaN)".to_owned());
        }
        let (min, max) = self.window(selection.crop)?;
        let factors = [selection.upscale, selection.upscale, if max[2] - min[2] == 1 { 1 } else { selection.upscale }];
        let size = [0, 1, 2].map(|axis| (max[axis] - min[axis]).saturating_mul(factors[axis]));
        let mut inside = vec![false; ensure_room(Self::byte_count(size, 1)).map_err(|cause| cause.to_string())?];
        inside.par_chunks_mut(size[0]).enumerate().for_each(|(row, inside)| {
            let (y, z) = (min[1] + row % size[1] / factors[1], min[2] + row / size[1] / factors[2]);
            for (x, voxel) in inside.chunks_mut(factors[0]).enumerate() {
                let value = self.value((z * self.size[1] + y) * self.size[0] + min[0] + x);
                voxel.fill(value > threshold || selection.labels.iter().any(|&label| matches(value, label)));
            }
        });
        Ok(Mask { size, inside })
    }

    fn window(&self, crop: Option<&Crop>) -> Result<([usize; 3], [usize; 3]), String> {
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
