//! The directories of a TIFF file. The `tiff` crate refuses some that scans have before it shows their tags.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use tiff::tags::Tag;

use crate::input::ByteOrder;

/// The bytes in a value of each of TIFF's types, by its number.
const WIDTHS: [usize; 19] = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
const RATIONAL: usize = 5;

struct Entry {
    kind: usize,
    values: Range<usize>,
}

pub(super) struct Directory {
    pub order: ByteOrder,
    entries: BTreeMap<u16, Entry>,
}

/// `None` if the file is cut short, or its directories overlap or go round in a circle.
pub(super) fn all(file: &[u8]) -> Option<Vec<Directory>> {
    let order = if file.first()? == &b'M' { ByteOrder::Big } else { ByteOrder::Little };
    let number = |at: usize, width: usize| Some(order.number(file.get(at..at.checked_add(width)?)?) as usize);
    // Offsets, and the count of a directory's entries, are wider in BigTIFF.
    let (wide, counter) = if number(2, 2)? == 43 { (8, 8) } else { (4, 2) };
    let (mut next, mut seen, mut room, mut directories) = (number(wide, wide)?, HashSet::new(), file.len(), Vec::new());
    while next != 0 {
        let (count, entry_bytes) = (number(next, counter).filter(|_| seen.insert(next))?, 4 + 2 * wide);
        room = room.checked_sub(count.checked_mul(entry_bytes)?)?;
        let mut entries = BTreeMap::new();
        for at in (0..count).map(|i| next + counter + i * entry_bytes) {
            let (tag, kind, place) = (number(at, 2)? as u16, number(at + 2, 2)?, at + 4 + wide);
            let length = number(at + 4, wide)?.saturating_mul(WIDTHS.get(kind).copied().unwrap_or(0));
            let start = if length <= wide { place } else { number(place, wide)? };
            // A tag that points nowhere is as good as absent.
            if length > 0 && start.saturating_add(length) <= file.len() {
                entries.insert(tag, Entry { kind, values: start..start + length });
            }
        }
        directories.push(Directory { order, entries });
        next = number(next + counter + count * entry_bytes, wide)?;
    }
    Some(directories)
}

impl Directory {
    pub(super) fn bytes<'a>(&self, file: &'a [u8], tag: Tag) -> Option<&'a [u8]> {
        Some(&file[self.entries.get(&tag.to_u16())?.values.clone()])
    }

    pub(super) fn numbers(&self, file: &[u8], tag: Tag) -> Vec<usize> {
        let Some(Entry { kind, values }) = self.entries.get(&tag.to_u16()) else { return Vec::new() };
        file[values.clone()].chunks(WIDTHS[*kind]).map(|value| self.order.number(value) as usize).collect()
    }

    pub(super) fn number(&self, file: &[u8], tag: Tag) -> Option<usize> {
        self.numbers(file, tag).first().copied()
    }

    pub(super) fn ratio(&self, file: &[u8], tag: Tag) -> Option<f64> {
        let entry = self.entries.get(&tag.to_u16()).filter(|entry| entry.kind == RATIONAL)?;
        let [above, below] = [0, 4].map(|at| self.order.number(&file[entry.values.start + at..][..4]) as f64);
        Some(above / below)
    }

    /// The bytes of all its values.
    pub(super) fn length(&self) -> usize {
        self.entries.values().map(|entry| entry.values.len()).sum()
    }
}
