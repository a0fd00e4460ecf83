//! TIFF images and stacks. Values are those stored, as ImageJ and NumPy readers give them: a
//! palette or a white-is-zero tag changes only how an image is shown.

use std::collections::HashSet;
use std::io::Cursor;
use std::sync::{Arc, Mutex, PoisonError};

use tiff::decoder::{Decoder, Limits};
use tiff::tags::Tag;

use super::layer::{Layer, Pixels};
use super::{ByteOrder, Bytes, Parsed, Volume, ensure_room};

/// The file, for the decoder to own.
struct Shared(Arc<Bytes>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

type Reader = Decoder<Cursor<Shared>>;

pub(super) fn read(mut bytes: Bytes) -> Parsed<Volume> {
    let order = if bytes[0] == b'M' { ByteOrder::Big } else { ByteOrder::Little };
    let pages =
        show_as_stored(&mut bytes, order).ok_or("it is damaged or cut short: its list of pages does not end")?;
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) =
        (bytes.len().max(1 << 28), bytes.len().max(1 << 27));
    let bytes = Arc::new(bytes);
    let mut reader = Decoder::new(Cursor::new(Shared(bytes.clone())))?.with_limits(limits);
    let description = reader.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
    let imagej = |key: &str| {
        description
            .lines()
            .find_map(|line| line.strip_prefix(key)?.parse::<usize>().ok())
            .filter(|_| description.starts_with("ImageJ"))
    };
    if imagej("channels=").is_some_and(|channels| channels > 1) {
        return Err("it has several channels, and a scan must have one; split them in ImageJ".into());
    }
    if let Some(images) = imagej("images=").filter(|&images| pages == 1 && images > 1) {
        // ImageJ lists only the first page of a large stack; the others follow its data.
        let start = reader.get_tag_u64_vec(Tag::StripOffsets)?.first().map_or(0, |&offset| offset as usize);
        let Layer { size, sample, bytes: first, .. } = page(&mut reader, bytes.len())?;
        let length = first.len();
        if length.checked_mul(images).is_none_or(|all| all > bytes.len().saturating_sub(start)) {
            return Err(format!("its header promises {images} pages, but it is cut short").into());
        }
        return Volume::paged(images, move |z| {
            Layer::new(size, sample, order, bytes[start + z * length..][..length].to_vec())
        });
    }
    let mut layers = vec![0];
    for index in 1..pages {
        reader.next_image()?;
        let is_thumbnail = reader.find_tag_unsigned::<u32>(Tag::NewSubfileType)?.is_some_and(|kind| kind & 1 == 1);
        layers.extend((!is_thumbnail).then_some(index));
    }
    let reader = Mutex::new(reader);
    Volume::paged(layers.len(), move |z| {
        let mut reader = reader.lock().unwrap_or_else(PoisonError::into_inner);
        reader.seek_to_image(layers[z])?;
        page(&mut reader, bytes.len())
    })
}

fn page(reader: &mut Reader, file_length: usize) -> Parsed<Layer> {
    let (width, height) = reader.dimensions()?;
    let mut tag = |tag: Tag| -> Parsed<usize> {
        Ok(reader.find_tag_unsigned_vec::<u16>(tag)?.and_then(|values| values.first().copied()).unwrap_or(1).into())
    };
    let (channels, bits) = (tag(Tag::SamplesPerPixel)?, tag(Tag::BitsPerSample)?);
    let kind = *['u', 'u', 'i', 'f'].get(tag(Tag::SampleFormat)?).unwrap_or(&'?');
    let (is_packed, is_planar) = (tag(Tag::Compression)? != 1, channels > 1 && tag(Tag::PlanarConfiguration)? == 2);
    let pixels = Pixels { size: [width as usize, height as usize], channels, bits, kind, order: ByteOrder::NATIVE };
    let length = ensure_room(pixels.row_bytes().checked_mul(height as usize))?;
    // No lossless TIFF compression of a real scan comes near this ratio.
    if length / if is_packed { 1 << 16 } else { 1 } > file_length {
        return Err(format!(
            "its header promises {width} × {height} pixels, more than its {file_length} bytes can hold"
        )
        .into());
    }
    if is_planar || !matches!(bits, 1..=8 | 16 | 32 | 64) {
        return Err(format!(
            "it has {channels} channels of {bits} bits in a layout that cannot be read; save it as 8, 16 or 32-bit grey"
        )
        .into());
    }
    let mut data = vec![0; length];
    reader.read_image_bytes(&mut data)?;
    pixels.into_layer(data)
}

/// Marks every palette or white-is-zero page as plain grey, since the decoder refuses the one and
/// inverts the other. Returns the number of pages.
fn show_as_stored(bytes: &mut [u8], order: ByteOrder) -> Option<usize> {
    const PHOTOMETRIC: usize = 262;
    let number =
        |bytes: &[u8], at: usize, width: usize| Some(order.number(bytes.get(at..at.checked_add(width)?)?) as usize);
    // Offsets, and the count of a page's tags, are wider in BigTIFF.
    let (wide, counter) = if number(bytes, 2, 2)? == 43 { (8, 8) } else { (4, 2) };
    let (mut page, mut seen) = (number(bytes, wide, wide)?, HashSet::new());
    while page != 0 {
        let (tags, mut entry) = (number(bytes, page, counter).filter(|_| seen.insert(page))?, page + counter);
        for _ in 0..tags {
            let value = entry + 4 + wide;
            let width = if number(bytes, entry + 2, 2)? == 4 { 4 } else { 2 };
            if number(bytes, entry, 2)? == PHOTOMETRIC && matches!(number(bytes, value, width)?, 0 | 3) {
                bytes[value + if order == ByteOrder::Big { width - 1 } else { 0 }] = 1;
            }
            entry = value + wide;
        }
        page = number(bytes, entry, wide)?;
    }
    Some(seen.len())
}
