//! The two passes of an invasion's sweep, which visit only the vectors that may move.

use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::prelude::*;

use super::invasion::{Effect, give_way, press};
use super::lanes::*;
use super::list_lanes::InList;
use super::memory::{InRow, Row};
use super::pass::{Job, Pass};
use super::store::Store;
use super::wakefulness::Stamps;
use crate::engine::Motion;
use crate::engine::storage::{BODY, FIXED_ONE, PHI};

/// The groups of a plane's vectors whose stamp holds for this sweep.
#[inline(always)]
fn stamped_groups<'a>(job: Job<'a>, z: usize, stamps: &'a Stamps, sweep: u32) -> impl Iterator<Item = usize> {
    let (engine, wakefulness) = (job.engine, &job.engine.invasion.wakefulness);
    let first = if let Store::List(list) = &engine.store { list.first_group(z) } else { 0 };
    let vectors = stamps.among(wakefulness.of_plane(&engine.grid, &engine.store, z), sweep);
    vectors.flat_map(|vector| wakefulness.groups(vector)).map(move |number| number - first)
}

/// The stamp that makes a vector in this plane awake. Every vector has at least 0.
#[inline(always)]
fn least_stamp(job: Job, z: usize) -> u32 {
    let engine = job.engine;
    // What moves in another share wakes nothing here.
    let is_rim = engine.share.shared_sides().any(|side| engine.rim_and_halo(side)[0] == z);
    if is_rim || job.step <= engine.invasion.all_awake.into() { 0 } else { job.step as u32 }
}

pub(super) struct Press<const D: usize> {
    z: usize,
    least_stamp: u32,
    first_of_row: usize,
    motion: Motion,
}

impl<const D: usize> Press<D> {
    #[inline(always)]
    fn press<S: Simd>(&mut self, job: Job, at: impl Lanes<S>, vector: usize) {
        let (engine, state) = (job.engine, &job.engine.invasion);
        let Effect { mut body, sums, moves, has_new_word, has_crossed } = press::<S, D>(at, job.constants, &state.load);
        while let bits @ 1.. = body.simd_ne(0).to_bitmask() {
            let number = body[bits.trailing_zeros() as usize];
            let is_own = body.simd_eq(number);
            for side in 0..2 {
                let sum = is_own.select(sums[side], splat(at.simd(), 0.0)).reduce_sum();
                state.sums[number as usize][side].add((sum * FIXED_ONE) as i64);
            }
            body = is_own.select(Int::<S>::splat(at.simd(), 0), body);
        }
        if moves || has_new_word {
            let motion = if has_crossed {
                Motion::Crossed
            } else if moves {
                Motion::Moved
            } else {
                Motion::Still
            };
            self.motion = self.motion.max(motion);
            state.wakefulness.changed.extend(vector, job.step as u32);
            state.wakefulness.wake_around(&engine.grid, &engine.store, vector, job.step as u32 + 1);
        }
    }
}

impl<S: Simd, const D: usize> Pass<S> for Press<D> {
    const WALL_CODE_ONLY: bool = true;

    #[inline(always)]
    fn begin(_: S, job: Job, z: usize) -> Self {
        Self { z, least_stamp: least_stamp(job, z), first_of_row: 0, motion: Motion::Still }
    }

    #[inline(always)]
    fn groups(job: Job, z: usize, _: usize) -> impl Iterator<Item = usize> {
        stamped_groups(job, z, &job.engine.invasion.wakefulness.awake, least_stamp(job, z))
    }

    #[inline(always)]
    fn begin_row(&mut self, job: Job, _: Row, y: usize) -> bool {
        let wakefulness = &job.engine.invasion.wakefulness;
        let vectors = wakefulness.of_row(&job.engine.grid, y, self.z);
        self.first_of_row = vectors.start;
        wakefulness.awake.among(vectors, self.least_stamp).next().is_some()
    }

    #[inline(always)]
    fn apply_in_row<const WALL: bool>(&mut self, job: Job, at: InRow<S>) {
        let vector = self.first_of_row + at.x / Real::<S>::LEN;
        if job.engine.invasion.wakefulness.awake.holds(vector, self.least_stamp) {
            self.press(job, at, vector);
        }
    }

    #[inline(always)]
    fn apply_in_list(&mut self, job: Job, at: InList<S>) {
        self.press(job, at, at.group.start as usize / Real::<S>::LEN);
    }

    fn apply<const WALL: bool>(&mut self, _: Job, _: impl Lanes<S>) {
        unreachable!("each layout numbers its vectors in its own way")
    }

    #[inline(always)]
    fn end(self, job: Job) {
        if self.motion != Motion::Still {
            job.engine.invasion.motion.fetch_max(self.motion as u32, Relaxed);
        }
    }
}

pub(super) struct GiveWay {
    z: usize,
    first_of_row: usize,
}

impl<S: Simd> Pass<S> for GiveWay {
    const WALL_CODE_ONLY: bool = true;

    #[inline(always)]
    fn begin(_: S, _: Job, z: usize) -> Self {
        Self { z, first_of_row: 0 }
    }

    #[inline(always)]
    fn groups(job: Job, z: usize, _: usize) -> impl Iterator<Item = usize> {
        stamped_groups(job, z, &job.engine.invasion.wakefulness.changed, job.step as u32)
    }

    #[inline(always)]
    fn needs_neighbours(&self, _: Job) -> bool {
        false
    }

    #[inline(always)]
    fn begin_row(&mut self, job: Job, _: Row, y: usize) -> bool {
        let wakefulness = &job.engine.invasion.wakefulness;
        let vectors = wakefulness.of_row(&job.engine.grid, y, self.z);
        self.first_of_row = vectors.start;
        wakefulness.changed.among(vectors, job.step as u32).next().is_some()
    }

    #[inline(always)]
    fn apply_in_row<const WALL: bool>(&mut self, job: Job, at: InRow<S>) {
        if job.engine.invasion.wakefulness.changed.holds(self.first_of_row + at.x / Real::<S>::LEN, job.step as u32) {
            self.apply::<WALL>(job, at);
        }
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>) {
        give_way(at, job.constants, &job.engine.invasion.surpluses);
    }

    #[inline(always)]
    fn end_row(&mut self, _: Job, row: Row) {
        row.extend(PHI);
        row.extend(BODY);
    }
}
