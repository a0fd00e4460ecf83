//! One layer of an image in memory, with its samples as the file stored them.

use serde::{Deserialize, Serialize};

use super::label::{Colour, Label, grey_of};
use super::parsed::byte_count;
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

    /// As NumPy writes it, in the machine's byte order.
    pub(crate) fn numpy_name(self) -> String {
        let order = if ByteOrder::NATIVE == ByteOrder::Big { '>' } else { '<' };
        format!("{order}{}{}", format!("{self:?}")[..1].to_lowercase(), self.bytes())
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
#[derive(Clone)]
pub(super) struct Layer {
    pub size: [usize; 2],
    pub sample: SampleType,
    pub order: ByteOrder,
    pub bytes: Vec<u8>,
    /// Empty unless the samples are the greys of 8-bit colours.
    pub colours: Vec<Colour>,
}

pub(super) fn ensure_length(size: [usize; 3], sample: SampleType, length: usize) -> Parsed<()> {
    if byte_count(size, sample.bytes()) == Some(length) {
        return Ok(());
    }
    let width = sample.bytes();
    Err(format!("its header promises {size:?} samples of {width} bytes, but it holds {length} bytes of data").into())
}

impl Layer {
    /// Fails unless the bytes are exactly those of this size.
    pub(super) fn new(size: [usize; 2], sample: SampleType, order: ByteOrder, bytes: Vec<u8>) -> Parsed<Self> {
        ensure_length([size[0], size[1], 1], sample, bytes.len())?;
        Ok(Self { size, sample, order, bytes, colours: Vec::new() })
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> {
        (0..self.size[0] * self.size[1]).map(|index| self.value(index))
    }

    pub(super) fn has_label(&self, index: usize, label: Label) -> bool {
        match label {
            // A label written as 0.1 is to find the single-precision 0.1.
            Label::Value(label) if self.sample == SampleType::F32 => self.value(index) == f64::from(label as f32),
            Label::Value(label) => self.value(index) == label,
            Label::Colour(colour) => self.colours.get(index) == Some(&colour),
        }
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

    /// Spreads samples that are packed, highest bit first, to whole bytes.
    fn unpacked(self, bytes: &[u8]) -> Parsed<(Self, Vec<u8>)> {
        let (in_row, width) = (self.size[0] * self.channels, self.bits.div_ceil(8));
        let mut whole = Vec::with_capacity(ensure_room(byte_count([in_row, self.size[1], 1], width))?);
        for row in bytes.chunks_exact(self.row_bytes().max(1)) {
            for i in 0..in_row {
                let append = |value: u16, bit: usize| value << 1 | u16::from(row[bit / 8] >> (7 - bit % 8) & 1);
                let sample = (i * self.bits..(i + 1) * self.bits).fold(0, append);
                whole.extend_from_slice(&sample.to_le_bytes()[..width]);
            }
        }
        Ok((Self { bits: 8 * width, order: ByteOrder::Little, ..self }, whole))
    }

    /// One sample for each pixel: colour becomes grey.
    pub(super) fn into_layer(self, bytes: Vec<u8>) -> Parsed<Layer> {
        let Self { size: [width, height], channels, bits, kind, order } = self;
        if bits < 16 && bits != 8 && kind == 'u' {
            let (pixels, bytes) = self.unpacked(&bytes)?;
            return pixels.into_layer(bytes);
        }
        let sample = SampleType::of(kind, bits / 8).filter(|_| bits.is_multiple_of(8)).ok_or_else(|| {
            format!("its samples have {bits} bits of a kind that cannot be read; save it with 8, 16 or 32 bits")
        })?;
        let all = Layer::new([width * channels, height], sample, order, bytes)?;
        if channels == 1 {
            return Ok(all);
        }
        if sample == SampleType::U8 {
            let colour = |pixel: &[u8]| match *pixel {
                [grey, opacity] => Colour([grey, grey, grey, opacity]),
                _ => Colour([pixel[0], pixel[1], pixel[2], pixel.get(3).copied().unwrap_or(255)]),
            };
            let colours: Vec<_> = all.bytes.chunks_exact(channels).map(colour).collect();
            let greys = Layer::new(self.size, sample, order, colours.iter().map(|colour| colour.grey()).collect())?;
            return Ok(Layer { colours, ..greys });
        }
        let grey = |pixel: usize| match channels {
            2 => all.value(2 * pixel),
            _ => grey_of([0, 1, 2].map(|channel| all.value(pixel * channels + channel))),
        };
        let greys = (0..width * height).flat_map(|pixel| (grey(pixel) as f32).to_le_bytes());
        Layer::new(self.size, SampleType::F32, ByteOrder::Little, greys.collect())
    }
}
