//! The passes: each joins a few stages and applies them to a run of rows.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::prelude::*;

use super::chemical_potential::chemical_potential;
use super::collision::{collide, flow, instability};
use super::ghost_fill::ghost_fill;
use super::lanes::*;
use super::memory::{Lanes, Row};
use super::{CpuEngine, phase_cut_cell, phase_paper};
use crate::engine::Quantity;
use crate::engine::constants::dither;
use crate::engine::storage::{AMOUNT, CARRIED, CELL, Component, MU, PHI, POPULATIONS, SCRATCH, phase_populations};
use crate::model::cell;
use crate::model::lattice::{direction, links, phase_links};

/// What a pass works on.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub engine: &'a CpuEngine,
    pub step: u64,
}

impl Job<'_> {
    #[inline(always)]
    fn odd(&self) -> bool {
        self.step % 2 == 1
    }
}

/// The work of one kernel in one row.
pub(super) trait Pass<S: Simd>: Sized {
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
        let runs = engine.runs.of_row(z * engine.problem.grid.size[1] + y);
        if runs.is_empty() {
            continue;
        }
        // SAFETY: the caller keeps other threads away from this plane and its neighbours.
        let row = unsafe { engine.memory.row(y, z) };
        let Some(mut pass) = P::begin(simd, job, row, y, z) else { continue };
        for run in runs {
            let mut x = run.cells.start;
            if run.wall {
                while x < run.cells.end {
                    pass.apply::<true>(job, row.lanes(simd, x), x);
                    x += Real::<S>::LEN;
                }
            } else {
                while x < run.cells.end {
                    pass.apply::<false>(job, row.lanes(simd, x), x);
                    x += Real::<S>::LEN;
                }
            }
        }
        pass.end(job, row);
    }
}

/// On odd steps, moves the populations of open links through the x faces, inwards or outwards.
#[inline(always)]
fn cross_ends<const D: usize, const INWARDS: bool>(row: Row, set: Component, count: usize) {
    let ends = row.ends(CELL);
    unroll!(link < links(D) => {
        let last = direction(D, link)[0] > 0;
        if link < count && direction(D, link)[0] != 0 && ends[usize::from(last)] & (1 << link | cell::NO_FLOW) == 0 {
            if INWARDS { row.borrow_slot(set, link, last) } else { row.return_slot(set, link, last) }
        }
    });
}

pub(super) struct ChemicalPotential<const D: usize> {
    dither: f32,
}

impl<S: Simd, const D: usize> Pass<S> for ChemicalPotential<D> {
    #[inline(always)]
    fn begin(_: S, job: Job, _: Row, _: usize, _: usize) -> Option<Self> {
        Some(Self { dither: dither(job.step) })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, _: usize) {
        let (mu, _) = chemical_potential::<S, D, true, WALL>(at, &job.engine.constants);
        at.own(MU).set_real(mu);
        phase_cut_cell::emit_potential(at, &job.engine.constants, mu, self.dither);
    }

    #[inline(always)]
    fn end(self, _: Job, row: Row) {
        row.extend(MU, false);
        row.extend(SCRATCH, false);
    }
}

pub(super) struct Collide<const D: usize, const CUT: bool> {
    row: [usize; 2],
}

impl<S: Simd, const D: usize, const CUT: bool> Pass<S> for Collide<D, CUT> {
    #[inline(always)]
    fn begin(_: S, job: Job, row: Row, y: usize, z: usize) -> Option<Self> {
        if job.odd() {
            cross_ends::<D, true>(row, POPULATIONS, links(D));
            if !CUT && job.engine.constants.stores_phase_populations {
                cross_ends::<D, true>(row, phase_populations(D), phase_links(D));
            }
        }
        Some(Self { row: [y, z] })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, x: usize) {
        let (k, solid) = (&job.engine.constants, Cells::load(at).have(cell::NO_FLOW));
        if WALL && solid.all_true() {
            return;
        }
        let flow = flow::<S, D, CUT, WALL>(at, k, job.odd());
        let calm = instability(&flow).simd_lt(1.0);
        let calm = if WALL { calm | solid } else { calm };
        if !calm.all_true() {
            let lane = calm.to_bitmask().trailing_ones() as usize;
            job.engine.note_divergence(job.step, [x + lane, self.row[0], self.row[1]]);
        }
        if CUT {
            phase_cut_cell::emit::<S, D>(at, &flow);
        } else {
            phase_paper::emit::<S, D, WALL>(at, k, job.odd(), &flow);
        }
        collide::<S, D, WALL>(at, k, job.odd(), &flow);
    }

