//! The two passes of a descent sweep, which visit only the vectors near an interface.

use std::sync::atomic::Ordering::Relaxed;

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;

use super::CpuEngine;
use super::activity::rows_of_plane;
use super::arena::LINE;
use super::descent::{push, shift};
use super::lanes::*;
use super::list_lanes::InList;
use super::memory::{InRow, Row};
use super::pass::{Job, Pass};
use super::store::Store;
use crate::engine::storage::{LABEL, PHI};

/// Nearer to 0 or 1 than this, φ is left alone until an interface approaches.
const QUIET: f32 = 1e-5;

/// Tells the neighbouring partitions which stretches beside them are active.
pub(super) fn exchange_activity(engine: &CpuEngine) {
    let rows = |z: usize| &engine.descent.active[rows_of_plane(&engine.grid, &engine.store, z)];
    let planes = [0, 1].map(|side| engine.rim_and_halo(side));
    let outgoing = planes.map(|[rim, _]| rows(rim).iter().map(|row| row.load(Relaxed)).collect::<Vec<_>>());
    let mut incoming: [Vec<u64>; 2] = Default::default();
    engine.partition.shared_sides().for_each(|side| incoming[side].resize(rows(planes[side][1]).len(), 0));
    let buffers = incoming.each_mut().map(|words| vec![cast_slice_mut(words)]);
    engine.partition.exchange(outgoing.each_ref().map(|words| vec![cast_slice(words)]), buffers);
    for side in engine.partition.shared_sides() {
        rows(planes[side][1]).iter().zip(&incoming[side]).for_each(|(row, &stretches)| row.store(stretches, Relaxed));
    }
}

/// The label of all lanes, if they share one.
#[inline(always)]
fn common_label<S: Simd>(job: Job, at: impl Lanes<S>) -> Option<i32> {
    if job.engine.descent.sums.len() == 1 {
        return Some(0);
    }
    let labels = at.own(LABEL).int();
    if labels.simd_eq(labels[0]).all_true() { Some(labels[0]) } else { None }
}

/// A list's sums go to fixed point after so many groups, as a box's do after each row, so that they stay precise.
const GROUPS_PER_SUM: u32 = 16;

/// The line in which a group of a list lies, and a bit for its first lane.
#[inline(always)]
fn line_and_bit<S: Simd>(at: InList<S>) -> (usize, u64) {
    let start = at.group.start as usize;
    (start / LINE, 1 << (start % LINE + at.group.lanes.trailing_zeros() as usize))
}

pub(super) struct Push<S: Simd, const D: usize, const CUT: bool> {
    z: usize,
    stretches: u64,
    label: i32,
    sums: [Real<S>; 2],
    groups: u32,
    simd: S,
}

impl<S: Simd, const D: usize, const CUT: bool> Push<S, D, CUT> {
    #[inline(always)]
    fn hand_in_sums(&mut self, job: Job) {
        job.engine.descent.add(self.label, [self.sums[0].reduce_sum(), self.sums[1].reduce_sum()]);
        self.sums = [splat(self.simd, 0.0); 2];
    }
}

impl<S: Simd, const D: usize, const CUT: bool> Pass<S> for Push<S, D, CUT> {
    #[inline(always)]
    fn begin(simd: S, _: Job, z: usize) -> Self {
        Self { z, stretches: 0, label: 0, sums: [splat(simd, 0.0); 2], groups: 0, simd }
    }

    #[inline(always)]
    fn begin_row(&mut self, job: Job, _: Row, y: usize) -> bool {
        let (grid, state) = (&job.engine.grid, &job.engine.descent);
        self.stretches = state.near_active(grid, y, self.z);
        state.visited[self.z * grid.size[1] + y].store(self.stretches, Relaxed);
        self.stretches != 0
    }

    #[inline(always)]
    fn apply_in_row<const WALL: bool>(&mut self, job: Job, at: InRow<S>) {
        if self.stretches >> (at.x >> job.engine.descent.stretch) & 1 == 1 {
            self.apply::<WALL>(job, at);
        }
    }

