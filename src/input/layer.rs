//! One layer of an image in memory, with its samples as the file stored them.

use serde::{Deserialize, Serialize};

use super::{Parsed, Volume, ensure_room};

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

/// x runs fastest.
pub(super) struct Layer {
    pub size: [usize; 2],
    pub sample: SampleType,
    pub order: ByteOrder,
    pub bytes: Vec<u8>,
}

pub(super) fn ensure_length(size: [usize; 3], sample: SampleType, length: usize) -> Parsed<()> {
    if Volume::byte_count(size, sample.bytes()) == Some(length) {
        return Ok(());
    }
    let width = sample.bytes();
    Err(format!("its header promises {size:?} samples of {width} bytes, but it holds {length} bytes of data").into())
}

impl Layer {
    /// Fails unless the bytes are exactly those of this size.
    pub(super) fn new(size: [usize; 2], sample: SampleType, order: ByteOrder, bytes: Vec<u8>) -> Parsed<Self> {
        ensure_length([size[0], size[1], 1], sample, bytes.len())?;
        Ok(Self { size, sample, order, bytes })
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> {
        (0..self.size[0] * self.size[1]).map(|index| self.value(index))
    }

    pub(super) fn value(&self, index: usize) -> f64 {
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
    pub(super) fn into_layer(self, mut bytes: Vec<u8>) -> Parsed<Layer> {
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
        let all = Layer::new([width * channels, height], sample, self.order, bytes)?;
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
            SampleType::U8 => {
                Layer::new([width, height], sample, self.order, pixels.map(|pixel| grey(pixel).round() as u8).collect())
            }
            _ => Layer::new(
                [width, height],
                SampleType::F32,
                ByteOrder::Little,
                pixels.flat_map(|pixel| (grey(pixel) as f32).to_le_bytes()).collect(),
            ),
        }
    }
}
