//! PNG masks. Values are those stored: a palette image gives its indices, a 1-bit image 0 and 1.

use super::layer::{Layer, Pixels};
use super::{ByteOrder, Parsed, Volume, ensure_room};

/// Deflate cannot pack data more tightly than this.
const MOST_COMPRESSION: usize = 1100;

pub(super) fn read(bytes: &[u8]) -> Parsed<Volume> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info()?;
    let (width, height) = reader.info().size();
    let length = ensure_room(reader.output_buffer_size())?;
    if length / MOST_COMPRESSION > bytes.len() {
        return Err(format!(
            "its header promises {width} × {height} pixels, more than its {} bytes can hold",
            bytes.len()
        )
        .into());
    }
    let mut data = vec![0; length];
    let frame = reader.next_frame(&mut data)?;
    let size = [width as usize, height as usize];
    let pixels = Pixels {
        size,
        channels: frame.color_type.samples(),
        bits: frame.bit_depth as usize,
        kind: 'u',
        order: ByteOrder::Big,
    };
    let Layer { sample, order, bytes, .. } = pixels.into_layer(data)?;
    Volume::flat([size[0], size[1], 1], sample, order, false, bytes)
}
