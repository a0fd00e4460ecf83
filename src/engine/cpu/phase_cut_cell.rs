//! The Cahn–Hilliard equation as a sum of link fluxes in fixed point.
//!
//! Both ends of a link form the same integer, so the liquid is conserved exactly.

use fearless_simd::prelude::*;

use super::chemical_potential::range_excess;
use super::collision_trt::TrtMoments;
use super::lanes::*;
use super::stencil::open_fraction;
use crate::engine::constants::{Constants, EXCESS_DIFFUSIVITY};
use crate::engine::storage::{DIFFUSION_POTENTIAL, FIXED_ONE, HISTORY, MASS, PHASE_FLUX, PHI, VOLUME};
use crate::model::cell;
use crate::model::lattice::{direction, is_axial, links, multiplicity, total_multiplicity};

/// The velocity times the carried phase, over 24, whose sums are half of the advective fluxes.
#[inline(always)]
pub(super) fn cut_cell_emit<S: Simd, const D: usize>(at: impl Lanes<S>, moments: &TrtMoments<S>) {
    let carried = scale::<S>(moments.state.velocity, moments.carried_phase * (FIXED_ONE / 24.0));
    at.own(PHASE_FLUX).set_int(nearest_int::<S>(carried[0]));
    if D == 3 {
        at.own(PHASE_FLUX + 1).set_int(nearest_int::<S>(carried[1]));
    }
    at.own(PHASE_FLUX + 2).set_int(nearest_int::<S>(carried[2]));
}

/// Mμ/6 and the part that holds φ in its range. Their differences are the diffusive fluxes.
#[inline(always)]
pub(super) fn emit_potential<S: Simd>(at: impl Lanes<S>, k: &Constants, mu: Real<S>, dither: f32) {
    let excess = range_excess::<S>(at.own(PHI).real()).mul_add(EXCESS_DIFFUSIVITY / 6.0 * FIXED_ONE, dither);
    at.own(DIFFUSION_POTENTIAL).set_int(mu.mul_add(k.potential_scale, excess).floor().to_int());
}

/// One axis's part of that flux along a link, at its far end; beside a wall, at both ends.
#[inline(always)]
fn carried_along<S: Simd, const WALL: bool>(at: impl Lanes<S>, c: [i32; 3], axis: usize) -> Int<S> {
    if c[axis] == 0 {
        return Int::<S>::splat(at.simd(), 0);
    }
    let mut carried = at.near(PHASE_FLUX + axis, c).int();
    if WALL {
        carried = at.own(PHASE_FLUX + axis).int() + at.or_mirrored(axis, c[axis], carried, -carried);
    }
    if c[axis] > 0 { carried } else { -carried }
}

/// What the links bring in, in fixed point.
#[inline(always)]
pub(super) fn cut_cell_inflow<S: Simd, const D: usize, const WALL: bool>(at: impl Lanes<S>, odd: bool) -> Int<S> {
    let (cells, zero) = (Cells::load(at), Int::<S>::splat(at.simd(), 0));
    let potential = at.own(DIFFUSION_POTENTIAL).int();
    let (mut inflow, mut outflow) = ([zero; 2], [zero; 2]);
    unroll!(link < links(D) => {
        let (c, group) = (direction(D, link), usize::from(is_axial(D, link)));
        let mut diffused = at.near(DIFFUSION_POTENTIAL, c).int();
        let mut advected = carried_along::<S, WALL>(at, c, 0) + carried_along::<S, WALL>(at, c, 1) + carried_along::<S, WALL>(at, c, 2);
        if WALL {
            diffused = nearest_int::<S>(open_fraction::<S, D>(at, link) * (diffused - potential).to_float::<Real<S>>());
            advected = cells.open(link).select(advected, zero);
        }
        inflow[group] += diffused;
        outflow[group] += advected;
    });
    let mut diffusion = inflow[0] + inflow[1] * multiplicity(D, 0);
    if !WALL {
        diffusion -= potential * total_multiplicity(D) as i32;
    }
    let half = outflow[0] + outflow[1] * multiplicity(D, 0);
    // Aⁿ + (Aⁿ⁻¹ − Aⁿ⁻²)/2 is of second order in time, and blind to the lattice's odd–even mode.
    let (older, newer) = (at.own(HISTORY + usize::from(odd)), at.own(HISTORY + usize::from(!odd)));
    let advection = half + half + newer.int() - older.int();
    older.set_int(half);
    diffusion - advection
}

#[inline(always)]
pub(super) fn deposit<S: Simd, const WALL: bool>(at: impl Lanes<S>, inflow: Int<S>) {
    let mass = at.own(MASS).int() + inflow;
    let phi = mass.to_float::<Real<S>>() * (1.0 / FIXED_ONE);
    if WALL {
        let solid = Cells::load(at).have(cell::NO_PHASE);
        at.own(MASS).set_int(solid.select(Int::<S>::splat(at.simd(), 0), mass));
        at.own(PHI).set_real(solid.select(splat(at.simd(), 0.0), phi / at.own(VOLUME).real()));
    } else {
        at.own(MASS).set_int(mass);
        at.own(PHI).set_real(phi);
    }
}
