//! An image in memory, with its samples as the file stored them.

use serde::{Deserialize, Serialize};

use super::{Parsed, ensure_room};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub(crate) enum SampleType {
    #[default]
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F32,
    F64,
}

impl SampleType {
    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    /// From NumPy's letter for the kind of number, and a size in bytes.
    pub(super) fn of(kind: char, bytes: usize) -> Option<Self> {
        let all = [
            Self::U8,
            Self::I8,
            Self::U16,
            Self::I16,
            Self::U32,
            Self::I32,
            Self::U64,
            Self::I64,
            Self::F32,
            Self::F64,
        ];
        all.into_iter()
            .find(|sample| sample.bytes() == bytes && format!("{sample:?}").starts_with(kind.to_ascii_uppercase()))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub(crate) enum ByteOrder {
    #[default]
    Little,
    Big,
}

impl ByteOrder {
    pub(super) const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };

    /// The unsigned number in up to eight bytes.
    pub(super) fn number(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self == Self::Big { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }
}

/// x runs fastest. A 2D image has one layer.
#[derive(Clone, Debug)]
pub(crate) struct Volume {
    pub size: [usize; 3],
    pub(super) sample: SampleType,
    pub(super) order: ByteOrder,
    pub(super) bytes: Vec<u8>,
}

impl Volume {
    pub(crate) fn size_of(extents: &[usize]) -> [usize; 3] {
        [0, 1, 2].map(|axis| extents.get(axis).copied().unwrap_or(1))
    }

    pub(super) fn byte_count(size: [usize; 3], bytes_per_voxel: usize) -> Option<usize> {
        size.into_iter().try_fold(bytes_per_voxel, usize::checked_mul)
    }

    /// Fails unless the bytes are exactly those of this size.
    pub(super) fn new(size: [usize; 3], sample: SampleType, order: ByteOrder, bytes: Vec<u8>) -> Parsed<Self> {
        if Self::byte_count(size, sample.bytes()) != Some(bytes.len()) {
            return Err(format!(
                "its header promises {size:?} samples of {} bytes, but it holds {} bytes of data",
                sample.bytes(),
                bytes.len()
            )
            .into());
        }
        Ok(Self { size, sample, order, bytes })
    }

    /// Two numbers for a single layer, else three.
    pub(super) fn extents_of(size: [usize; 3]) -> Vec<usize> {
        size[..if size[2] == 1 { 2 } else { 3 }].to_vec()
    }

    pub(crate) fn extents(&self) -> Vec<usize> {
        Self::extents_of(self.size)
    }

    pub(crate) fn value(&self, index: usize) -> f64 {
        let width = self.sample.bytes();
        let bits = if width == 1 {
            self.bytes[index].into()
        } else {
            self.order.number(&self.bytes[index * width..][..width])
        };
        match self.sample {
            SampleType::U8 | SampleType::U16 | SampleType::U32 | SampleType::U64 => bits as f64,
            SampleType::I8 | SampleType::I16 | SampleType::I32 | SampleType::I64 => {
                (((bits << (64 - 8 * width)) as i64) >> (64 - 8 * width)) as f64
            }
            SampleType::F32 => f32::from_bits(bits as u32).into(),
            SampleType::F64 => f64::from_bits(bits),
        }
    }

    /// Puts more layers on top.
    pub(super) fn append(&mut self, more: &Self) -> Parsed<()> {
        if (&more.size[..2], more.sample) != (&self.size[..2], self.sample) {
            let describe = |volume: &Self| format!("{} × {} of {:?}", volume.size[0], volume.size[1], volume.sample);
            return Err(format!("a slice is {}, but those before it are {}", describe(more), describe(self)).into());
        }
        let start = self.bytes.len();
        if start + more.bytes.len() > self.bytes.capacity() {
            ensure_room(Some(start + more.bytes.len()))?;
        }
        self.bytes.extend_from_slice(&more.bytes);
        if more.order != self.order {
            self.bytes[start..].chunks_mut(self.sample.bytes()).for_each(<[u8]>::reverse);
        }
        self.size[2] += more.size[2];
        Ok(())
    }
}

/// How a decoder lays out the pixels of one layer.
#[derive(Clone, Copy)]
pub(super) struct Pixels {
    pub size: [usize; 2],
    pub channels: usize,
    pub bits: usize,
    /// NumPy's letter for the kind of number.
    pub kind: char,
    pub order: ByteOrder,
}

impl Pixels {
    pub(super) fn row_bytes(&self) -> usize {
        (self.size[0] * self.channels * self.bits).div_ceil(8)
    }

    /// One sample for each pixel. Packed bits are spread to bytes, colour becomes grey and alpha is dropped.
    pub(super) fn into_volume(self, mut bytes: Vec<u8>) -> Parsed<Volume> {
        let (Self { size: [width, height], channels, bits, .. }, row_bytes) = (self, self.row_bytes());
        if bits < 8 {
            ensure_room(Volume::byte_count([width, height, channels], 1))?;
            let sample = |row: &[u8], i: usize| {
                (i * bits..(i + 1) * bits).fold(0, |value, bit| value << 1 | row[bit / 8] >> (7 - bit % 8) & 1)
            };
            bytes = bytes
                .chunks_exact(row_bytes.max(1))
                .flat_map(|row| (0..width * channels).map(move |i| sample(row, i)))
                .collect();
        }
        let sample = SampleType::of(self.kind, bits.max(8) / 8).filter(|_| bits < 8 || bits.is_multiple_of(8));
        let sample = sample.ok_or_else(|| {
            format!("its samples have {bits} bits of a kind that cannot be read; save it with 8, 16 or 32 bits")
        })?;
        let all = Volume::new([width * channels, height, 1], sample, self.order, bytes)?;
        let grey = |pixel: usize| match channels {
            1 | 2 => all.value(pixel * channels),
            _ => {
                (299.0 * all.value(pixel * channels)
                    + 587.0 * all.value(pixel * channels + 1)
                    + 114.0 * all.value(pixel * channels + 2))
                    / 1000.0
            }
        };
        let pixels = 0..width * height;
        match sample {
            _ if channels == 1 => Ok(all),
            SampleType::U8 => Volume::new(
                [width, height, 1],
                sample,
                self.order,
                pixels.map(|pixel| grey(pixel).round() as u8).collect(),
            ),
            _ => Volume::new(
                [width, height, 1],
                SampleType::F32,
                ByteOrder::Little,
                pixels.flat_map(|pixel| (grey(pixel) as f32).to_le_bytes()).collect(),
            ),
        }
    }
}
