//! Runs passes with the kernels that are compiled for the problem and for the processor's vectors.
#![allow(unsafe_code)]

use std::ops::Range;

use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::descent_kernels::{Push, Shift, exchange_activity};
use super::invasion_kernels::{GiveWay, Press};
use super::kernels::{ChemicalPotential, Collide, GhostFill, Transport};
use super::level::dispatch;
use super::observation::Observe;
use super::pass::{Job, Pass, visit_list, visit_rows};
use super::variant::{LinkFluxFlow, NodeVelocityFlow, PaperFlow, SinglePhaseFlow};
use crate::engine::{Kernel, Solver, traffic};

/// Runs passes over the whole partition, in blocks as deep as the schedule allows.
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
        engine.schedule.run(block.len(), &visit, (engine.partition.team.size > 1).then_some(&exchange));
    }
}

/// # Safety
///
/// As for [`visit_rows`].
unsafe fn on_best_level(kernel: Kernel, job: Job, z: usize, rows: Range<usize>) {
    // SAFETY: the caller's promise is passed on.
    dispatch!(job.engine.level, simd => unsafe {
        let solver = job.constants.equations.solver;
        let compiled = match job.engine.problem.grid.dimensions {
            _ if job.engine.problem.is_listed() => in_any_layout::<_, 3, true>(kernel, solver),
            2 => in_box::<_, 2>(kernel, solver),
            _ => in_box::<_, 3>(kernel, solver),
        };
        compiled(simd, job, z, rows)
    });
}

type Compiled<S> = unsafe fn(S, Job, usize, Range<usize>);

#[inline(always)]
fn in_box<S: Simd, const D: usize>(kernel: Kernel, solver: Solver) -> Compiled<S> {
    match (kernel, solver) {
        (Kernel::GhostFill, _) => compiled::<S, GhostFill<D>, false>,
        (Kernel::Collide, Solver::PaperFlow) => compiled::<S, Collide<D, PaperFlow>, false>,
        (Kernel::Transport, Solver::PaperFlow) => compiled::<S, Transport<D, PaperFlow>, false>,
        (Kernel::Observe, Solver::PaperFlow) => compiled::<S, Observe<D, PaperFlow>, false>,
        (Kernel::Push, Solver::PaperDescent) => compiled::<S, Push<S, D, false>, false>,
        _ => in_any_layout::<S, D, false>(kernel, solver),
    }
}

#[inline(always)]
fn in_any_layout<S: Simd, const D: usize, const LISTED: bool>(kernel: Kernel, solver: Solver) -> Compiled<S> {
    match (kernel, solver) {
        (Kernel::ChemicalPotential, Solver::LinkFluxFlow) => compiled::<S, ChemicalPotential<D, LinkFluxFlow>, LISTED>,
        (Kernel::Collide, Solver::LinkFluxFlow) => compiled::<S, Collide<D, LinkFluxFlow>, LISTED>,
        (Kernel::Transport, Solver::LinkFluxFlow) => compiled::<S, Transport<D, LinkFluxFlow>, LISTED>,
        (Kernel::Observe, Solver::LinkFluxFlow) => compiled::<S, Observe<D, LinkFluxFlow>, LISTED>,
        (Kernel::ChemicalPotential, Solver::NodeVelocityFlow) => {
            compiled::<S, ChemicalPotential<D, NodeVelocityFlow>, LISTED>
        }
        (Kernel::Collide, Solver::NodeVelocityFlow) => compiled::<S, Collide<D, NodeVelocityFlow>, LISTED>,
        (Kernel::Transport, Solver::NodeVelocityFlow) => compiled::<S, Transport<D, NodeVelocityFlow>, LISTED>,
        (Kernel::Collide, Solver::SinglePhaseFlow) => compiled::<S, Collide<D, SinglePhaseFlow>, LISTED>,
        // A single phase reads as two with φ = 0 and μ = 0, which spares the build a kernel.
        (Kernel::Observe, Solver::NodeVelocityFlow | Solver::SinglePhaseFlow) => {
            compiled::<S, Observe<D, NodeVelocityFlow>, LISTED>
        }
        (Kernel::Push, Solver::CutCellDescent) => compiled::<S, Push<S, D, true>, LISTED>,
        (Kernel::Shift, _) => compiled::<S, Shift, LISTED>,
        (Kernel::Press, _) => compiled::<S, Press<D>, LISTED>,
        (Kernel::GiveWay, _) => compiled::<S, GiveWay, LISTED>,
        _ => unreachable!("{solver:?} has no pass {kernel:?}"),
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
