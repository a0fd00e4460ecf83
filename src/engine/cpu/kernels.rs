//! The passes of a time step. Each joins a few stages.

use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::prelude::*;

use super::chemical_potential::chemical_potential;
use super::collision_bgk::{bgk_collide, bgk_moments};
use super::collision_trt::{keep_shear, trt_collide, trt_moments};
use super::ghost_fill::ghost_fill;
use super::lanes::*;
use super::level::is_common;
use super::line_friction::follow_line;
use super::list_lanes::InList;
use super::memory::Row;
use super::moments::{State, instability};
use super::pass::{Job, Pass, cross_ends};
use super::prefetch::{prefetch, prefetch_around, prefetch_links};
use super::variant::{CUT_CELL, LINKED, PAPER, SINGLE_PHASE, UNIFORM};
use super::{calm, open_faces, phase_cut_cell, phase_linked, phase_paper};
use crate::engine::Quantity;
use crate::engine::constants::dither;
use crate::engine::storage::{
    AMOUNT, CALM, CARRIED, CELL, COMPRESSION, DISTANCE, HISTORY, MU, NODE, OUTFLOW, PHASE_POPULATIONS, PHI,
    POPULATIONS, SCRATCH, VOLUME,
};
use crate::model::cell;
use crate::model::lattice::{links, phase_links};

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
    whole_z: usize,
}

impl<S: Simd, const D: usize, const MODE: u8> Pass<S> for ChemicalPotential<D, MODE> {
    #[inline(always)]
    fn begin(_: S, job: Job, z: usize) -> Self {
        Self { dither: dither(job.step), whole_z: job.engine.whole_z(z) }
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>) {
        let k = job.constants;
        prefetch::<S, D, WALL, _>(at, [SCRATCH]);
        prefetch_around(at, [PHI]);
        if D == 3 {
            at.near(PHI, [0, 1, 1]).prefetch();
        }
        if const { MODE == LINKED } && k.immiscible {
            prefetch::<S, D, false, _>(at, [CALM]);
            if calm::note_calm::<S, D, WALL>(at) {
                return;
            }
        }
        prefetch::<S, D, false, _>(at, [MU]);
        prefetch_around(at, [DISTANCE]);
        if const { MODE == LINKED } {
            prefetch::<S, D, false, _>(at, [CARRIED, CARRIED + 1, CARRIED + 2]);
        }
        if D == 3 && WALL {
            at.near(DISTANCE, [0, 1, 1]).prefetch();
            at.own(VOLUME).prefetch();
        }
        let (mut mu, _) = chemical_potential::<S, D, true, WALL>(at, k);
        if const { MODE == LINKED } {
            phase_linked::emit::<S, D, WALL>(at, k);
            mu *= open_faces::fade(at, k, job.engine.problem.grid.size, self.whole_z);
        } else {
            phase_cut_cell::emit_potential(at, k, mu, self.dither);
        }
        at.own(MU).set_real(mu);
    }

    #[inline(always)]
    fn end_row(&mut self, _: Job, row: Row) {
        row.extend(MU);
        row.extend(SCRATCH);
        if MODE == LINKED {
            extend_carried::<D>(row, |real| real ^ 1 << 31);
        }
    }
}

pub(super) struct Collide<const D: usize, const MODE: u8> {
    whole_z: usize,
}

impl<const D: usize, const MODE: u8> Collide<D, MODE> {
    #[inline(always)]
    fn cross_ends<const INWARDS: bool>(job: Job, row: Row) {
        if job.odd() {
            cross_ends::<D, INWARDS>(job, row, POPULATIONS, links(D));
            if MODE == PAPER && job.constants.stores_phase_populations {
                cross_ends::<D, INWARDS>(job, row, PHASE_POPULATIONS, phase_links(D));
            }
        }
    }

