//! An image as users describe it: where it is, how it is read, and which of its voxels count.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::array::{self, Array, Voxel};
use super::label::Colour;
use super::{Advice, ByteOrder, Crop, Label, Mask, RawLayout, SampleType, Selection, Volume, read_volume};
use crate::team::Team;
use crate::{Error, Result};

/// A scan or a picture, in a file or in memory, and a choice of its voxels.
///
/// The methods are the fields of a scene's `Image`. Without labels or a threshold, an image of two values gives the
/// higher. A mistake in them is reported when the image is used.
///
/// ```
/// use meniscus::Image;
///
/// let voxels = [0_u8, 1, 2, 0, 1, 2];
/// let clay = Image::from_array([3, 2], &voxels)?.labels([2]);
/// let rock = Image::open("rock.raw").size([128, 128, 128]).sample_type::<u16>().threshold(9000.0);
/// # Ok::<(), meniscus::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Image {
    /// Of an array, the name of the file that stands for it.
    pub(crate) path: PathBuf,
    pub(crate) array: Option<Array>,
    pub(crate) reading: Reading,
    pub(crate) advice: Advice,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reading {
    pub size: Option<Vec<usize>>,
    pub sample_type: SampleType,
    pub byte_order: ByteOrder,
    pub header_bytes: usize,
    pub labels: Vec<Label>,
    pub threshold: Option<f64>,
    pub crop: Option<Crop>,
    pub upscale: usize,
    pub spacing: Option<Vec<f64>>,
    pub resample: bool,
    pub flip_y: bool,
    /// About how it was asked for. They go with the reader's own.
    pub warnings: Vec<String>,
}

impl Default for Reading {
    fn default() -> Self {
        Self {
            size: None,
            sample_type: SampleType::default(),
            byte_order: ByteOrder::default(),
            header_bytes: 0,
            labels: Vec::new(),
            threshold: None,
            crop: None,
            upscale: 1,
            spacing: None,
            resample: false,
            flip_y: false,
            warnings: Vec::new(),
        }
    }
}

impl Reading {
    /// The first field that makes no sense, and why.
    pub(crate) fn mistake(&self) -> Option<(&'static str, String)> {
        let has_two_or_three = |count: usize| matches!(count, 2 | 3);
        let are_edges = |edges: &Vec<f64>| {
            has_two_or_three(edges.len()) && edges.iter().all(|edge| edge.is_normal() && *edge > 0.0)
        };
        let upscale = format!("must be from 1 to 64, but is {}", self.upscale);
        let rules = [
            ("threshold", self.labels.is_empty() || self.threshold.is_none(), "give labels or a threshold, not both"),
            ("labels", self.labels.len() <= 256, "may list at most 256; use a threshold for more"),
            ("size", self.size.as_ref().is_none_or(|size| has_two_or_three(size.len())), "needs two or three numbers"),
            (
                "spacing",
                self.spacing.as_ref().is_none_or(are_edges),
                "needs two or three lengths above zero, as in [1, 1, 3]",
            ),
            ("upscale", (1..=64).contains(&self.upscale), &upscale),
        ];
        rules.into_iter().find(|(_, holds, _)| !holds).map(|(field, _, cause)| (field, cause.to_owned()))
    }
}

