//! PNG masks. Values are those stored: a palette image gives its indices, a 1-bit image 0 and 1.

use super::bytes::MOST_COMPRESSION;
use super::layer::Pixels;
use super::{ByteOrder, Parsed, Spacing, Volume, ensure_room};

pub(super) fn read(bytes: &[u8]) -> Parsed<Volume> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info()?;
    let (width, height) = reader.info().size();
    if let Some(animation) = reader.info().animation_control().filter(|animation| animation.num_frames > 1) {
        return Err(
            format!("it is an animation of {} frames; save them as a folder of slices", animation.num_frames).into()
        );
    }
    let spacing = reader.info().pixel_dims.and_then(|dims| {
        Spacing::of_resolution([dims.xppu.into(), dims.yppu.into()], (dims.unit == png::Unit::Meter).then_some(1.0))
    });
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
    Ok(Volume { spacing, ..Volume::of_layer(pixels.into_layer(data)?) })
}
