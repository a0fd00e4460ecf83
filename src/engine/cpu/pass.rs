//! How a kernel is applied to a plane: to the runs of its rows, with the wall code only where it is needed, or to
//! the groups of a list.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::CpuEngine;
use super::lanes::*;
use super::level::is_common;
use super::list_lanes::InList;
use super::memory::{InRow, Row};
use super::store::Store;
use crate::engine::constants::Constants;
use crate::engine::storage::{CELL, Component};
use crate::model::cell;
use crate::model::lattice::{direction, links};

/// How many of a list's groups ahead a prefetch asks for.
const AHEAD: usize = 8;

/// What a pass works on.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub engine: &'a CpuEngine,
    pub constants: &'a Constants,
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

/// The work of one kernel in one plane, or in some of its rows.
pub(super) trait Pass<S: Simd>: Sized {
    /// A rare pass may let the wall code serve the bulk too, which keeps the build short.
    const WALL_CODE_ONLY: bool = false;

    fn begin(simd: S, job: Job, z: usize) -> Self;

    /// Those of a list's plane, which has so many, in which there is anything to do. Each has a later one to prefetch.
    #[inline(always)]
    fn groups(_job: Job, _z: usize, count: usize) -> impl Iterator<Item = [usize; 2]> {
        (0..count).map(|number| [number, number + AHEAD])
    }

    /// Prepares a row of the box, and returns whether there is anything to do in it.
    #[inline(always)]
    fn begin_row(&mut self, _job: Job, _row: Row, _y: usize) -> bool {
        true
    }

    /// Only a hint, for prefetching.
    #[inline(always)]
    fn needs_neighbours(&self, _job: Job) -> bool {
        true
    }

    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>);

    #[inline(always)]
    fn apply_in_row<const WALL: bool>(&mut self, job: Job, at: InRow<S>) {
        self.apply::<WALL>(job, at);
    }

    #[inline(always)]
    fn apply_in_list(&mut self, job: Job, at: InList<S>) {
        self.apply::<true>(job, at);
    }

    #[inline(always)]
    fn end_row(&mut self, _job: Job, _row: Row) {}

    #[inline(always)]
    fn end(self, _job: Job) {}
}

/// # Safety
///
/// No other thread may work in plane `z` or next to it.
#[allow(unsafe_code)]
#[inline(always)]
pub(super) unsafe fn visit_rows<S: Simd, P: Pass<S>>(simd: S, job: Job, z: usize, rows: Range<usize>) {
    let engine = job.engine;
    let Store::Box(memory, runs) = &engine.store else { unreachable!("the kernel was chosen for the layout") };
    let mut pass = P::begin(simd, job, z);
    for y in rows {
        let runs = runs.of_row((z - engine.own.start) * engine.grid.size[1] + y);
        if runs.is_empty() {
            continue;
        }
        // SAFETY: the caller keeps other threads away from this plane and its neighbours.
        let row = unsafe { memory.row(y, z) };
        let (first, last) = (&runs[0], &runs[runs.len() - 1]);
        let bulk_ends = first.cells.start == 0 && last.cells.end == engine.grid.size[0] && !first.wall && !last.wall;
        let job = Job { bulk_ends, ..job };
        if !pass.begin_row(job, row, y) {
            continue;
        }
        for run in runs {
            let mut x = run.cells.start;
            if run.wall || const { P::WALL_CODE_ONLY || !is_common::<S>() } {
                while x < run.cells.end {
                    pass.apply_in_row::<true>(job, row.lanes(simd, x));
                    x += Real::<S>::LEN;
                }
            } else if const { !P::WALL_CODE_ONLY && is_common::<S>() } {
                while x < run.cells.end {
                    pass.apply_in_row::<false>(job, row.lanes(simd, x));
                    x += Real::<S>::LEN;
                }
            }
        }
        pass.end_row(job, row);
    }
    pass.end(job);
}

/// # Safety
///
/// As for [`visit_rows`].
#[allow(unsafe_code)]
#[inline(always)]
pub(super) unsafe fn visit_list<S: Simd, P: Pass<S>>(simd: S, job: Job, z: usize) {
    let Store::List(list) = &job.engine.store else { unreachable!("the kernel was chosen for the layout") };
    let mut pass = P::begin(simd, job, z);
    // SAFETY: the caller keeps other threads away from this plane and its neighbours.
    let vectors = unsafe { list.vectors(simd, z) };
    for [number, later] in P::groups(job, z, vectors.count()) {
        let at = vectors.get(number, later, pass.needs_neighbours(job));
        pass.apply_in_list(job, at);
    }
    pass.end(job);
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