impl Image {
    /// A file of any format that a scene takes, or a folder of slices. It is read when it is used.
    pub fn open(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), array: None, reading: Reading::default(), advice: Advice::Scene }
    }

    /// A copy of these values, x fastest. `size` is `[x, y]` or `[x, y, z]`. Of `bool`s, the true are chosen.
    pub fn from_array<T: Voxel>(size: impl Into<Vec<usize>>, values: &[T]) -> Result<Self> {
        Array::new(size.into(), values).map(Self::of_array)
    }

    pub(crate) fn of_array(array: Array) -> Self {
        let named = Self::open(array.file_name());
        Self { array: Some(array), ..named }
    }

    /// Chooses the voxels with these values.
    pub fn labels(mut self, values: impl IntoIterator<Item = impl Into<f64>>) -> Self {
        self.reading.labels = values.into_iter().map(|value| Label::Value(value.into())).collect();
        self
    }

    /// Chooses the voxels with these colours, each as red, green and blue.
    pub fn colours(mut self, colours: impl IntoIterator<Item = [u8; 3]>) -> Self {
        let opaque = |[red, green, blue]: [u8; 3]| Label::Colour(Colour([red, green, blue, 255]));
        self.reading.labels = colours.into_iter().map(opaque).collect();
        self
    }

    /// Chooses the voxels with a value above this.
    pub fn threshold(mut self, threshold: f64) -> Self {
        self.reading.threshold = Some(threshold);
        self
    }

    /// Takes only the voxels from `min` up to but not including `max`.
    pub fn crop(mut self, min: impl Into<Vec<usize>>, max: impl Into<Vec<usize>>) -> Self {
        self.reading.crop = Some(Crop { min: min.into(), max: max.into() });
        self
    }

    /// Makes each voxel this many cells wide.
    pub fn upscale(mut self, factor: usize) -> Self {
        self.reading.upscale = factor;
        self
    }

    /// The edges of a voxel in any one unit, in place of those that the file states.
    pub fn spacing(mut self, edges: impl Into<Vec<f64>>) -> Self {
        self.reading.spacing = Some(edges.into());
        self
    }

    /// Whether voxels that are not cubes are made so. Otherwise they are an error.
    pub fn resample(mut self, resample: bool) -> Self {
        self.reading.resample = resample;
        self
    }

    /// Whether the first row is the top, as in a viewer. Otherwise it is y = 0.
    pub fn flip_y(mut self, flip: bool) -> Self {
        self.reading.flip_y = flip;
        self
    }

    /// The voxels of a raw file along each axis.
    pub fn size(mut self, size: impl Into<Vec<usize>>) -> Self {
        self.reading.size = Some(size.into());
        self
    }

    /// The samples of a raw file. The default is `u8`.
    pub fn sample_type<T: Voxel>(mut self) -> Self {
        self.reading.sample_type = array::sample_type::<T>();
        self
    }

    /// Whether a raw file has the highest byte of each sample first.
    pub fn big_endian(mut self, is_big: bool) -> Self {
        self.reading.byte_order = if is_big { ByteOrder::Big } else { ByteOrder::Little };
        self
    }

    /// What comes before the samples of a raw file.
    pub fn header_bytes(mut self, bytes: usize) -> Self {
        self.reading.header_bytes = bytes;
        self
    }

    fn layout(&self) -> RawLayout {
        let Reading { sample_type: sample, byte_order: order, header_bytes, .. } = self.reading;
        RawLayout { size: self.reading.size.clone(), sample, order, header_bytes, advice: self.advice }
    }

    /// Whether one [`Image::volume`] serves both.
    pub(crate) fn has_volume_of(&self, other: &Self) -> bool {
        self.path == other.path && self.array == other.array && self.layout() == other.layout()
    }

    /// All files that it is read from.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        if self.array.is_some() { Vec::new() } else { super::files_of(&self.path) }
    }

    fn ensure_sense(&self) -> Result<()> {
        let refuse = |(field, cause)| Err(Error::Input(format!("{}: {field}: {cause}", self.path.display())));
        self.reading.mistake().map_or(Ok(()), refuse)
    }

    pub(crate) fn volume(&self) -> Result<Arc<Volume>> {
        self.ensure_sense()?;
        let mut volume = match &self.array {
            Some(array) => Volume { path: self.path.clone(), ..array.volume()? },
            None => read_volume(&self.path, &self.layout())?,
        };
        volume.warnings.extend_from_slice(&self.reading.warnings);
        Ok(Arc::new(volume))
    }

    /// The voxels that it chooses of its volume. In two `dimensions` a single slice is laid flat, along
    /// whichever axis it is stored; a stack stays as it is.
    pub(crate) fn mask_in(&self, dimensions: usize, volume: Arc<Volume>, team: &Team) -> Result<Mask> {
        self.ensure_sense()?;
        let Reading { labels, threshold, crop, upscale, spacing, resample, flip_y, .. } = &self.reading;
        let selection = Selection {
            is_mask: self.array.as_ref().is_some_and(|array| array.is_mask),
            labels,
            threshold: *threshold,
            crop: crop.as_ref(),
            upscale: *upscale,
            spacing: spacing.as_deref(),
            resample: *resample,
            lays_flat: dimensions == 2,
            advice: self.advice,
        };
        let mask = volume.select(&selection, team)?;
        Ok(if *flip_y { mask.flipped() } else { mask })
    }
}
