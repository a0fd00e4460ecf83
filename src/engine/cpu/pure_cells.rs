//! Under `Immiscible` a cell is pure while it and all its neighbours hold only one fluid. There μ and the profile's
//! gradient are zero and a link carries only that fluid, so most of the phase work is left out, and nothing changes.

use fearless_simd::prelude::*;

use super::lanes::*;
use crate::engine::storage::{MU, OLD_PHI, PHI, PROFILE_GRADIENT, PURE_CELL};
use crate::model::cell;
use crate::model::lattice::{direction, links};

/// Whether a condition holds in all lanes that have a phase.
#[inline(always)]
pub(super) fn throughout<S: Simd, const WALL: bool>(at: impl Lanes<S>, holds: Mask<S>) -> bool {
    (if WALL { holds | Cells::load(at).have(cell::NO_PHASE) } else { holds }).all_true()
}

/// As the first pass of the step has found it.
#[inline(always)]
pub(super) fn is_pure<S: Simd, const WALL: bool>(at: impl Lanes<S>) -> bool {
    throughout::<S, WALL>(at, at.own(PURE_CELL).int().simd_ne(0))
}

#[inline(always)]
fn is_flat<S: Simd, const D: usize, const WALL: bool>(at: impl Lanes<S>) -> bool {
    let phi = at.own(PHI).real();
    if !throughout::<S, WALL>(at, phi.simd_eq(0.0) | phi.simd_eq(1.0)) {
        return false;
    }
    let mut differences = Int::<S>::splat(at.simd(), 0);
    unroll!(link < links(D) => {
        differences |= phi_beside::<S, WALL>(at, direction(D, link)).bitcast::<Int<S>>() ^ phi.bitcast::<Int<S>>();
    });
    throughout::<S, WALL>(at, differences.simd_eq(0))
}

/// φ one step along `c`. A cell without phase counts as the cell itself.
#[inline(always)]
pub(super) fn phi_beside<S: Simd, const WALL: bool>(at: impl Lanes<S>, c: [i32; 3]) -> Real<S> {
    let far = at.near(PHI, c).real();
    if WALL { at.exists(c).select(far, at.own(PHI).real()) } else { far }
}

/// Finds whether the cells are pure, and if so leaves what the first pass would have computed.
#[inline(always)]
pub(super) fn note_pure<S: Simd, const D: usize, const WALL: bool>(at: impl Lanes<S>) -> bool {
    let (is_flat, zero) = (is_flat::<S, D, WALL>(at), Int::<S>::splat(at.simd(), 0));
    if !is_flat {
        at.own(PURE_CELL).set_int(zero);
        return false;
    }
    at.own(OLD_PHI).set_real(at.own(PHI).real());
    if !is_pure::<S, WALL>(at) {
        at.own(PURE_CELL).set_int(zero + 1);
        at.own(MU).set_int(zero);
        at.own(PROFILE_GRADIENT).set_int(zero);
        if D == 3 {
            at.own(PROFILE_GRADIENT + 1).set_int(zero);
        }
        at.own(PROFILE_GRADIENT + 2).set_int(zero);
    }
    true
}