    #[inline(always)]
    fn collide<S: Simd, const WALL: bool>(&self, job: Job, at: impl Lanes<S>, odd: bool) {
        let (k, cells) = (job.constants, Cells::load(at));
        if WALL && cells.have(cell::NO_FLOW).all_true() {
            return;
        }
        if const { MODE == PAPER } {
            prefetch::<S, D, WALL, _>(at, [HISTORY, HISTORY + 1, MU, SCRATCH]);
            if D == 3 {
                at.near(PHI, [0, 1, 1]).prefetch();
            }
            let flow = bgk_moments::<S, D, WALL>(at, k, odd);
            self.watch::<S, WALL>(job, at, &flow.state);
            bgk_collide::<S, D, WALL>(at, k, odd, &flow);
            phase_paper::emit::<S, D, WALL>(at, k, odd, &flow);
        } else {
            if D == 3 && WALL {
                at.own(CELL).prefetch();
            }
            if const { MODE != SINGLE_PHASE } {
                prefetch_around(at, [PHI, MU]);
            }
            if const { MODE == LINKED && WALL } {
                at.own(CALM).prefetch();
            }
            let state = if const { MODE == LINKED && is_common::<S>() } && k.immiscible && calm::is_calm::<S, WALL>(at)
            {
                let moments = trt_moments::<S, D, UNIFORM, WALL>(at, k, odd);
                trt_collide::<S, D, WALL>(at, odd, &moments);
                moments.state
            } else {
                let moments = trt_moments::<S, D, MODE, WALL>(at, k, odd);
                trt_collide::<S, D, WALL>(at, odd, &moments);
                if const { MODE == CUT_CELL } {
                    prefetch::<S, D, false, _>(at, [CARRIED, CARRIED + 1, CARRIED + 2]);
                    phase_cut_cell::emit::<S, D>(at, &moments);
                }
                if const { MODE == SINGLE_PHASE && WALL } && cells.have(cell::OPEN).any_true() {
                    keep_shear::<S, D>(at, &moments);
                }
                moments.state
            };
            self.watch::<S, WALL>(job, at, &state);
            if const { WALL && MODE != CUT_CELL } {
                for opening in open_faces::openings(at, cells.have(cell::OPEN).to_bitmask()) {
                    if const { MODE == LINKED } {
                        let outflow = open_faces::reflect::<S, D, true>(at, k, &state, opening);
                        at.own(OUTFLOW).set_lane(opening.lane, outflow);
                    } else {
                        open_faces::reflect::<S, D, false>(at, k, &state, opening);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn watch<S: Simd, const WALL: bool>(&self, job: Job, at: impl Lanes<S>, state: &State<S>) {
        let stable = instability(state).simd_lt(1.0);
        let stable = if WALL { stable | Cells::load(at).have(cell::NO_FLOW) } else { stable };
        if !stable.all_true() {
            let (lane, [x, y]) = (stable.to_bitmask().trailing_ones() as usize, at.node());
            job.engine.note_divergence(job.step, [x[lane] as usize, y[lane] as usize, self.whole_z]);
        }
    }
}

impl<S: Simd, const D: usize, const MODE: u8> Pass<S> for Collide<D, MODE> {
    #[inline(always)]
    fn begin(_: S, job: Job, z: usize) -> Self {
        Self { whole_z: job.engine.whole_z(z) }
    }

    #[inline(always)]
    fn needs_neighbours(&self, job: Job) -> bool {
        MODE != SINGLE_PHASE || job.odd()
    }

    #[inline(always)]
    fn begin_row(&mut self, job: Job, row: Row, _: usize) -> bool {
        Self::cross_ends::<true>(job, row);
        true
    }

    /// Even steps need no windows for the populations, so each parity gets its own code.
    #[inline(always)]
    fn apply_in_list(&mut self, job: Job, at: InList<S>) {
        if const { !is_common::<S>() } {
            self.collide::<S, true>(job, at, job.odd());
        } else if job.odd() {
            self.collide::<S, true>(job, at, true);
        } else {
            self.collide::<S, true>(job, at, false);
        }
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>) {
        self.collide::<S, WALL>(job, at, job.odd());
    }

    #[inline(always)]
    fn end_row(&mut self, job: Job, row: Row) {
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

impl<const D: usize, const MODE: u8> Transport<D, MODE> {
    #[inline(always)]
    fn by_link_fluxes<S: Simd, const WALL: bool>(&self, job: Job, at: impl Lanes<S>) {
        let (k, odd, dither) = (job.constants, job.odd(), splat(at.simd(), self.dither));
        let open_lanes = if WALL { Cells::load(at).have(cell::OPEN).to_bitmask() } else { 0 };
        let is_calm = k.immiscible && calm::is_calm::<S, WALL>(at);
        if D == 3 && WALL {
            prefetch::<S, D, false, _>(at, [CELL, CALM, SCRATCH]);
        }
        if is_calm && open_lanes == 0 && calm::throughout::<S, WALL>(at, at.own(SCRATCH).real().simd_eq(0.0)) {
            return;
        }
        prefetch_links(at);
        let mut inflow = if is_calm {
            phase_linked::calm_inflow::<S, D, WALL>(at, k, odd, dither)
        } else if k.immiscible {
            prefetch_around(at, [SCRATCH, MU, DISTANCE, CARRIED, CARRIED + 1, CARRIED + 2]);
            phase_linked::inflow::<S, D, WALL, true>(at, k, odd, dither)
        } else {
            prefetch_around(at, [SCRATCH, MU, DISTANCE]);
            phase_linked::inflow::<S, D, WALL, false>(at, k, odd, dither)
        };
        if D == 3 && WALL {
            prefetch::<S, D, false, _>(at, [PHI, VOLUME, NODE]);
        }
        for opening in open_faces::openings(at, open_lanes) {
            let outflow = open_faces::outflow(at, k, opening);
            for kind in 0..2 {
                inflow[kind][opening.lane] = inflow[kind][opening.lane].wrapping_sub(outflow[kind]);
                job.engine.outflow[self.plane][opening.face][kind].add(outflow[kind].into());
            }
        }
        prefetch::<S, D, false, _>(at, [AMOUNT]);
        if k.immiscible {
            prefetch::<S, D, false, _>(at, [COMPRESSION]);
            phase_linked::deposit::<S, WALL>(at, inflow);
        } else {
            phase_cut_cell::deposit::<S, WALL>(at, inflow[0]);
        }
        if WALL && k.has_line_friction {
            follow_line(at, k, at.own(SCRATCH).real(), dither);
        }
    }
}

impl<S: Simd, const D: usize, const MODE: u8> Pass<S> for Transport<D, MODE> {
    #[inline(always)]
    fn begin(_: S, job: Job, z: usize) -> Self {
        Self { dither: dither(job.step), plane: z }
    }

    #[inline(always)]
    fn begin_row(&mut self, job: Job, row: Row, _: usize) -> bool {
        if MODE == LINKED {
            cross_ends::<D, true>(job, row, POPULATIONS, links(D));
        }
        // Stored phase populations are read where the next step will find them.
        if MODE == PAPER && job.constants.stores_phase_populations && !job.odd() {
            cross_ends::<D, true>(job, row, PHASE_POPULATIONS, phase_links(D));
        }
        true
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>) {
        let k = job.constants;
        if const { MODE == PAPER } {
            prefetch::<S, D, false, _>(at, [AMOUNT]);
            phase_paper::transport::<S, D, WALL>(at, k, job.odd(), self.dither);
        } else if const { MODE == CUT_CELL } {
            prefetch::<S, D, false, _>(at, [AMOUNT, HISTORY, HISTORY + 1]);
            prefetch_around(at, [SCRATCH, DISTANCE, CARRIED, CARRIED + 1, CARRIED + 2]);
            if D == 3 && WALL {
                prefetch::<S, D, false, _>(at, [CELL, PHI, VOLUME, NODE]);
            }
            let inflow = phase_cut_cell::inflow::<S, D, WALL>(at, job.odd());
            let before = at.own(PHI).real();
            phase_cut_cell::deposit::<S, WALL>(at, inflow);
            if WALL && k.has_line_friction {
                follow_line(at, k, before, splat(at.simd(), self.dither));
            }
        } else {
            self.by_link_fluxes::<S, WALL>(job, at);
        }
    }

    #[inline(always)]
    fn end_row(&mut self, _: Job, row: Row) {
        row.extend(PHI);
    }
}

pub(super) struct GhostFill<const D: usize> {
    filled: bool,
}

impl<S: Simd, const D: usize> Pass<S> for GhostFill<D> {
    #[inline(always)]
    fn begin(_: S, _: Job, _: usize) -> Self {
        Self { filled: false }
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, _: Job, at: impl Lanes<S>) {
        if WALL {
            ghost_fill::<S, D>(at);
            self.filled = true;
        }
    }

    #[inline(always)]
    fn end_row(&mut self, _: Job, row: Row) {
        if std::mem::take(&mut self.filled) {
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
    fn begin(_: S, _: Job, _: usize) -> Self {
        Self { amount: 0, speed_squared: 0.0 }
    }

    #[inline(always)]
    fn begin_row(&mut self, job: Job, row: Row, _: usize) -> bool {
        if job.odd() {
            cross_ends::<D, true>(job, row, POPULATIONS, links(D));
        }
        true
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>) {
        let (cells, zero) = (Cells::load(at), splat(at.simd(), 0.0));
        let (k, odd) = (job.constants, job.odd());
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
        let amount = cells.have(cell::NO_PHASE).select(Int::<S>::splat(at.simd(), 0), at.own(AMOUNT).int());
        self.amount += amount.as_slice().iter().map(|&lane| i64::from(lane)).sum::<i64>();
    }

    #[inline(always)]
    fn end(self, job: Job) {
        job.engine.amount.add(self.amount);
        job.engine.speed_squared.fetch_max(self.speed_squared.to_bits(), Relaxed);
    }
}
