//! The passes of a time step. Each joins a few stages.

use std::marker::PhantomData;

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
use super::variant::Variant;
use super::{open_faces, phase_cut_cell, phase_linked, phase_paper, pure_cells};
use crate::engine::constants::dither;
use crate::engine::storage::{
    CELL, COMPRESSION, Component, DIFFUSION_POTENTIAL, DISTANCE, HISTORY, MASS, MU, NODE, OLD_PHI, OUTFLOW, PHASE_FLUX,
    PHASE_POPULATIONS, PHASE_SOURCE, PHI, POPULATIONS, PROFILE_GRADIENT, PURE_CELL, VOLUME,
};
use crate::model::cell;
use crate::model::lattice::{links, phase_links};

#[inline(always)]
fn extend_vector<const D: usize>(row: Row, vector: Component, negate: impl Fn(u32) -> u32) {
    row.extend_with(vector, negate);
    if D == 3 {
        row.extend(vector + 1);
    }
    row.extend(vector + 2);
}

pub(super) struct ChemicalPotential<const D: usize, V: Variant> {
    dither: f32,
    whole_z: usize,
    variant: PhantomData<V>,
}

impl<const D: usize, V: Variant> ChemicalPotential<D, V> {
    /// What it leaves for the transport.
    const HANDED_ON: Component = if const { V::SOLVER.uses_link_fluxes() } { OLD_PHI } else { DIFFUSION_POTENTIAL };
}

impl<S: Simd, const D: usize, V: Variant> Pass<S> for ChemicalPotential<D, V> {
    #[inline(always)]
    fn begin(_: S, job: Job, z: usize) -> Self {
        Self { dither: dither(job.step), whole_z: job.engine.whole_z(z), variant: PhantomData }
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>) {
        let k = job.constants;
        prefetch::<S, D, WALL, _>(at, [Self::HANDED_ON]);
        prefetch_around(at, [PHI]);
        if D == 3 {
            at.near(PHI, [0, 1, 1]).prefetch();
        }
        if const { V::SOLVER.uses_link_fluxes() } && k.equations.is_immiscible {
            prefetch::<S, D, false, _>(at, [PURE_CELL]);
            if pure_cells::note_pure::<S, D, WALL>(at) {
                return;
            }
        }
        prefetch::<S, D, false, _>(at, [MU]);
        prefetch_around(at, [DISTANCE]);
        if const { V::SOLVER.uses_link_fluxes() } {
            prefetch::<S, D, false, _>(at, [PROFILE_GRADIENT, PROFILE_GRADIENT + 1, PROFILE_GRADIENT + 2]);
        }
        if D == 3 && WALL {
            at.near(DISTANCE, [0, 1, 1]).prefetch();
            at.own(VOLUME).prefetch();
        }
        let (mut mu, _) = chemical_potential::<S, D, true, WALL>(at, k);
        if const { V::SOLVER.uses_link_fluxes() } {
            phase_linked::linked_emit::<S, D, WALL>(at, k);
            mu *= open_faces::fade(at, k, job.engine.problem.grid.size, self.whole_z);
        } else {
            phase_cut_cell::emit_potential(at, k, mu, self.dither);
        }
        at.own(MU).set_real(mu);
    }

    #[inline(always)]
    fn end_row(&mut self, _: Job, row: Row) {
        row.extend(MU);
        row.extend(Self::HANDED_ON);
        if const { V::SOLVER.uses_link_fluxes() } {
            extend_vector::<D>(row, PROFILE_GRADIENT, |real| real ^ 1 << 31);
        }
    }
}

pub(super) struct Collide<const D: usize, V: Variant> {
    whole_z: usize,
    variant: PhantomData<V>,
}

