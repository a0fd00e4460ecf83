//! What the shaders count and add up, and the check that a driver has dropped none of their work.

use std::ops::Range;

use super::GpuEngine;
use super::source::{BINS, SUM_WORDS, TOTAL_DISPATCHES, TOTAL_SPEED, TOTAL_SUMS};
use crate::Result;
use crate::engine::Readback;

/// The words of a drop's two sums in one bin.
const BIN_WORDS: usize = 2 * SUM_WORDS;

/// The length of the buffer, with sums for so many drops.
pub(super) fn words(drops: usize) -> usize {
    TOTAL_SUMS + BIN_WORDS * BINS * drops
}

fn join(words: &[u32]) -> i128 {
    i128::from(words[0]) | i128::from(words[1]) << 32 | i128::from(words[2].cast_signed()) << 64
}

impl GpuEngine {
    fn set_totals(&self, first: usize, words: &[u32]) {
        self.context.queue.write_buffer(&self.buffers.totals, 4 * first as u64, bytemuck::cast_slice(words));
    }

    pub(super) fn start_counting(&self) {
        self.set_totals(TOTAL_DISPATCHES, &[self.program.dispatches()]);
    }

    /// Starts to copy spans to the host. The device's count of dispatches comes with them, and must be the host's.
    pub(super) fn download<'a>(&'a self, spans: impl Iterator<Item = (&'a wgpu::Buffer, Range<usize>)>) -> Readback {
        let count = (&self.buffers.totals, TOTAL_DISPATCHES..TOTAL_DISPATCHES + 1);
        let readback = self.context.download(spans.chain([count]));
        let (context, expected) = (self.context.clone(), self.program.dispatches());
        Box::new(move || {
            let mut words = readback()?;
            if words.pop() == Some(expected) { Ok(words) } else { Err(context.dropped_work()) }
        })
    }

    /// The words before the sums, and the two sums of each of so many drops.
    pub(super) fn read_totals(&self, drops: usize) -> Result<(Vec<u32>, Vec<i128>)> {
        let mut words = self.download([(&self.buffers.totals, 0..words(drops))].into_iter())()?;
        let sum = |bins: &[u32], first: usize| bins.chunks(BIN_WORDS).map(|bin| join(&bin[first..])).sum();
        let of_drops = words.split_off(TOTAL_SUMS);
        let sums = of_drops.chunks(BIN_WORDS * BINS).flat_map(|bins| [sum(bins, 0), sum(bins, SUM_WORDS)]);
        Ok((words, sums.collect()))
    }

    /// Two for each drop.
    pub(super) fn set_sums(&self, sums: &[i128]) {
        let mut words = vec![0; SUM_WORDS * BINS * sums.len()];
        for (i, sum) in sums.iter().enumerate() {
            let first = i / 2 * BIN_WORDS * BINS + i % 2 * SUM_WORDS;
            words[first..][..SUM_WORDS].copy_from_slice(&[0, 32, 64].map(|shift| (sum >> shift) as u32));
        }
        self.set_totals(TOTAL_SUMS, &words);
    }

    pub(super) fn clear_speed_and_sums(&self, drops: usize) {
        self.set_totals(TOTAL_SPEED, &vec![0; words(drops) - TOTAL_SPEED]);
    }
}
