//! The passes of a time step. Each joins a few stages.

use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::prelude::*;

use super::chemical_potential::chemical_potential;
use super::collision_bgk::{bgk_collide, bgk_moments};
use super::collision_trt::{keep_shear, trt_collide, trt_moments};
use super::ghost_fill::ghost_fill;
use super::lanes::*;
use super::memory::{Lanes, Row};
use super::moments::{State, instability};
use super::pass::{Job, Pass, cross_ends};
use super::variant::{CUT_CELL, LINKED, PAPER, SINGLE_PHASE};
use super::{open_faces, phase_cut_cell, phase_linked, phase_paper};
use crate::engine::Quantity;
use crate::engine::constants::dither;
use crate::engine::storage::{
    AMOUNT, CARRIED, CELL, Component, DISTANCE, HISTORY, MU, OUTFLOW, PHASE_POPULATIONS, PHI, POPULATIONS, SCRATCH,
    VOLUME, WETTING,
};
use crate::model::cell;
use crate::model::lattice::{links, phase_links};

/// Asks for the next row of what a pass is the first to touch, and at a wall for that of the geometry.
#[inline(always)]
fn prefetch<S: Simd, const D: usize, const WALL: bool, const N: usize>(at: Lanes<S>, components: [Component; N]) {
    if D == 3 {
        for component in components {
            at.own(component).prefetch();
        }
    }
    if D == 3 && WALL {
        at.own(CELL).prefetch();
        at.own(WETTING).prefetch();
    }
}

#[inline(always)]
fn extend_carried<const D: usize>(row: Row, negate: impl Fn(u32) -> u32) {
    row.extend_with(CARRIED, negate);
    if D == 3 {
        row.extend(CARRIED + 1);
    }
    row.extend(CARRIED + 2);
}

pub(super) struct ChemicalPotential<const D: usize, const MODE: u8> {
    dither: f32,
    row: [usize; 2],
}

impl<S: Simd, const D: usize, const MODE: u8> Pass<S> for ChemicalPotential<D, MODE> {
    #[inline(always)]
    fn begin(_: S, job: Job, _: Row, y: usize, z: usize) -> Option<Self> {
        Some(Self { dither: dither(job.step), row: [y, job.engine.whole_z(z)] })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, x: usize) {
        let k = &job.engine.constants;
        prefetch::<S, D, WALL, _>(at, [MU, SCRATCH]);
        if D == 3 {
            at.near(PHI, [0, 1, 1]).prefetch();
        }
        if D == 3 && WALL {
            at.near(DISTANCE, [0, 1, 1]).prefetch();
            at.own(VOLUME).prefetch();
        }
        let (mut mu, _) = chemical_potential::<S, D, true, WALL>(at, k);
        if const { MODE == LINKED } {
            phase_linked::emit::<S, D, WALL>(at, k);
            mu *= open_faces::fade(at.simd, k, job.engine.problem.grid.size, [x, self.row[0], self.row[1]]);
        } else {
            phase_cut_cell::emit_potential(at, k, mu, self.dither);
        }
        at.own(MU).set_real(mu);
    }

    #[inline(always)]
    fn end(self, _: Job, row: Row) {
        row.extend(MU);
        row.extend(SCRATCH);
        if MODE == LINKED {
            extend_carried::<D>(row, |real| real ^ 1 << 31);
        }
    }
}

pub(super) struct Collide<const D: usize, const MODE: u8> {
    row: [usize; 2],
}

impl<const D: usize, const MODE: u8> Collide<D, MODE> {
    #[inline(always)]
    fn cross_ends<const INWARDS: bool>(job: Job, row: Row) {
        if job.odd() {
            cross_ends::<D, INWARDS>(job, row, POPULATIONS, links(D));
            if MODE == PAPER && job.engine.constants.stores_phase_populations {
                cross_ends::<D, INWARDS>(job, row, PHASE_POPULATIONS, phase_links(D));
            }
        }
    }

    #[inline(always)]
    fn watch<S: Simd, const WALL: bool>(&self, job: Job, at: Lanes<S>, x: usize, state: &State<S>) {
        let calm = instability(state).simd_lt(1.0);
        let calm = if WALL { calm | Cells::load(at).have(cell::NO_FLOW) } else { calm };
        if !calm.all_true() {
            let lane = calm.to_bitmask().trailing_ones() as usize;
            job.engine.note_divergence(job.step, [x + lane, self.row[0], self.row[1]]);
        }
    }
}

