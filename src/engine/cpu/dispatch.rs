//! Runs passes with the kernels that are compiled for the problem and for the processor's vectors.
#![allow(unsafe_code)]

use std::ops::Range;

use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::descent_kernels::{Push, Shift, exchange_activity};
use super::invasion_kernels::{GiveWay, Press};
use super::kernels::{ChemicalPotential, Collide, GhostFill, Observe, Transport};
use super::level::dispatch;
use super::pass::{Job, Pass, visit_list, visit_rows};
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
            unsafe {
                on_best_level(
                    kernel,
                    Job { engine, constants: &engine.constants, step, bulk_ends: false },
                    engine.own.start + z,
                    rows,
                )
            }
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
/// As for [`visit_rows`].
unsafe fn on_best_level(kernel: Kernel, job: Job, z: usize, rows: Range<usize>) {
    // SAFETY: the caller's promise is passed on.
    dispatch!(job.engine.level, simd => unsafe {
        let compiled = match job.engine.problem.grid.dimensions {
            _ if job.engine.problem.is_listed() => cut_cell::<_, 3, true>(kernel, job.engine),
            2 => in_box::<_, 2>(kernel, job.engine),
            _ => in_box::<_, 3>(kernel, job.engine),
        };
        compiled(simd, job, z, rows)
    });
}

type Compiled<S> = unsafe fn(S, Job, usize, Range<usize>);

#[inline(always)]
fn in_box<S: Simd, const D: usize>(kernel: Kernel, engine: &super::CpuEngine) -> Compiled<S> {
    match kernel {
        _ if engine.problem.physics.scheme == Scheme::CutCell => cut_cell::<S, D, false>(kernel, engine),
        Kernel::Collide => compiled::<S, Collide<D, PAPER>, false>,
        Kernel::Transport => compiled::<S, Transport<D, PAPER>, false>,
        Kernel::GhostFill => compiled::<S, GhostFill<D>, false>,
        Kernel::Observe => compiled::<S, Observe<D, PAPER>, false>,
        Kernel::Push => compiled::<S, Push<S, D, false>, false>,
        Kernel::Shift => compiled::<S, Shift, false>,
        Kernel::ChemicalPotential => unreachable!("the published scheme finds μ as it collides"),
        Kernel::Press | Kernel::GiveWay => unreachable!("an invasion needs cut cells"),
    }
}

#[inline(always)]
fn cut_cell<S: Simd, const D: usize, const LISTED: bool>(kernel: Kernel, engine: &super::CpuEngine) -> Compiled<S> {
    let is_single_phase = engine.problem.task == Task::SinglePhase;
    match kernel {
        Kernel::ChemicalPotential if engine.linked => compiled::<S, ChemicalPotential<D, LINKED>, LISTED>,
        Kernel::ChemicalPotential => compiled::<S, ChemicalPotential<D, CUT_CELL>, LISTED>,
        Kernel::Collide if is_single_phase => compiled::<S, Collide<D, SINGLE_PHASE>, LISTED>,
        Kernel::Collide if engine.linked => compiled::<S, Collide<D, LINKED>, LISTED>,
        Kernel::Collide => compiled::<S, Collide<D, CUT_CELL>, LISTED>,
        Kernel::Transport if engine.linked => compiled::<S, Transport<D, LINKED>, LISTED>,
        Kernel::Transport => compiled::<S, Transport<D, CUT_CELL>, LISTED>,
        Kernel::Observe if engine.linked && !is_single_phase => compiled::<S, Observe<D, LINKED>, LISTED>,
        Kernel::Observe => compiled::<S, Observe<D, CUT_CELL>, LISTED>,
        Kernel::Push => compiled::<S, Push<S, D, true>, LISTED>,
        Kernel::Shift => compiled::<S, Shift, LISTED>,
        Kernel::Press => compiled::<S, Press<D>, LISTED>,
        Kernel::GiveWay => compiled::<S, GiveWay, LISTED>,
        Kernel::GhostFill => unreachable!("cut cells have no ghost nodes"),
    }
}

/// # Safety
///
/// As for [`visit_rows`].
#[inline(never)]
unsafe fn compiled<S: Simd, P: Pass<S>, const LISTED: bool>(simd: S, job: Job, z: usize, rows: Range<usize>) {
    simd.vectorize(
        #[inline(always)]
        || {
            // No store can change a copy on the stack, so what follows from it is worked out only once.
            let constants = *job.constants;
            let job = Job { constants: &constants, ..job };
            // SAFETY: the caller's promise is passed on.
            unsafe {
                if const { LISTED } { visit_list::<S, P>(simd, job, z) } else { visit_rows::<S, P>(simd, job, z, rows) }
            }
        },
    );
}
