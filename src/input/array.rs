//! An image that is held in memory.

use std::sync::Arc;

use super::parsed::byte_count;
use super::{ByteOrder, SampleType, Volume};
use crate::{Error, Result};

mod sealed {
    pub trait Sealed: Sized {
        /// NumPy's letter for the kind of number.
        const KIND: char;

        fn bytes(values: &[Self]) -> &[u8];
    }
}

/// What an [`Image`](crate::Image) can hold: `bool`, an integer of up to 64 bits, `f32` or `f64`.
pub trait Voxel: sealed::Sealed {}

macro_rules! voxels {
    ($($kind:literal: $($name:ty),*;)*) => {$($(
        impl Voxel for $name {}

        impl sealed::Sealed for $name {
            const KIND: char = $kind;

            fn bytes(values: &[Self]) -> &[u8] {
                bytemuck::cast_slice(values)
            }
        }
    )*)*};
}

voxels! {
    'b': bool;
    'u': u8, u16, u32, u64;
    'i': i8, i16, i32, i64;
    'f': f32, f64;
}

pub(super) fn sample_type<T: Voxel>() -> SampleType {
    SampleType::of(if T::KIND == 'b' { 'u' } else { T::KIND }, size_of::<T>()).expect("every voxel has a sample type")
}

/// x runs fastest. Copies share their samples.
#[derive(Clone, PartialEq)]
pub(crate) struct Array {
    /// Two or three.
    pub extents: Vec<usize>,
    pub sample: SampleType,
    /// Whether its values are `bool`, which need no labels.
    pub is_mask: bool,
    /// In the machine's byte order.
    pub bytes: Arc<[u8]>,
}

impl Array {
    pub(super) fn new<T: Voxel>(extents: Vec<usize>, values: &[T]) -> Result<Self> {
        Self::of_bytes(extents, T::KIND, size_of::<T>(), T::bytes(values))
    }

    /// From NumPy's letter for the kind of number, and the bytes that each has.
    pub(crate) fn of_bytes(extents: Vec<usize>, kind: char, width: usize, bytes: &[u8]) -> Result<Self> {
        let sample = SampleType::of(if kind == 'b' { 'u' } else { kind }, width).ok_or_else(|| {
            Error::Input(format!("the type {kind}{width} is not one of bool, integer, float32 or float64"))
        })?;
        if !matches!(extents.len(), 2 | 3) || extents.contains(&0) {
            return Err(Error::Input(format!("an array needs two or three extents above zero, but has {extents:?}")));
        }
        if byte_count(Volume::size_of(&extents), width) != Some(bytes.len()) {
            return Err(Error::Input(format!(
                "an array of size {extents:?} cannot have {} values",
                bytes.len() / width
            )));
        }
        Ok(Self { extents, sample, is_mask: kind == 'b', bytes: bytes.into() })
    }

    pub(super) fn volume(&self) -> Result<Volume> {
        let size = Volume::size_of(&self.extents);
        let volume = Volume::flat(size, self.sample, ByteOrder::NATIVE, false, self.bytes.clone());
        volume.map_err(|cause| Error::Input(cause.to_string()))
    }

    /// What stands for it in a scene's text, and holds it in a folder of results. It follows from the content.
    pub(crate) fn file_name(&self) -> String {
        let mut checksum = crc32fast::Hasher::new();
        checksum.update(format!("{self:?}").as_bytes());
        checksum.update(&self.bytes);
        format!("array_{:08x}.npy", checksum.finalize())
    }
}

impl std::fmt::Debug for Array {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:?} of {:?}", self.extents, self.sample)
    }
}
