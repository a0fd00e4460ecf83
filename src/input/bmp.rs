//! BMP slices, as some scanners write them. A palette image gives its indices.

use ::image::ImageDecoder as _;
use ::image::codecs::bmp::BmpDecoder;

use super::layer::{Layer, Pixels};
use super::{ByteOrder, Parsed, SampleType, Spacing, Volume, ensure_room};

const FILE_HEADER: usize = 14;
/// The length of the oldest kind of header, which has narrower fields.
const CORE_HEADER: usize = 12;
/// Pixels to a byte, which neither packed bits nor run lengths exceed in a real image.
const MOST_COMPRESSION: usize = 1 << 12;

pub(super) fn read(file: &[u8]) -> Parsed<Volume> {
    let number = |at: usize, width: usize| {
        file.get(at..at + width).map(|bytes| ByteOrder::Little.number(bytes) as usize).ok_or("it is cut short")
    };
    let (data_start, header) = (number(10, 4)?, number(FILE_HEADER, 4)?);
    let (has_palette, entry_bytes) =
        if header == CORE_HEADER { (number(24, 2)? <= 8, 3) } else { (number(28, 2)? <= 8, 4) };
    // The decoder gives colours, so each entry of the palette is made the grey of its own index.
    let mut bytes = file.to_vec();
    if let Some(palette) = bytes.get_mut(FILE_HEADER + header..data_start).filter(|_| has_palette) {
        palette.chunks_exact_mut(entry_bytes).zip(0..=255).for_each(|(entry, index)| entry[..3].fill(index));
    }
    let decoder = BmpDecoder::new(std::io::Cursor::new(bytes))?;
    let (size, channels) =
        (<[u32; 2]>::from(decoder.dimensions()).map(|n| n as usize), decoder.color_type().channel_count().into());
    if size[0].saturating_mul(size[1]) / MOST_COMPRESSION > file.len() {
        return Err(format!(
            "its header promises {} × {} pixels, more than its {} bytes can hold",
            size[0],
            size[1],
            file.len()
        )
        .into());
    }
    let mut data = vec![0; ensure_room(decoder.total_bytes().try_into().ok())?];
    decoder.read_image(&mut data)?;
    let layer = if has_palette {
        Layer::new(size, SampleType::U8, ByteOrder::Little, data.into_iter().step_by(channels).collect())?
    } else {
        Pixels { size, channels, bits: 8, kind: 'u', order: ByteOrder::Little }.into_layer(data)?
    };
    let per_metre = if header == CORE_HEADER { [0; 2] } else { [number(38, 4)?, number(42, 4)?] };
    Ok(Volume {
        spacing: Spacing::of_resolution(per_metre.map(|pixels| pixels as f64), Some(1.0)),
        ..Volume::of_layer(layer)
    })
}
