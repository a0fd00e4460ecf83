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
use crate::model::body::CYCLE;

/// How many groups ahead a prefetch asks for.
const AHEAD: usize = 4;

/// The groups of a plane's vectors whose stamp holds for this sweep, as [`Pass::groups`] gives them.
fn stamped_groups(job: Job, z: usize, stamps: &Stamps, sweep: u32) -> impl Iterator<Item = [usize; 2]> + use<> {
    let (engine, wakefulness, mut numbers) = (job.engine, &job.engine.invasion.wakefulness, Vec::with_capacity(256));
    let first = if let Store::List(list) = &engine.store { list.first_group(z) } else { 0 };
    stamps.for_each(wakefulness.of_plane(&engine.grid, &engine.store, z), sweep, |vector| {
        wakefulness.groups(vector).for_each(|number| numbers.push(number - first));
    });
    (0..numbers.len()).map(move |i| [numbers[i], numbers[(i + AHEAD).min(numbers.len() - 1)]])
}

#[inline(always)]
fn ends_cycle(job: Job) -> bool {
    job.step.is_multiple_of(CYCLE.into())
}

/// The stamps that say which vectors of this plane to press, and the least that does. Every vector has at least 0.
#[inline(always)]
fn due(job: Job<'_>, z: usize) -> (&Stamps, u32) {
    let (engine, state, sweep) = (job.engine, &job.engine.invasion, job.step as u32);
    if !ends_cycle(job) {
        return (&state.wakefulness.changed, sweep - 1);
    }
    // What moves in another partition wakes nothing here.
    let is_rim = engine.partition.shared_sides().any(|side| engine.rim_and_halo(side)[0] == z);
    (&state.wakefulness.awake, if is_rim || sweep <= state.all_awake { 0 } else { sweep })
}

pub(super) struct Press<const D: usize> {
    z: usize,
    first_of_row: usize,
    motion: Motion,
}

impl<const D: usize> Press<D> {
    #[inline(always)]
    fn press<S: Simd>(&mut self, job: Job, at: impl Lanes<S>, vector: usize) {
        let (engine, state) = (job.engine, &job.engine.invasion);
        let Effect { mut body, sums, moves, has_new_word, has_crossed } =
            press::<S, D>(at, job.constants, &state.load, ends_cycle(job));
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
            // A cell that only pauses in the next sweep, as it turns, must be able to set off again after that.
            state.wakefulness.awake.extend(vector, (job.step as u32 + 2).next_multiple_of(CYCLE));
            state.wakefulness.wake_around(
                &engine.grid,
                &engine.store,
                vector,
                (job.step as u32 + 1).next_multiple_of(CYCLE),
            );
        }
    }
}

impl<S: Simd, const D: usize> Pass<S> for Press<D> {
    const WALL_CODE_ONLY: bool = true;

    #[inline(always)]
    fn begin(_: S, _: Job, z: usize) -> Self {
        Self { z, first_of_row: 0, motion: Motion::Still }
    }

    #[inline(always)]
    fn groups(job: Job, z: usize, _: usize) -> impl Iterator<Item = [usize; 2]> {
        let (stamps, least) = due(job, z);
        stamped_groups(job, z, stamps, least)
    }

    #[inline(always)]
    fn begin_row(&mut self, job: Job, _: Row, y: usize) -> bool {
        let wakefulness = &job.engine.invasion.wakefulness;
        let vectors = wakefulness.of_row(&job.engine.grid, y, self.z);
        self.first_of_row = vectors.start;
        let (stamps, least) = due(job, self.z);
        stamps.holds_for_any(vectors, least)
    }

    #[inline(always)]
    fn apply_in_row<const WALL: bool>(&mut self, job: Job, at: InRow<S>) {
        let vector = self.first_of_row + at.x / Real::<S>::LEN;
        let (stamps, least) = due(job, self.z);
        if stamps.holds(vector, least) {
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
    fn groups(job: Job, z: usize, _: usize) -> impl Iterator<Item = [usize; 2]> {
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
        wakefulness.changed.holds_for_any(vectors, job.step as u32)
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