impl<S: Simd, const D: usize, const MODE: u8> Pass<S> for Collide<D, MODE> {
    #[inline(always)]
    fn begin(_: S, job: Job, row: Row, y: usize, z: usize) -> Option<Self> {
        Self::cross_ends::<true>(job, row);
        Some(Self { row: [y, job.engine.whole_z(z)] })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, x: usize) {
        let (k, cells, odd) = (&job.engine.constants, Cells::load(at), job.odd());
        if WALL && cells.have(cell::NO_FLOW).all_true() {
            return;
        }
        if const { MODE == PAPER } {
            prefetch::<S, D, WALL, _>(at, [HISTORY, HISTORY + 1, MU, SCRATCH]);
            if D == 3 {
                at.near(PHI, [0, 1, 1]).prefetch();
            }
            let flow = bgk_moments::<S, D, WALL>(at, k, odd);
            self.watch::<S, WALL>(job, at, x, &flow.state);
            bgk_collide::<S, D, WALL>(at, k, odd, &flow);
            phase_paper::emit::<S, D, WALL>(at, k, odd, &flow);
        } else {
            let moments = trt_moments::<S, D, MODE, WALL>(at, k, odd);
            trt_collide::<S, D, MODE, WALL>(at, k, odd, &moments);
            self.watch::<S, WALL>(job, at, x, &moments.state);
            if const { MODE == CUT_CELL } {
                prefetch::<S, D, false, _>(at, [CARRIED, CARRIED + 1, CARRIED + 2]);
                phase_cut_cell::emit::<S, D>(at, &moments);
            }
            if const { MODE == SINGLE_PHASE && WALL } && cells.have(cell::OPEN).any_true() {
                keep_shear::<S, D>(at, &moments);
            }
            if const { WALL && MODE != CUT_CELL } {
                for opening in open_faces::openings(at, cells.have(cell::OPEN).to_bitmask()) {
                    let outflow = open_faces::reflect::<S, D>(at, k, &moments.state, opening);
                    if MODE == LINKED {
                        at.own(OUTFLOW).set_lane(opening.lane, outflow);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn end(self, job: Job, row: Row) {
        Self::cross_ends::<false>(job, row);
        if MODE == PAPER {
            row.extend(MU);
            row.extend(SCRATCH);
        } else if MODE == CUT_CELL {
            extend_carried::<D>(row, u32::wrapping_neg);
        }
    }
}

pub(super) struct Transport<const D: usize, const MODE: u8> {
    dither: f32,
    plane: usize,
}

impl<S: Simd, const D: usize, const MODE: u8> Pass<S> for Transport<D, MODE> {
    #[inline(always)]
    fn begin(_: S, job: Job, row: Row, _: usize, z: usize) -> Option<Self> {
        if MODE == LINKED {
            cross_ends::<D, true>(job, row, POPULATIONS, links(D));
        }
        // Stored phase populations are read where the next step will find them.
        if MODE == PAPER && job.engine.constants.stores_phase_populations && !job.odd() {
            cross_ends::<D, true>(job, row, PHASE_POPULATIONS, phase_links(D));
        }
        Some(Self { dither: dither(job.step), plane: z })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, _: usize) {
        let k = &job.engine.constants;
        prefetch::<S, D, false, _>(at, [AMOUNT]);
        if const { MODE == PAPER } {
            phase_paper::transport::<S, D, WALL>(at, k, job.odd(), self.dither);
        } else if const { MODE == CUT_CELL } {
            prefetch::<S, D, false, _>(at, [HISTORY, HISTORY + 1]);
            phase_cut_cell::deposit::<S, WALL>(at, phase_cut_cell::inflow::<S, D, WALL>(at, job.odd()));
        } else {
            let mut inflow = if k.immiscible {
                phase_linked::inflow::<S, D, WALL, true>(at, k, job.odd())
            } else {
                phase_linked::inflow::<S, D, WALL, false>(at, k, job.odd())
            };
            let open_lanes = if WALL { Cells::load(at).have(cell::OPEN).to_bitmask() } else { 0 };
            for opening in open_faces::openings(at, open_lanes) {
                let outflow = open_faces::outflow(at, k, opening);
                inflow[opening.lane] = inflow[opening.lane].wrapping_sub(outflow[0]);
                for (sum, outflow) in job.engine.outflow[self.plane][opening.face].iter().zip(outflow) {
                    sum.add(outflow.into());
                }
            }
            phase_cut_cell::deposit::<S, WALL>(at, inflow);
        }
    }

    #[inline(always)]
    fn end(self, _: Job, row: Row) {
        row.extend(PHI);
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
            row.extend(PHI);
        }
    }
}

pub(super) struct Observe<const D: usize, const MODE: u8> {
    amount: i64,
    speed_squared: f32,
}

impl<S: Simd, const D: usize, const MODE: u8> Pass<S> for Observe<D, MODE> {
    const WALL_CODE_ONLY: bool = true;

    #[inline(always)]
    fn begin(_: S, job: Job, row: Row, _: usize, _: usize) -> Option<Self> {
        if job.odd() {
            cross_ends::<D, true>(job, row, POPULATIONS, links(D));
        }
        Some(Self { amount: 0, speed_squared: 0.0 })
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: Lanes<S>, _: usize) {
        let (cells, zero) = (Cells::load(at), splat(at.simd, 0.0));
        let (k, odd) = (&job.engine.constants, job.odd());
        let solid = cells.have(cell::NO_FLOW);
        // The populations are not set yet, and memory that is read before it is written loses its huge pages.
        if job.engine.observed == Quantity::Potential {
            let mu = if const { MODE == PAPER } {
                chemical_potential::<S, D, false, true>(at, k).0
            } else {
                at.own(MU).real()
            };
            return at.own(SCRATCH).set_real(solid.select(zero, mu));
        }
        let flow = if const { MODE == PAPER } {
            bgk_moments::<S, D, true>(at, k, odd).state
        } else {
            trt_moments::<S, D, MODE, true>(at, k, odd).state
        };
        let value = match job.engine.observed {
            Quantity::Velocity { axis } => flow.velocity[axis],
            // The force −c∇μ leaves about φμ out of the lattice's pressure.
            Quantity::Pressure if MODE != PAPER => flow.phi.mul_add(flow.mu, flow.pressure),
            _ => flow.pressure,
        };
        at.own(SCRATCH).set_real(solid.select(zero, value));
        self.speed_squared = self.speed_squared.max(solid.select(zero, flow.speed_squared).reduce_max());
        let amount = cells.have(cell::NO_PHASE).select(Int::<S>::splat(at.simd, 0), at.own(AMOUNT).int());
        self.amount += amount.as_slice().iter().map(|&lane| i64::from(lane)).sum::<i64>();
    }

    #[inline(always)]
    fn end(self, job: Job, _: Row) {
        job.engine.amount.add(self.amount);
        job.engine.speed_squared.fetch_max(self.speed_squared.to_bits(), Relaxed);
    }
}
