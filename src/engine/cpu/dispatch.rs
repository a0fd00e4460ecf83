//! Runs passes with the kernels that are compiled for the problem and for the processor's vectors.
#![allow(unsafe_code)]

use std::ops::Range;

use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::descent_kernels::{Push, Shift, exchange_activity};
use super::kernels::{ChemicalPotential, Collide, GhostFill, Observe, Transport};
use super::level::dispatch;
use super::pass::{Job, Pass, visit};
use super::variant::{CUT_CELL, LINKED, PAPER, SINGLE_PHASE};
use crate::engine::{Kernel, Task, traffic};
use crate::model::Scheme;

/// Runs passes over the whole share, in blocks as deep as the schedule allows.
pub(super) fn run(engine: &super::CpuEngine, count: usize, pass: impl Fn(usize) -> (Kernel, u64)) {
    for first in (0..count).step_by(engine.schedule.depth) {
        let block: Vec<_> = (first..count.min(first + engine.schedule.depth)).map(&pass).collect();
        let visit = |index: usize, z: usize, rows| {
            let (kernel, step) = block[index];
            // SAFETY: the schedule keeps calls that overlap in time two planes apart.
            unsafe { on_best_level(kernel, Job { engine, step, bulk_ends: false }, engine.own.start + z, rows) }
        };
        let exchange = |index: usize| {
            let (kernel, step) = block[index];
            // SAFETY: the schedule calls this from the thread that works on the first and the last plane.
            unsafe { engine.exchange(&traffic::halo_planes(&engine.problem, kernel), step % 2 == 1) };
            if kernel == Kernel::Shift {
                exchange_activity(engine);
            }
        };
        engine.schedule.run(block.len(), &visit, (engine.share.team.size > 1).then_some(&exchange));
    }
}

/// # Safety
///
/// As for [`visit`].
unsafe fn on_best_level(kernel: Kernel, job: Job, z: usize, rows: Range<usize>) {
    // SAFETY: the caller's promise is passed on.
    dispatch!(job.engine.level, simd => unsafe {
        let compiled = if job.engine.problem.grid.dimensions == 2 { select::<_, 2>(kernel, job.engine) } else { select::<_, 3>(kernel, job.engine) };
        compiled(simd, job, z, rows)
    });
}

#[inline(always)]
fn select<S: Simd, const D: usize>(
    kernel: Kernel,
    engine: &super::CpuEngine,
) -> unsafe fn(S, Job, usize, Range<usize>) {
    let paper = engine.problem.physics.scheme == Scheme::Paper;
    match kernel {
        Kernel::ChemicalPotential if engine.linked => compiled::<S, ChemicalPotential<D, LINKED>>,
        Kernel::ChemicalPotential => compiled::<S, ChemicalPotential<D, CUT_CELL>>,
        Kernel::Collide if paper => compiled::<S, Collide<D, PAPER>>,
        Kernel::Collide if engine.problem.task == Task::SinglePhase => compiled::<S, Collide<D, SINGLE_PHASE>>,
        Kernel::Collide if engine.linked => compiled::<S, Collide<D, LINKED>>,
        Kernel::Collide => compiled::<S, Collide<D, CUT_CELL>>,
        Kernel::Transport if paper => compiled::<S, Transport<D, PAPER>>,
        Kernel::Transport if engine.linked => compiled::<S, Transport<D, LINKED>>,
        Kernel::Transport => compiled::<S, Transport<D, CUT_CELL>>,
        Kernel::GhostFill => compiled::<S, GhostFill<D>>,
        Kernel::Observe if paper => compiled::<S, Observe<D, PAPER>>,
        Kernel::Observe if engine.linked => compiled::<S, Observe<D, LINKED>>,
        Kernel::Observe => compiled::<S, Observe<D, CUT_CELL>>,
        Kernel::Push if paper => compiled::<S, Push<S, D, false>>,
        Kernel::Push => compiled::<S, Push<S, D, true>>,
        Kernel::Shift => compiled::<S, Shift>,
    }
}

/// # Safety
///
/// As for [`visit`].
#[inline(never)]
unsafe fn compiled<S: Simd, P: Pass<S>>(simd: S, job: Job, z: usize, rows: Range<usize>) {
    simd.vectorize(
        #[inline(always)]
        // SAFETY: the caller's promise is passed on.
        || unsafe { visit::<S, P>(simd, job, z, rows) },
    );
}
