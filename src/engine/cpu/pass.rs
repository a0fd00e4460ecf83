//! How a kernel is applied to rows: in runs of vectors, with the wall code only where it is needed.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::CpuEngine;
use super::lanes::*;
use super::memory::{Lanes, Row};
use crate::engine::storage::{CELL, Component};
use crate::model::cell;
use crate::model::lattice::{direction, links};

/// What a pass works on.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub engine: &'a CpuEngine,
    pub step: u64,
    /// Whether the first and the last cell of the row are both known to lie in the bulk.
    pub bulk_ends: bool,
}

impl Job<'_> {
    #[inline(always)]
    pub(super) fn odd(&self) -> bool {
        self.step % 2 == 1
    }
}

/// The work of one kernel in one row.
pub(super) trait Pass<S: Simd>: Sized {
    /// A rare pass may let the wall code serve the bulk too, which keeps the build short.
    const WALL_CODE_ONLY: bool = false;

    /// Prepares the row; `None` if there is nothing to do in it.
    fn begin(simd: S, job: Job, row: Row, y: usize, z: usize) -> Option<Self>;
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, x: usize);
    fn end(self, job: Job, row: Row);
}

/// # Safety
///
/// No other thread may work in plane `z` or next to it.
#[allow(unsafe_code)]
#[inline(always)]
pub(super) unsafe fn visit<S: Simd, P: Pass<S>>(simd: S, job: Job, z: usize, rows: Range<usize>) {
    let engine = job.engine;
    for y in rows {
        let runs = engine.runs.of_row((z - engine.own.start) * engine.grid.size[1] + y);
        if runs.is_empty() {
            continue;
        }
        // SAFETY: the caller keeps other threads away from this plane and its neighbours.
        let row = unsafe { engine.memory.row(y, z) };
        let (first, last) = (&runs[0], &runs[runs.len() - 1]);
        let bulk_ends = first.cells.start == 0 && last.cells.end == engine.grid.size[0] && !first.wall && !last.wall;
        let job = Job { bulk_ends, ..job };
        let Some(mut pass) = P::begin(simd, job, row, y, z) else { continue };
        for run in runs {
            let mut x = run.cells.start;
            if run.wall || P::WALL_CODE_ONLY {
                while x < run.cells.end {
                    pass.apply::<true>(job, row.lanes(simd, x), x);
                    x += Real::<S>::LEN;
                }
            } else if const { !P::WALL_CODE_ONLY } {
                while x < run.cells.end {
                    pass.apply::<false>(job, row.lanes(simd, x), x);
                    x += Real::<S>::LEN;
                }
            }
        }
        pass.end(job, row);
    }
}

/// Moves the populations of open links through the x faces, inwards or outwards.
#[inline(always)]
pub(super) fn cross_ends<const D: usize, const INWARDS: bool>(job: Job, row: Row, set: Component, count: usize) {
    let ends = if job.bulk_ends { [0; 2] } else { row.ends(CELL) };
    unroll!(link < links(D) => {
        let last = direction(D, link)[0] > 0;
        if link < count && direction(D, link)[0] != 0 && ends[usize::from(last)] & (1 << link | cell::NO_FLOW) == 0 {
            if INWARDS { row.borrow_slot(set, link, last) } else { row.return_slot(set, link, last) }
        }
    });
}
