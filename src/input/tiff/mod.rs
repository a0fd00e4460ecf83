//! TIFF images and stacks. Values are those stored, as ImageJ and NumPy readers give them: a
//! palette or a white-is-zero tag changes only how an image is shown.

mod description;
mod directory;
mod page;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use tiff::tags::Tag;

use super::{Bytes, Parsed, Spacing, Volume};
use description::Description;
use directory::Directory;
use page::Page;

/// The most bytes of decoded tiles that are kept for the layers that follow.
const MOST_KEPT: usize = 1 << 30;
/// Bytes that a file may have beyond what its directory accounts for, without a warning.
const SLACK: usize = 1 << 10;

/// With `is_part`, the file may hold only some of the layers that it describes.
pub(super) fn read(file: Bytes, is_part: bool) -> Parsed<Volume> {
    let mut directories = directory::all(&file).ok_or("it is damaged or cut short: its list of pages does not end")?;
    let text = directories.first().and_then(|first| first.bytes(&file, Tag::ImageDescription));
    let text = crate::text::decode(text.unwrap_or_default());
    let is_thumbnail =
        |directory: &Directory| directory.number(&file, Tag::NewSubfileType).is_some_and(|kind| kind & 1 == 1);
    if !directories.iter().all(is_thumbnail) {
        directories.retain(|directory| !is_thumbnail(directory));
    }
    let first = directories.first().ok_or("it has no pages")?;
    let page = Page::new(&file, first)?;
    let (pixels, layer_bytes, [width, height]) = (page.pixels, page.layer_bytes(), page.pixels.size);
    if page.depth > 1 && directories.len() > 1 {
        return Err(
            format!("it holds {} volumes, as channels or times are; save one of them", directories.len()).into()
        );
    }
    let listed = page.depth * directories.len();

    let resolution =
        first.ratio(&file, Tag::XResolution).zip(first.ratio(&file, Tag::YResolution)).map(<[f64; 2]>::from);
    let description = Description::parse(&text, [width, height, listed], pixels.channels, resolution)?;
    let (promised, renamed) = description.layers()?;
    let mut warnings = Vec::from_iter(renamed);
    let per_metre = match first.number(&file, Tag::ResolutionUnit) {
        Some(2) | None => Some(1.0 / 0.0254),
        Some(3) => Some(100.0),
        _ => None,
    };
    let spacing = description.spacing.or_else(|| Spacing::of_resolution(resolution?, per_metre));

    // ImageJ and tifffile may list only the first page of a stack. The others then follow its pixels.
    let holds_all = |start: &usize| layer_bytes.saturating_mul(promised) <= file.len().saturating_sub(*start);
    let unlisted = page.plain_start().filter(|_| listed == 1 && promised > 1).filter(holds_all);
    if unlisted.is_none() && promised > 1 && promised != listed && !is_part {
        if listed == 1 {
            return Err(format!(
                "its header promises {promised} pages, but it is cut short, or one of a folder of slices"
            )
            .into());
        }
        warnings
            .push(format!("its description has {promised} layers, and all of its {listed} pages are read as layers"));
    }
    let unexplained = file.len().saturating_sub(page.stored_bytes().saturating_add(first.length() + SLACK));
    if listed == 1 && unlisted.is_none() && page.plain_start().is_some() && unexplained >= 2 * layer_bytes {
        warnings.push("it lists one page, which is read, but is long enough for several. If it is a stack, save it again from Fiji".to_owned());
    }

    let volume = match unlisted {
        Some(start) => {
            Volume::paged(promised, move |z| pixels.into_layer(file[start + z * layer_bytes..][..layer_bytes].to_vec()))
        }
        None if page.depth > 1 => of_one_directory(listed, file, directories.swap_remove(0)),
        None => Volume::paged(listed, move |z| {
            let page = Page::new(&file, &directories[z])?;
            let mut layer = page.slab(0)?;
            layer.truncate(page.layer_bytes());
            page.pixels.into_layer(layer)
        }),
    };
    Ok(Volume { spacing, warnings, ..volume? })
}

/// A volumetric TIFF, whose tiles may be several layers thick.
fn of_one_directory(depth: usize, file: Bytes, directory: Directory) -> Parsed<Volume> {
    let kept: Mutex<VecDeque<(usize, Arc<Vec<u8>>)>> = Mutex::default();
    Volume::paged(depth, move |z| {
        let (page, lock) = (Page::new(&file, &directory)?, || kept.lock().unwrap_or_else(PoisonError::into_inner));
        let (number, layer_bytes) = (z / page.chunk[2], page.layer_bytes());
        let found = lock().iter().find(|(held, _)| *held == number).map(|(_, slab)| slab.clone());
        let slab = match found {
            Some(slab) => slab,
            None => {
                let slab = Arc::new(page.slab(number)?);
                // Each thread works its way through one.
                let mut kept = lock();
                kept.push_front((number, slab.clone()));
                kept.truncate((MOST_KEPT / slab.len()).clamp(1, 2 * rayon::current_num_threads()));
                slab
            }
        };
        page.pixels.into_layer(slab[z % page.chunk[2] * layer_bytes..][..layer_bytes].to_vec())
    })
}