impl<const D: usize, V: Variant> Collide<D, V> {
    #[inline(always)]
    fn cross_ends<const INWARDS: bool>(job: Job, row: Row) {
        if job.odd() {
            cross_ends::<D, INWARDS>(job, row, POPULATIONS, links(D));
            if const { V::SOLVER.is_paper() } && job.constants.equations.stores_phase_populations {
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
        if const { V::SOLVER.is_paper() } {
            prefetch::<S, D, WALL, _>(at, [HISTORY, HISTORY + 1, MU, PHASE_SOURCE]);
            if D == 3 {
                at.near(PHI, [0, 1, 1]).prefetch();
            }
            let flow = bgk_moments::<S, D, WALL>(at, k, odd);
            self.watch::<S, WALL>(job, at, &flow.state);
            bgk_collide::<S, D, WALL>(at, k, odd, &flow);
            phase_paper::paper_emit::<S, D, WALL>(at, k, odd, &flow);
        } else {
            if D == 3 && WALL {
                at.own(CELL).prefetch();
            }
            if const { V::SOLVER.has_two_phases() } {
                prefetch_around(at, [PHI, MU]);
            }
            if const { V::SOLVER.uses_link_fluxes() && WALL } {
                at.own(PURE_CELL).prefetch();
            }
            let state = if const { V::SOLVER.uses_link_fluxes() && is_common::<S>() }
                && k.equations.is_immiscible
                && pure_cells::is_pure::<S, WALL>(at)
            {
                let moments = trt_moments::<S, D, V, true, WALL>(at, k, odd);
                trt_collide::<S, D, WALL>(at, odd, &moments);
                moments.state
            } else {
                let moments = trt_moments::<S, D, V, false, WALL>(at, k, odd);
                trt_collide::<S, D, WALL>(at, odd, &moments);
                if const { V::SOLVER.uses_node_velocities() } {
                    prefetch::<S, D, false, _>(at, [PHASE_FLUX, PHASE_FLUX + 1, PHASE_FLUX + 2]);
                    phase_cut_cell::cut_cell_emit::<S, D>(at, &moments);
                }
                if const { !V::SOLVER.has_two_phases() && WALL } && cells.have(cell::OPEN).any_true() {
                    keep_shear::<S, D>(at, &moments);
                }
                moments.state
            };
            self.watch::<S, WALL>(job, at, &state);
            if const { WALL && !V::SOLVER.uses_node_velocities() } {
                for opening in open_faces::openings(at, cells.have(cell::OPEN).to_bitmask()) {
                    if const { V::SOLVER.uses_link_fluxes() } {
                        let outflow = open_faces::reflect_at_open_face::<S, D, true>(at, k, &state, opening);
                        at.own(OUTFLOW).set_lane(opening.lane, outflow);
                    } else {
                        open_faces::reflect_at_open_face::<S, D, false>(at, k, &state, opening);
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

impl<S: Simd, const D: usize, V: Variant> Pass<S> for Collide<D, V> {
    #[inline(always)]
    fn begin(_: S, job: Job, z: usize) -> Self {
        Self { whole_z: job.engine.whole_z(z), variant: PhantomData }
    }

    #[inline(always)]
    fn needs_neighbours(&self, job: Job) -> bool {
        V::SOLVER.has_two_phases() || job.odd()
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
        if const { V::SOLVER.is_paper() } {
            row.extend(MU);
            row.extend(PHASE_SOURCE);
        } else if const { V::SOLVER.uses_node_velocities() } {
            extend_vector::<D>(row, PHASE_FLUX, u32::wrapping_neg);
        }
    }
}

pub(super) struct Transport<const D: usize, V: Variant> {
    dither: f32,
    plane: usize,
    variant: PhantomData<V>,
}

impl<const D: usize, V: Variant> Transport<D, V> {
    #[inline(always)]
    fn by_link_fluxes<S: Simd, const WALL: bool>(&self, job: Job, at: impl Lanes<S>) {
        let (k, odd, dither) = (job.constants, job.odd(), splat(at.simd(), self.dither));
        let open_lanes = if WALL { Cells::load(at).have(cell::OPEN).to_bitmask() } else { 0 };
        let is_pure = k.equations.is_immiscible && pure_cells::is_pure::<S, WALL>(at);
        if D == 3 && WALL {
            prefetch::<S, D, false, _>(at, [CELL, PURE_CELL, OLD_PHI]);
        }
        if is_pure && open_lanes == 0 && pure_cells::throughout::<S, WALL>(at, at.own(OLD_PHI).real().simd_eq(0.0)) {
            return;
        }
        prefetch_links(at);
        let mut inflow = if is_pure {
            phase_linked::pure_inflow::<S, D, WALL>(at, k, odd, dither)
        } else if k.equations.is_immiscible {
            prefetch_around(at, [OLD_PHI, MU, DISTANCE, PROFILE_GRADIENT, PROFILE_GRADIENT + 1, PROFILE_GRADIENT + 2]);
            phase_linked::linked_inflow::<S, D, WALL, true>(at, k, odd, dither)
        } else {
            prefetch_around(at, [OLD_PHI, MU, DISTANCE]);
            phase_linked::linked_inflow::<S, D, WALL, false>(at, k, odd, dither)
        };
        if D == 3 && WALL {
            prefetch::<S, D, false, _>(at, [PHI, VOLUME, NODE]);
        }
        for opening in open_faces::openings(at, open_lanes) {
            let outflow = open_faces::outflow_at_open_face(at, k, opening);
            for kind in 0..2 {
                inflow[kind][opening.lane] = inflow[kind][opening.lane].wrapping_sub(outflow[kind]);
                job.engine.outflow[self.plane][opening.face][kind].add(outflow[kind].into());
            }
        }
        prefetch::<S, D, false, _>(at, [MASS]);
        if k.equations.is_immiscible {
            prefetch::<S, D, false, _>(at, [COMPRESSION]);
            phase_linked::immiscible_deposit::<S, WALL>(at, inflow);
        } else {
            phase_cut_cell::deposit::<S, WALL>(at, inflow[0]);
        }
        if WALL && k.equations.has_line_friction {
            follow_line(at, k, at.own(OLD_PHI).real(), dither);
        }
    }
}

impl<S: Simd, const D: usize, V: Variant> Pass<S> for Transport<D, V> {
    #[inline(always)]
    fn begin(_: S, job: Job, z: usize) -> Self {
        Self { dither: dither(job.step), plane: z, variant: PhantomData }
    }

    #[inline(always)]
    fn begin_row(&mut self, job: Job, row: Row, _: usize) -> bool {
        if const { V::SOLVER.uses_link_fluxes() } {
            cross_ends::<D, true>(job, row, POPULATIONS, links(D));
        }
        // Stored phase populations are read where the next step will find them.
        if const { V::SOLVER.is_paper() } && job.constants.equations.stores_phase_populations && !job.odd() {
            cross_ends::<D, true>(job, row, PHASE_POPULATIONS, phase_links(D));
        }
        true
    }

    #[inline(always)]
    fn apply<const WALL: bool>(&mut self, job: Job, at: impl Lanes<S>) {
        let k = job.constants;
        if const { V::SOLVER.is_paper() } {
            prefetch::<S, D, false, _>(at, [MASS]);
            phase_paper::paper_transport::<S, D, WALL>(at, k, job.odd(), self.dither);
        } else if const { V::SOLVER.uses_node_velocities() } {
            prefetch::<S, D, false, _>(at, [MASS, HISTORY, HISTORY + 1]);
            prefetch_around(at, [DIFFUSION_POTENTIAL, DISTANCE, PHASE_FLUX, PHASE_FLUX + 1, PHASE_FLUX + 2]);
            if D == 3 && WALL {
                prefetch::<S, D, false, _>(at, [CELL, PHI, VOLUME, NODE]);
            }
            let inflow = phase_cut_cell::cut_cell_inflow::<S, D, WALL>(at, job.odd());
            let before = at.own(PHI).real();
            phase_cut_cell::deposit::<S, WALL>(at, inflow);
            if WALL && k.equations.has_line_friction {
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
