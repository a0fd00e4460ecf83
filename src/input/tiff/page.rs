//! The pixels of one directory. Each strip or tile goes to the `tiff` crate as a small plain file of its own.

use std::borrow::Cow;
use std::io::{Cursor, Read};

use tiff::decoder::{Decoder, Limits};
use tiff::tags::Tag;

use super::directory::Directory;
use crate::input::layer::Pixels;
use crate::input::parsed::byte_count;
use crate::input::{ByteOrder, Parsed, Volume, ensure_room};

/// SGI's tags for a volume in one directory.
const IMAGE_DEPTH: Tag = Tag::Unknown(32997);
const TILE_DEPTH: Tag = Tag::Unknown(32998);
const UNCOMPRESSED: usize = 1;
const JPEG: usize = 7;
const ZSTD: usize = 50_000;
/// Compressions in use that no decoder here knows.
const UNREAD: [(usize, &str); 7] = [
    (33_003, "JPEG 2000"),
    (33_005, "JPEG 2000"),
    (34_712, "JPEG 2000"),
    (34_887, "LERC"),
    (34_925, "LZMA"),
    (34_933, "PNG"),
    (50_002, "JPEG XL"),
];
const HOW_TO_SAVE: &str = "save it uncompressed, or with LZW, Deflate or ZSTD";
/// The photometric interpretation whose first sample is the brightness.
const YCBCR: usize = 6;
/// No lossless TIFF compression of a real scan comes near this ratio.
const MOST_COMPRESSION: usize = 1 << 16;

pub(super) struct Page<'a> {
    file: &'a [u8],
    directory: &'a Directory,
    /// Of one layer, as [`Page::slab`] gives it.
    pub pixels: Pixels,
    pub depth: usize,
    /// The pixels of a strip or a tile along each axis.
    pub chunk: [usize; 3],
    is_tiled: bool,
    offsets: Vec<usize>,
    lengths: Vec<usize>,
    compression: usize,
    predictor: usize,
}

/// Fails unless the samples of a pixel are a grey, or red, green and blue, with at most an opacity after them.
fn ensure_one_channel(file: &[u8], directory: &Directory, samples: usize) -> Parsed<()> {
    let has_opacity = matches!(directory.numbers(file, Tag::ExtraSamples)[..], [1 | 2]);
    let is_planar = samples > 1 && directory.number(file, Tag::PlanarConfiguration) == Some(2);
    match (directory.number(file, Tag::PhotometricInterpretation).unwrap_or(1), samples) {
        _ if is_planar => Err(format!("it has {samples} channels, each in a plane of its own; save it as grey").into()),
        (_, 1) | (2, 3 | 4) => Ok(()),
        (YCBCR, 3) if directory.number(file, Tag::Compression) == Some(JPEG) => Ok(()),
        (0 | 1, 2) if has_opacity => Ok(()),
        (0..=4, _) => {
            Err(format!("it has {samples} channels, and a scan must have one; save the one that is meant").into())
        }
        _ => Err("its colours are CMYK, YCbCr or Lab; save it as grey or RGB".into()),
    }
}

