//! An image that is read one layer at a time, so that it need not fit in memory.

use std::path::{Path, PathBuf};

use super::layer::Layer;
use super::parsed::byte_count;
use super::{ByteOrder, Bytes, Parsed, SampleType, Spacing, file_name};
use crate::{Error, Result};

type Reader = Box<dyn Fn(usize) -> Parsed<Layer> + Send + Sync>;

/// x runs fastest. A 2D image has one layer.
pub(crate) struct Volume {
    pub size: [usize; 3],
    /// As the file states it.
    pub(super) spacing: Option<Spacing>,
    /// What may not have been read as the user means it.
    pub warnings: Vec<String>,
    /// What errors call it.
    pub path: PathBuf,
    pub(super) reader: Reader,
}

impl Volume {
    fn new(size: [usize; 3], reader: Reader) -> Self {
        Self { size, spacing: None, warnings: Vec::new(), path: PathBuf::new(), reader }
    }

    pub(crate) fn size_of(extents: &[usize]) -> [usize; 3] {
        [0, 1, 2].map(|axis| extents.get(axis).copied().unwrap_or(1))
    }

    /// Two numbers for a single layer, else three.
    pub(super) fn extents_of(size: [usize; 3]) -> Vec<usize> {
        size[..if size[2] == 1 { 2 } else { 3 }].to_vec()
    }

    /// Fails unless the bytes are exactly those of this size. With `z_fastest` the axes are stored in reverse.
    pub(super) fn flat(
        size: [usize; 3],
        sample: SampleType,
        order: ByteOrder,
        z_fastest: bool,
        bytes: impl std::ops::Deref<Target = [u8]> + Send + Sync + 'static,
    ) -> Parsed<Self> {
        super::layer::ensure_length(size, sample, bytes.len())?;
        let ([nx, ny, nz], width) = (size, sample.bytes());
        let reader = move |z: usize| {
            let samples = if z_fastest {
                let stored = |i: usize| (i % nx * ny + i / nx) * nz + z;
                (0..nx * ny).flat_map(|i| &bytes[stored(i) * width..][..width]).copied().collect()
            } else {
                bytes[z * nx * ny * width..][..nx * ny * width].to_vec()
            };
            Layer::new([nx, ny], sample, order, samples)
        };
        Ok(Self::new(size, Box::new(reader)))
    }

    /// The samples that a header describes. As in ITK, whatever follows them is left out.
    pub(super) fn described(size: [usize; 3], sample: SampleType, order: ByteOrder, data: Bytes) -> Parsed<Self> {
        let needed = byte_count(size, sample.bytes()).unwrap_or(usize::MAX);
        let surplus = data.get(needed..).unwrap_or_default();
        let warning = (surplus.len() > 2 || !surplus.trim_ascii().is_empty()).then(|| {
            format!(
                "{} bytes follow the {needed} that its header describes, and are left out. If they are no padding, its size or type is wrong and the image is scrambled",
                surplus.len()
            )
        });
        Ok(Self {
            warnings: warning.into_iter().collect(),
            ..Self::flat(size, sample, order, false, data.first(needed))?
        })
    }

    /// Warns unless the file's steps along the array's axes point along x, y and z.
    pub(super) fn with_directions<'a>(mut self, steps: impl Iterator<Item = &'a [f64]>) -> Self {
        let is_turned = |(axis, step): (usize, &[f64])| {
            let length = step.iter().map(|part| part * part).sum::<f64>().sqrt();
            step.get(axis).is_none_or(|&along| along < 0.9999 * length)
        };
        if steps.enumerate().any(is_turned) {
            let warning = "its header turns or flips the axes. That is not applied: here x, y and z are those of the stored array, in which x runs fastest";
            self.warnings.push(warning.to_owned());
        }
        self
    }

    /// So many layers, which must all be like the first.
    pub(super) fn paged(count: usize, page: impl Fn(usize) -> Parsed<Layer> + Send + Sync + 'static) -> Parsed<Self> {
        let Layer { size: [width, height], sample, .. } = page(0)?;
        let reader = move |z: usize| match page(z)? {
            layer if (layer.size, layer.sample) == ([width, height], sample) => Ok(layer),
            Layer { size: [x, y], sample: other, .. } => Err(format!(
                "slice {} is {x} × {y} of {other:?}, but the first is {width} × {height} of {sample:?}",
                z + 1
            )
            .into()),
        };
        Ok(Self::new([width, height, count], Box::new(reader)))
    }

    pub(super) fn of_layer(layer: Layer) -> Self {
        Self::new([layer.size[0], layer.size[1], 1], Box::new(move |_| Ok(layer.clone())))
    }

    /// The layers of one file after those of another. Each may hold several, as long as all hold as many.
    pub(super) fn joined(
        paths: Vec<PathBuf>,
        open: impl Fn(&Path) -> Parsed<Self> + Send + Sync + 'static,
    ) -> Parsed<Self> {
        let named = |path: &Path, cause| format!("{}: {cause}", file_name(path));
        let path = paths.first().ok_or("it names no files")?;
        let first = open(path).map_err(|cause| named(path, cause))?;
        if paths.len() == 1 {
            return Ok(first);
        }
        let (size, count) = (first.size, first.size[2] * paths.len());
        let page = move |z: usize| {
            let path = &paths[z / size[2]];
            let layer = open(path).and_then(|part| match part.size {
                same if same == size => (part.reader)(z % size[2]),
                _ => Err(format!(
                    "its size is {:?}, but that of the first file is {:?}",
                    part.extents(),
                    Self::extents_of(size)
                )
                .into()),
            });
            layer.map_err(|cause| named(path, cause).into())
        };
        Ok(Self { spacing: first.spacing, warnings: first.warnings, ..Self::paged(count, page)? })
    }

    pub(crate) fn extents(&self) -> Vec<usize> {
        Self::extents_of(self.size)
    }

    pub(super) fn layer(&self, z: usize) -> Result<Layer> {
        (self.reader)(z).map_err(|cause| Error::reading(&self.path, cause))
    }
}
