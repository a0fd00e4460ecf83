//! Picks the widest vectors that the processor has, and the kernels compiled for them.
#![allow(unsafe_code)]

use std::ops::Range;

use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::descent_kernels::{Push, Shift};
use super::kernels::{ChemicalPotential, Collide, GhostFill, Job, Observe, Pass, Transport, visit};
use super::lanes::Real;
use crate::engine::Kernel;
use crate::model::Scheme;

/// Like `fearless_simd::dispatch!`, without SSE4.2: each level adds a copy of every kernel to the build.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $work:expr) => {{
        #[cfg(target_arch = "x86_64")]
        match $level {
            Level::Avx512($simd) => $work,
            #[cfg(not(dev_fast))]
            Level::Avx2($simd) => $work,
            #[cfg(dev_fast)]
            _ => unreachable!(),
            #[cfg(not(dev_fast))]
            other => {
                let $simd = other.as_sse2().expect("x86-64 includes SSE2");
                $work
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        fearless_simd::dispatch!($level, $simd => $work)
    }};
}

pub(super) fn lanes(level: Level) -> usize {
    fn of<S: Simd>(_: S) -> usize {
        Real::<S>::LEN
    }
    dispatch!(level, simd => of(simd))
}

/// Runs passes over the whole grid, in blocks as deep as the schedule allows.
pub(super) fn run(engine: &super::CpuEngine, count: usize, pass: impl Fn(usize) -> (Kernel, u64)) {
    for first in (0..count).step_by(engine.schedule.depth) {
        let block: Vec<_> = (first..count.min(first + engine.schedule.depth)).map(&pass).collect();
        engine.schedule.run(block.len(), &|index, z, rows| {
            let (kernel, step) = block[index];
            // SAFETY: the schedule keeps calls that overlap in time two planes apart.
            unsafe { on_best_level(kernel, Job { engine, step }, z, rows) }
        });
    }
}

/// # Safety
///
/// As for [`visit`].
unsafe fn on_best_level(kernel: Kernel, job: Job, z: usize, rows: Range<usize>) {
    let problem = &job.engine.problem;
    // SAFETY: the caller's promise is passed on.
    dispatch!(job.engine.level, simd => unsafe {
        match (problem.grid.dimensions, problem.physics.scheme) {
            (2, Scheme::Paper) => select::<_, 2, false>(simd, kernel, job, z, rows),
            (2, Scheme::CutCell) => select::<_, 2, true>(simd, kernel, job, z, rows),
            (_, Scheme::Paper) => select::<_, 3, false>(simd, kernel, job, z, rows),
            (_, Scheme::CutCell) => select::<_, 3, true>(simd, kernel, job, z, rows),
        }
    });
}

/// # Safety
///
/// As for [`visit`].
#[inline(always)]
unsafe fn select<S: Simd, const D: usize, const CUT: bool>(
    simd: S,
    kernel: Kernel,
    job: Job,
    z: usize,
    rows: Range<usize>,
) {
    let compiled = match kernel {
        Kernel::ChemicalPotential => compiled::<S, ChemicalPotential<D>>,
        Kernel::Collide => compiled::<S, Collide<D, CUT>>,
        Kernel::Transport => compiled::<S, Transport<D, CUT>>,
        Kernel::GhostFill => compiled::<S, GhostFill<D>>,
        Kernel::Observe => compiled::<S, Observe<D, CUT>>,
        Kernel::Push => compiled::<S, Push<S, D, CUT>>,
        Kernel::Shift => compiled::<S, Shift>,
    };
    // SAFETY: the caller's promise is passed on.
    unsafe { compiled(simd, job, z, rows) }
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

/// Denormal numbers arise at the front of every sound wave and are very slow on some processors.
pub(super) fn flush_denormals(work: impl FnOnce()) {
    // SAFETY: the stages only do arithmetic, in which no decision about memory hangs on a denormal.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    unsafe {
        no_denormals::no_denormals(work);
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    work();
}