    #[inline(always)]
    fn apply_in_list(&mut self, job: Job, at: InList<S>) {
        let (state, (line, bit)) = (&job.engine.descent, line_and_bit(at));
        let (is_visited, others) = (state.is_near_active(at.group), state.visited[line].load(Relaxed) & !bit);
        state.visited[line].store(if is_visited { others | bit } else { others }, Relaxed);
        if is_visited {
            self.apply::<true>(job, at);
            self.groups += 1;
            if self.groups.is_multiple_of(GROUPS_PER_SUM) {
                self.hand_in_sums(job);
            }
        }
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>) {
        let (k, state, [x, y]) = (job.constants, &job.engine.descent, at.node());
        let across = y.to_float::<Real<S>>() * k.gravity[1] + job.engine.whole_z(self.z) as f32 * k.gravity[2];
        let height_potential = x.to_float::<Real<S>>().mul_add(k.gravity[0], across) * k.density_contrast;
        let [gain, response] = push::<S, D, CUT, WALL>(at, k, state.inertia, height_potential);
        match common_label(job, at) {
            Some(label) if label == self.label => self.sums = [self.sums[0] + gain, self.sums[1] + response],
            Some(label) => {
                self.hand_in_sums(job);
                (self.label, self.sums) = (label, [gain, response]);
            }
            None => {
                for (lane, &label) in at.own(LABEL).int().as_slice().iter().enumerate() {
                    state.add(label, [gain[lane], response[lane]]);
                }
            }
        }
    }

    #[inline(always)]
    fn end_row(&mut self, job: Job, _: Row) {
        self.hand_in_sums(job);
    }

    #[inline(always)]
    fn end(mut self, job: Job) {
        self.hand_in_sums(job);
    }
}

pub(super) struct Shift {
    z: usize,
    row: usize,
    stretches: u64,
    active: u64,
    /// Whether the last vector was not quiet.
    is_moving: bool,
}

impl<S: Simd> Pass<S> for Shift {
    #[inline(always)]
    fn begin(_: S, job: Job, z: usize) -> Self {
        let engine = job.engine;
        if let Store::List(_) = engine.store {
            let lines = &engine.descent.active[rows_of_plane(&engine.grid, &engine.store, z)];
            lines.iter().for_each(|line| line.store(0, Relaxed));
        }
        Self { z, row: 0, stretches: 0, active: 0, is_moving: false }
    }

    #[inline(always)]
    fn begin_row(&mut self, job: Job, _: Row, y: usize) -> bool {
        (self.row, self.active) = (self.z * job.engine.grid.size[1] + y, 0);
        self.stretches = job.engine.descent.visited[self.row].load(Relaxed);
        self.stretches != 0
    }

    #[inline(always)]
    fn apply_in_row<const WALL: bool>(&mut self, job: Job, at: InRow<S>) {
        let stretch = 1 << (at.x >> job.engine.descent.stretch);
        if self.stretches & stretch != 0 {
            self.apply::<WALL>(job, at);
            self.active |= if self.is_moving { stretch } else { 0 };
        }
    }

    #[inline(always)]
    fn apply_in_list(&mut self, job: Job, at: InList<S>) {
        let (state, (line, bit)) = (&job.engine.descent, line_and_bit(at));
        if state.visited[line].load(Relaxed) & bit != 0 {
            self.apply::<true>(job, at);
            if self.is_moving {
                state.active[line].store(1, Relaxed);
            }
        }
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>) {
        let state = &job.engine.descent;
        let multiplier = match common_label(job, at) {
            Some(label) => splat(at.simd(), state.multipliers[label as usize]),
            None => {
                let labels = at.own(LABEL).int();
                Real::<S>::from_fn(at.simd(), |lane| state.multipliers[labels[lane] as usize])
            }
        };
        self.is_moving = shift::<S, WALL>(at, job.constants, multiplier).simd_gt(QUIET).any_true();
    }

    #[inline(always)]
    fn end_row(&mut self, job: Job, row: Row) {
        job.engine.descent.active[self.row].store(self.active, Relaxed);
        row.extend(PHI);
    }
}