    #[inline(always)]
    fn end(self, job: Job, row: Row) {
        if job.odd() {
            cross_ends::<D, false>(row, POPULATIONS, links(D));
            if !CUT && job.engine.constants.stores_phase_populations {
                cross_ends::<D, false>(row, phase_populations(D), phase_links(D));
            }
        }
        if CUT {
            row.extend(CARRIED, true);
            if D == 3 {
                row.extend(CARRIED + 1, false);
            }
            row.extend(CARRIED + 2, false);
        } else {
            row.extend(MU, false);
            row.extend(SCRATCH, false);
        }
    }
}

pub(super) struct Transport<const D: usize, const CUT: bool> {
    dither: f32,
}

impl<S: Simd, const D: usize, const CUT: bool> Pass<S> for Transport<D, CUT> {
    #[inline(always)]
    fn begin(_: S, job: Job, row: Row, _: usize, _: usize) -> Option<Self> {
        // Stored phase populations are read where the next step will find them.
        if !CUT && job.engine.constants.stores_phase_populations && !job.odd() {
            cross_ends::<D, true>(row, phase_populations(D), phase_links(D));
        }
        Some(Self { dither: dither(job.step) })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, _: usize) {
        if CUT {
            phase_cut_cell::transport::<S, D, WALL>(at, job.odd());
        } else {
            phase_paper::transport::<S, D, WALL>(at, &job.engine.constants, job.odd(), self.dither);
        }
    }

    #[inline(always)]
    fn end(self, _: Job, row: Row) {
        row.extend(PHI, false);
    }
}

pub(super) struct GhostFill<const D: usize> {
    filled: bool,
}

impl<S: Simd, const D: usize> Pass<S> for GhostFill<D> {
    #[inline(always)]
    fn begin(_: S, _: Job, _: Row, _: usize, _: usize) -> Option<Self> {
        Some(Self { filled: false })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, _: Job, at: Lanes<S>, _: usize) {
        if WALL {
            ghost_fill::<S, D>(at);
            self.filled = true;
        }
    }

    #[inline(always)]
    fn end(self, _: Job, row: Row) {
        if self.filled {
            row.extend(PHI, false);
        }
    }
}

pub(super) struct Observe<const D: usize, const CUT: bool> {
    amount: i64,
    speed_squared: f32,
}

impl<S: Simd, const D: usize, const CUT: bool> Pass<S> for Observe<D, CUT> {
    #[inline(always)]
    fn begin(_: S, job: Job, row: Row, _: usize, _: usize) -> Option<Self> {
        if job.odd() {
            cross_ends::<D, true>(row, POPULATIONS, links(D));
        }
        Some(Self { amount: 0, speed_squared: 0.0 })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, _: usize) {
        let (cells, zero) = (Cells::load(at), splat(at.simd, 0.0));
        let flow = flow::<S, D, CUT, WALL>(at, &job.engine.constants, job.odd());
        let value = match job.engine.observed {
            Quantity::Velocity { axis } => flow.velocity[axis],
            // The force −φ∇μ leaves φμ out of the lattice's pressure.
            Quantity::Pressure if CUT => flow.phi.mul_add(flow.mu, flow.pressure),
            Quantity::Pressure => flow.pressure,
        };
        let solid = cells.have(cell::NO_FLOW);
        at.own(SCRATCH).set_real(solid.select(zero, value));
        self.speed_squared = self.speed_squared.max(solid.select(zero, flow.speed_squared).reduce_max());
        let amount = cells.have(cell::NO_PHASE).select(Int::<S>::splat(at.simd, 0), at.own(AMOUNT).int());
        self.amount += amount.as_slice().iter().map(|&lane| i64::from(lane)).sum::<i64>();
    }

    #[inline(always)]
    fn end(self, job: Job, _: Row) {
        job.engine.amount.fetch_add(self.amount, Relaxed);
        job.engine.speed_squared.fetch_max(self.speed_squared.to_bits(), Relaxed);
    }
}