impl<'a> Page<'a> {
    pub(super) fn new(file: &'a [u8], directory: &'a Directory) -> Parsed<Self> {
        let or = |tag: Tag, default: usize| directory.number(file, tag).unwrap_or(default);
        let size = [or(Tag::ImageWidth, 0), or(Tag::ImageLength, 0), or(IMAGE_DEPTH, 1)];
        let (channels, bits) = (or(Tag::SamplesPerPixel, 1), or(Tag::BitsPerSample, 1));
        ensure_one_channel(file, directory, channels)?;
        if !matches!(bits, 1..=16 | 32 | 64)
            || directory.numbers(file, Tag::BitsPerSample).iter().any(|&other| other != bits)
        {
            return Err(format!("its samples have {bits} bits, which cannot be read; save it with 8, 16 or 32").into());
        }
        let is_tiled = or(Tag::TileWidth, 0) > 0;
        let (chunk, [offsets, lengths]) = if is_tiled {
            (
                [or(Tag::TileWidth, 0), or(Tag::TileLength, 0), or(TILE_DEPTH, 1)],
                [Tag::TileOffsets, Tag::TileByteCounts],
            )
        } else {
            ([size[0], or(Tag::RowsPerStrip, size[1]).min(size[1]), 1], [Tag::StripOffsets, Tag::StripByteCounts])
        };
        let (compression, predictor) = (or(Tag::Compression, UNCOMPRESSED), or(Tag::Predictor, 1));
        if let Some((_, name)) = UNREAD.iter().find(|(code, _)| *code == compression) {
            return Err(format!("it is compressed with {name}; {HOW_TO_SAVE}").into());
        }
        let ratio = if compression == UNCOMPRESSED { 1 } else { MOST_COMPRESSION };
        for extents in [size, chunk] {
            let bytes = byte_count(extents, channels * bits).map(|bits| bits / 8);
            if extents.contains(&0) || bytes.is_none_or(|bytes| bytes / ratio > file.len()) {
                let extents = Volume::extents_of(extents);
                return Err(format!(
                    "its header promises {extents:?} pixels, which its {} bytes cannot hold",
                    file.len()
                )
                .into());
            }
        }
        let [offsets, lengths] = [offsets, lengths].map(|tag| directory.numbers(file, tag));
        let count: usize = (0..3).map(|axis| size[axis].div_ceil(chunk[axis])).product();
        if offsets.len() != count
            || lengths.len() != count
            || is_tiled && !(chunk[0] * channels * bits).is_multiple_of(8)
        {
            return Err("it is damaged: its strips or tiles do not fit its size".into());
        }
        let kind = *['u', 'u', 'i', 'f', 'u'].get(or(Tag::SampleFormat, 1)).unwrap_or(&'?');
        let pixels = Pixels { size: [size[0], size[1]], channels, bits, kind, order: directory.order };
        let mut page =
            Self { file, directory, pixels, depth: size[2], chunk, is_tiled, offsets, lengths, compression, predictor };
        if page.needs_decoder() {
            page.pixels.order = ByteOrder::NATIVE;
        }
        Ok(page)
    }

    fn needs_decoder(&self) -> bool {
        self.predictor != 1 || !matches!(self.compression, UNCOMPRESSED | ZSTD)
    }

    pub(super) fn layer_bytes(&self) -> usize {
        self.pixels.row_bytes() * self.pixels.size[1]
    }

    /// Of the pixels in the file.
    pub(super) fn stored_bytes(&self) -> usize {
        self.lengths.iter().fold(0, |sum, &length| length.saturating_add(sum))
    }

    /// Where the pixels start, if they lie in the file just as they do in memory.
    pub(super) fn plain_start(&self) -> Option<usize> {
        let follow = |i: usize| self.offsets[i - 1].checked_add(self.lengths[i - 1]) == Some(self.offsets[i]);
        let is_plain = self.compression == UNCOMPRESSED && !self.needs_decoder() && !self.is_tiled && self.depth == 1;
        (is_plain && (1..self.offsets.len()).all(follow)).then(|| self.offsets[0])
    }

    /// The layers that one layer of chunks holds, one after another.
    pub(super) fn slab(&self, number: usize) -> Parsed<Vec<u8>> {
        let ([width, height], [chunk_width, chunk_height, layers]) = (self.pixels.size, self.chunk);
        let (row_bytes, chunk_row_bytes) =
            (self.pixels.row_bytes(), Pixels { size: [chunk_width, 1], ..self.pixels }.row_bytes());
        let (across, down) = (width.div_ceil(chunk_width), height.div_ceil(chunk_height));
        ensure_room(byte_count([row_bytes.max(chunk_row_bytes), height.max(chunk_height), layers], 2))?;
        let mut slab = vec![0; self.layer_bytes() * layers];
        for i in 0..across * down {
            let (left, top) = (i % across * chunk_row_bytes, i / across * chunk_height);
            // Tiles are filled up at the edges, and the last strip is not.
            let (used_rows, used_bytes) = (chunk_height.min(height - top), chunk_row_bytes.min(row_bytes - left));
            let rows = if self.is_tiled { chunk_height * layers } else { used_rows };
            let chunk = self.decode(number * across * down + i, rows, chunk_row_bytes)?;
            for (z, y) in (0..layers).flat_map(|z| (0..used_rows).map(move |y| (z, y))) {
                let row = &chunk[(z * chunk_height + y) * chunk_row_bytes..][..used_bytes];
                slab[(z * height + top + y) * row_bytes + left..][..used_bytes].copy_from_slice(row);
            }
        }
        Ok(slab)
    }

