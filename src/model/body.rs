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

/// A cell at rest may set off only in the last sweep of each cycle of so many, which also renews the words. The other
/// sweeps then need to visit no cell but those that move.
pub(crate) const CYCLE: u32 = 4;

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

    /// From stretches of a plane's cells, in their order, each with its first cell and its words.
    pub(crate) fn runs<'a>(self, width: usize, stretches: impl Iterator<Item = (usize, &'a [u32])>) -> Vec<Run> {
        let (flag, mut runs, width) = (INVADED << self as u32, Vec::<Run>::new(), width as u32);
        for (first, mut words) in stretches {
            let mut start = first as u32;
            while let Some(skipped) = words.iter().position(|word| word & flag != 0) {
                (start, words) = (start + skipped as u32, &words[skipped..]);
                let (x, differs) = (start % width, |word: &u32| (word ^ words[0]) & (flag | self.mask()) != 0);
                let length = words.iter().position(differs).unwrap_or(words.len()).min((width - x) as usize);
                let run = Run { start, end: start + length as u32, body: self.body(words[0]) };
                match runs.last_mut() {
                    Some(last) if last.end == start && last.body == run.body && x > 0 => last.end = run.end,
                    _ => runs.push(run),
                }
                (start, words) = (run.end, &words[length..]);
            }
        }
        runs
    }
}
