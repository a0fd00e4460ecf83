//! The word that says which body of each fluid a cell is nearest to, in an invasion.
//!
//! Body 0 is whatever joins its reservoir, and so has its pressure. Every other keeps its volume.

use serde::{Deserialize, Serialize};

/// The bits of a body's number.
pub(crate) const BODY_BITS: u32 = 14;
pub(crate) const MAX_BODIES: usize = 1 << BODY_BITS;
/// Set in a cell with flow where φ is above ½, and where it is not.
pub(crate) const INVADED: u32 = 1 << (2 * BODY_BITS);
pub(crate) const DEFENDED: u32 = INVADED << 1;

/// One of the two fluids of an invasion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    /// The non-wetting one, with φ = 1.
    Invader,
    Defender,
}

/// Cells of one fluid and one body that follow each other in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Run {
    /// Counted from the start of their plane.
    pub start: u32,
    pub end: u32,
    pub body: u32,
}

impl Side {
    pub(crate) const fn shift(self) -> u32 {
        self as u32 * BODY_BITS
    }

    /// The bits of its body's number.
    pub(crate) const fn mask(self) -> u32 {
        (MAX_BODIES as u32 - 1) << self.shift()
    }

    pub(crate) fn body(self, word: u32) -> u32 {
        (word & self.mask()) >> self.shift()
    }

    /// Whether any of these words names a body but the first.
    pub(crate) fn has_any_body(words: &[u32]) -> bool {
        words.iter().fold(0, |all, word| all | word) & (INVADED - 1) != 0
    }

    pub(crate) fn with_body(self, word: u32, body: u32) -> u32 {
        word & !self.mask() | body << self.shift()
    }

    /// From some cells of a plane, in their order and each with its word.
    pub(crate) fn runs(self, width: usize, cells: impl Iterator<Item = (usize, u32)>) -> Vec<Run> {
        let (flag, mut runs, mut row_end) = (INVADED << self as u32, Vec::<Run>::new(), 0);
        cells.filter(|(_, word)| word & flag != 0).for_each(|(cell, word)| {
            let (start, body) = (cell as u32, self.body(word));
            match runs.last_mut() {
                Some(run) if run.end == start && run.body == body && cell < row_end => run.end += 1,
                _ => {
                    runs.push(Run { start, end: start + 1, body });
                    if cell >= row_end {
                        row_end = (cell + 1).next_multiple_of(width);
                    }
                }
            }
        });
        runs
    }
}
