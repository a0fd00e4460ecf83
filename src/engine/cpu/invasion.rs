//! Heavy-ball descent towards μ = P h′(φ), at a held P where both fluids join their reservoirs. A body that is cut off
//! has its own P, which keeps its volume.

use fearless_simd::prelude::*;

use super::chemical_potential::potential_from;
use super::descent::{descent_step, liquid_slope};
use super::lanes::*;
use super::stencil::kept_laplacian;
use crate::engine::constants::{Constants, DRY_FRICTION, LEAST_RESPONSE};
use crate::engine::storage::{BODY, DISTANCE, MOMENTUM, NEXT_BODY, PHI};
use crate::model::body::{DEFENDED, INVADED, Side};
use crate::model::{cell, lattice};

/// For each fluid, the body of the neighbour that leads most steeply into it, or out of a solid.
#[inline(always)]
fn bodies_uphill<S: Simd, const D: usize>(at: impl Lanes<S>) -> Int<S> {
    let (cells, own_word, none) = (Cells::load(at), at.own(BODY).int(), Int::<S>::splat(at.simd(), 0));
    let mut differences = none;
    unroll!(link < 2 * D => {
        let c = lattice::direction(D, link);
        differences |= at.exists(c).select(at.near(BODY, c).int() ^ own_word, none);
    });
    // Far from where two bodies meet, there is no choice.
    if ((differences & (INVADED - 1) as i32).simd_eq(0) | cells.have(cell::NO_PHASE)).all_true() {
        return own_word & (INVADED - 1) as i32;
    }
    let own = at.own(PHI).real() - 0.5;
    let (is_solid, top, depth) = (cells.have(cell::NO_FLOW), splat(at.simd(), 1.0), at.own(DISTANCE).real());
    let mut highest = [
        is_solid.select(depth, own.simd_gt(0.0).select(top, own)),
        is_solid.select(depth, own.simd_lt(0.0).select(top, -own)),
    ];
    let mut words = [own_word; 2];
    unroll!(link < 2 * D => {
        let c = lattice::direction(D, link);
        let (far, word) = (at.near(PHI, c).real() - 0.5, at.near(BODY, c).int());
        let if_closed = is_solid.select(at.near(DISTANCE, c).real(), -top);
        let heights = [cells.open(link).select(far, if_closed), cells.open(link).select(-far, if_closed)];
        for side in 0..2 {
            words[side] = heights[side].simd_gt(highest[side]).select(word, words[side]);
            highest[side] = highest[side].max(heights[side]);
        }
    });
    words[0] & Side::Invader.mask() as i32 | words[1] & Side::Defender.mask() as i32
}

/// An interface between two bodies that are cut off is the defender's.
#[inline(always)]
fn owner<S: Simd>(word: Int<S>) -> Int<S> {
    let defender = (word & Side::Defender.mask() as i32) >> Side::Defender.shift();
    defender.simd_eq(0).select(word & Side::Invader.mask() as i32, defender)
}

/// Each lane's value from a table with one for each body.
#[inline(always)]
fn look_up<S: Simd>(simd: S, values: &[f32], body: Int<S>) -> Real<S> {
    if body.simd_eq(0).all_true() {
        return splat(simd, values[0]);
    }
    Real::<S>::from_fn(simd, |lane| values[body[lane] as usize])
}

/// What a round holds fixed.
#[derive(Default)]
pub(super) struct Load {
    pub inertia: f32,
    pub least_change: f32,
    pub pressures: Vec<f32>,
}

/// What pressing did to a vector of cells.
pub(super) struct Effect<S: Simd> {
    /// 0 in the lanes that add nothing to the sums.
    pub body: Int<S>,
    /// The volume that a body gains, and the volume that a unit of its pressure gains.
    pub sums: [Real<S>; 2],
    pub moves: bool,
    pub has_new_word: bool,
    pub has_crossed: bool,
}

/// Accelerates φ.
#[inline(always)]
pub(super) fn press<S: Simd, const D: usize>(
    at: impl Lanes<S>,
    k: &Constants,
    load: &Load,
    ends_cycle: bool,
) -> Effect<S> {
    let (simd, cells, phi) = (at.simd(), Cells::load(at), at.own(PHI).real());
    let (zero, none) = (splat(simd, 0.0), Int::<S>::splat(simd, 0));
    let (mu, volume) = potential_from::<S, true, true>(at, k, kept_laplacian::<S, D>(at, PHI));
    // Stored at once, or the compiler would keep every neighbour that it loaded for the words.
    let last = at.own(MOMENTUM).real();
    at.own(MOMENTUM).set_real(mu);
    let mut word = at.own(BODY).int();
    if ends_cycle {
        let side = phi.simd_gt(0.5).select(none + INVADED as i32, none + DEFENDED as i32);
        word = cells.have(cell::NO_FLOW).select(none, side);
        if load.pressures.len() > 1 {
            word |= bodies_uphill::<S, D>(at);
        }
    }
    let is_absent = cells.have(cell::NO_PHASE);
    let word = is_absent.select(none, word);
    let body = owner::<S>(word);
    let (slope, step) = (liquid_slope(at), descent_step::<S, true>(at, k));
    let last = is_absent.select(zero, last);
    let force = look_up(simd, &load.pressures, body).mul_sub(slope, mu);
    let wanted = last.mul_add(load.inertia, force * step).max(-phi).min(-phi + 1.0);
    // The outermost layers are the reservoirs.
    let mut moves = wanted.abs().simd_ge(load.least_change) & !cells.have(cell::OPEN | cell::NO_PHASE);
    if !ends_cycle {
        moves &= last.abs().simd_gt(0.0);
    }
    let momentum = moves.select(wanted - splat(simd, DRY_FRICTION * load.least_change).copysign(wanted), zero);
    at.own(MOMENTUM).set_real(momentum);
    at.own(NEXT_BODY).set_int(word);
    // The last change was balanced to first order only.
    let gain = slope.mul_add(momentum, last * last * last.mul_add(4.0, phi.mul_add(-6.0, 3.0)));
    let changed_bits = is_absent.select(none, word ^ at.own(BODY).int());
    Effect {
        body: (moves | last.abs().simd_gt(0.0)).select(body, none),
        sums: [volume * gain, moves.select(volume * slope * slope * step, zero)],
        moves: moves.any_true(),
        has_new_word: changed_bits.simd_ne(0).any_true(),
        has_crossed: (changed_bits & (INVADED | DEFENDED) as i32).simd_ne(0).any_true(),
    }
}

/// What a body's pressure lacks to keep its volume.
pub(super) fn hold(k: &Constants, pressure: f32, [gain, response]: [f32; 2]) -> f32 {
    (pressure - gain / (response + LEAST_RESPONSE)).clamp(-k.highest_pressure, k.highest_pressure) - pressure
}

/// Adds that part in the cells that move, and moves them.
#[inline(always)]
pub(super) fn give_way<S: Simd>(at: impl Lanes<S>, k: &Constants, surpluses: &[f32]) {
    let (word, phi, wanted) = (at.own(NEXT_BODY).int(), at.own(PHI).real(), at.own(MOMENTUM).real());
    at.own(BODY).set_int(word);
    let (slope, step) = (liquid_slope(at), descent_step::<S, true>(at, k));
    let pushed = (look_up(at.simd(), surpluses, owner::<S>(word)) * slope).mul_add(step, wanted);
    let momentum = wanted.abs().simd_gt(0.0).select(pushed.max(-phi).min(-phi + 1.0), wanted);
    at.own(MOMENTUM).set_real(momentum);
    at.own(PHI).set_real(phi + momentum);
}