    fn decode(&self, index: usize, rows: usize, row_bytes: usize) -> Parsed<Cow<'a, [u8]>> {
        let stored = self.file.get(self.offsets[index]..).ok_or("it is cut short")?;
        let (mut data, length) = (Cow::from(&stored[..self.lengths[index].min(stored.len())]), rows * row_bytes);
        if self.directory.number(self.file, Tag::FillOrder) == Some(2) {
            data = data.iter().map(|byte| byte.reverse_bits()).collect();
        }
        // The crate's own support for it needs a C library.
        if self.compression == ZSTD {
            let mut unpacked = Vec::new();
            ruzstd::decoding::StreamingDecoder::new(&data[..])?.take(length as u64).read_to_end(&mut unpacked)?;
            data = unpacked.into();
        }
        if let Some([tables @ .., _, _]) = self.directory.bytes(self.file, Tag::JPEGTables) {
            // Without the mark at the tables' end and that at the data's start, the two are one JPEG.
            data = [tables, data.get(2..).unwrap_or_default()].concat().into();
        }
        if self.needs_decoder() {
            let plain = self.plain_file(&data, rows, row_bytes)?;
            data = vec![0; length].into();
            let mut decoder = Decoder::new(Cursor::new(plain))?.with_limits(Limits::unlimited());
            decoder.read_image_bytes(data.to_mut()).map_err(|cause| match cause {
                tiff::TiffError::UnsupportedError(cause) => format!("{cause}; {HOW_TO_SAVE}"),
                _ => format!("it is damaged or cut short: {cause}"),
            })?;
        }
        if self.pixels.channels == 3 && self.directory.number(self.file, Tag::PhotometricInterpretation) == Some(YCBCR)
        {
            data.to_mut().chunks_exact_mut(3).for_each(|pixel| pixel.fill(pixel[0]));
        }
        if data.len() < length {
            Err("it is damaged or cut short: a strip or tile lacks pixels".into())
        } else {
            Ok(data)
        }
    }

    /// A file whose one strip is a chunk. It is marked as grey, so that the decoder leaves the values as they are.
    fn plain_file(&self, data: &[u8], rows: usize, row_bytes: usize) -> Parsed<Vec<u8>> {
        let Pixels { channels, bits, kind, .. } = self.pixels;
        // The decoder knows no samples of 9 to 15 bits, so it is given their bytes.
        let (width, channels, bits) = match bits {
            9..=15 if self.predictor != 1 => {
                return Err(format!("it has {bits} bits with a predictor; save it with 16").into());
            }
            9..=15 => (row_bytes, 1, 8),
            _ => (self.chunk[0], channels, bits),
        };
        let tags = [
            (Tag::ImageWidth, width),
            (Tag::ImageLength, rows),
            (Tag::BitsPerSample, bits),
            (Tag::Compression, if self.compression == ZSTD { UNCOMPRESSED } else { self.compression }),
            (Tag::PhotometricInterpretation, 1),
            (Tag::StripOffsets, 8),
            (Tag::SamplesPerPixel, channels),
            (Tag::StripByteCounts, data.len()),
            (Tag::Predictor, self.predictor),
            (Tag::SampleFormat, if kind == 'f' { 3 } else { 1 }),
        ];
        const LONG: u16 = 4;
        let is_big = self.directory.order == ByteOrder::Big;
        let short = |value: u16| if is_big { value.to_be_bytes() } else { value.to_le_bytes() };
        let long = |value: usize| {
            u32::try_from(value).map(|value| if is_big { value.to_be_bytes() } else { value.to_le_bytes() })
        };
        let mut file = [&self.file[..2], &short(42), &long(8 + data.len())?, data, &short(tags.len() as u16)].concat();
        for (tag, value) in tags {
            file.extend([&short(tag.to_u16())[..], &short(LONG), &long(1)?, &long(value)?].concat());
        }
        file.extend([0; 4]);
        Ok(file)
    }
}
