//! μ = ψ′(φ) − κ∇²φ − a_v √(2κβ) cos θ φ(1 − φ).

use fearless_simd::prelude::*;

use super::lanes::*;
use super::memory::Lanes;
use super::stencil::{cut_laplacian, laplacian};
use crate::engine::constants::Constants;
use crate::engine::storage::{PHI, VOLUME, WETTING};

/// μ, and the cell's open volume ε.
#[inline(always)]
pub(super) fn chemical_potential<S: Simd, const D: usize, const CUT: bool, const WALL: bool>(
    at: Lanes<S>,
    k: &Constants,
) -> (Real<S>, Real<S>) {
    let phi = at.own(PHI).real();
    let (curvature, volume) = if CUT && WALL {
        // The floor keeps lanes deep in the solid finite.
        let volume = at.own(VOLUME).real().max(1e-20);
        (cut_laplacian::<S, D>(at, PHI) / volume, volume)
    } else {
        (laplacian::<S, D>(at, PHI), splat(at.simd, 1.0))
    };
    // The double well and the wall term share the factor φ(φ − 1), so both vanish in the bulk phases.
    let mut slope = (phi - 0.5) * (4.0 * k.beta);
    if WALL {
        slope += at.own(WETTING).real();
    }
    (phi.mul_sub(phi, phi).mul_add(slope, curvature * -k.kappa), volume)
}
