//! The two passes of a descent sweep, which visit only the vectors near an interface.

use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::prelude::*;

use super::CpuEngine;
use super::descent::{push, shift};
use super::lanes::*;
use super::memory::{Lanes, Row};
use super::pass::{Job, Pass};
use crate::engine::storage::{LABEL, PHI};

/// Nearer to 0 or 1 than this, φ is left alone until an interface approaches.
const QUIET: f32 = 1e-5;

/// Tells the neighbouring shares which stretches beside them are active.
pub(super) fn exchange_activity(engine: &CpuEngine) {
    let rows = |z: usize| &engine.descent.active[z * engine.grid.size[1]..][..engine.grid.size[1]];
    let rims = [0, 1].map(|side| engine.rim_and_halo(side)[0]);
    let bytes_of = |z: usize| -> Vec<u8> { rows(z).iter().flat_map(|row| row.load(Relaxed).to_ne_bytes()).collect() };
    let [low, high] = rims.map(bytes_of);
    for (side, bytes) in engine.share.exchange_evenly([&low, &high]) {
        for (row, bytes) in rows(engine.rim_and_halo(side)[1]).iter().zip(bytes.as_chunks().0) {
            row.store(u64::from_ne_bytes(*bytes), Relaxed);
        }
    }
}

/// The label of all lanes, if they share one.
#[inline(always)]
fn common_label<S: Simd>(job: Job, at: Lanes<S>) -> Option<i32> {
    if job.engine.descent.sums.len() == 1 {
        return Some(0);
    }
    let labels = at.own(LABEL).int();
    if labels.simd_eq(labels[0]).all_true() { Some(labels[0]) } else { None }
}

pub(super) struct Push<S: Simd, const D: usize, const CUT: bool> {
    stretches: u64,
    /// Δρ g·x in the row's first vector.
    height_potential: Real<S>,
    label: i32,
    sums: [Real<S>; 2],
}

impl<S: Simd, const D: usize, const CUT: bool> Pass<S> for Push<S, D, CUT> {
    #[inline(always)]
    fn begin(simd: S, job: Job, _: Row, y: usize, z: usize) -> Option<Self> {
        let (grid, k, state) = (&job.engine.grid, &job.engine.constants, &job.engine.descent);
        let stretches = state.near_active(grid, y, z);
        state.visited[z * grid.size[1] + y].store(stretches, Relaxed);
        if stretches == 0 {
            return None;
        }
        let x = Real::<S>::from_fn(simd, |lane| lane as f32);
        let height = x.mul_add(k.gravity[0], y as f32 * k.gravity[1] + job.engine.whole_z(z) as f32 * k.gravity[2]);
        Some(Self { stretches, height_potential: height * k.density_contrast, label: 0, sums: [splat(simd, 0.0); 2] })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, x: usize) {
        let (k, state) = (&job.engine.constants, &job.engine.descent);
        if self.stretches >> (x >> state.stretch) & 1 == 0 {
            return;
        }
        let height_potential = self.height_potential + x as f32 * k.gravity[0] * k.density_contrast;
        let [gain, response] = push::<S, D, CUT, WALL>(at, k, state.inertia, height_potential);
        match common_label(job, at) {
            Some(label) if label == self.label => self.sums = [self.sums[0] + gain, self.sums[1] + response],
            Some(label) => {
                state.add(self.label, [self.sums[0].reduce_sum(), self.sums[1].reduce_sum()]);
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
    fn end(self, job: Job, _: Row) {
        job.engine.descent.add(self.label, [self.sums[0].reduce_sum(), self.sums[1].reduce_sum()]);
    }
}

pub(super) struct Shift {
    row: usize,
    stretches: u64,
    active: u64,
}

impl<S: Simd> Pass<S> for Shift {
    #[inline(always)]
    fn begin(_: S, job: Job, _: Row, y: usize, z: usize) -> Option<Self> {
        let row = z * job.engine.grid.size[1] + y;
        let stretches = job.engine.descent.visited[row].load(Relaxed);
        (stretches != 0).then_some(Self { row, stretches, active: 0 })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, x: usize) {
        let state = &job.engine.descent;
        let stretch = 1 << (x >> state.stretch);
        if self.stretches & stretch == 0 {
            return;
        }
        let multiplier = match common_label(job, at) {
            Some(label) => splat(at.simd, state.multipliers[label as usize]),
            None => {
                let labels = at.own(LABEL).int();
                Real::<S>::from_fn(at.simd, |lane| state.multipliers[labels[lane] as usize])
            }
        };
        if shift::<S, WALL>(at, &job.engine.constants, multiplier).simd_gt(QUIET).any_true() {
            self.active |= stretch;
        }
    }

    #[inline(always)]
    fn end(self, job: Job, row: Row) {
        job.engine.descent.active[self.row].store(self.active, Relaxed);
        row.extend(PHI);
    }
}
