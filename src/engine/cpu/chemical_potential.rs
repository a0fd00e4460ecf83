//! μ = ψ′(φ) − κ∇²φ − a_v √(2κβ) cos θ φ(1 − φ).

use fearless_simd::prelude::*;

use super::hysteresis::wall_friction;
use super::lanes::*;
use super::line_friction::line_drag;
use super::stencil::{cut_laplacian, laplacian};
use crate::engine::constants::{Constants, RANGE_MARGIN};
use crate::engine::storage::{PHI, VOLUME, WETTING};

/// μ, and the cell's open volume ε.
#[inline(always)]
pub(super) fn chemical_potential<S: Simd, const D: usize, const CUT: bool, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
) -> (Real<S>, Real<S>) {
    let rise = if CUT && WALL { cut_laplacian::<S, D>(at, PHI) } else { laplacian::<S, D>(at, PHI) };
    potential_from::<S, CUT, WALL>(at, k, rise)
}

/// The same, from ε∇²φ.
#[inline(always)]
pub(super) fn potential_from<S: Simd, const CUT: bool, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    rise: Real<S>,
) -> (Real<S>, Real<S>) {
    let phi = at.own(PHI).real();
    let (curvature, volume) = if CUT && WALL {
        // The floor keeps lanes deep in the solid finite.
        let volume = at.own(VOLUME).real().max(1e-20);
        (rise / volume, volume)
    } else {
        (rise, splat(at.simd(), 1.0))
    };
    // The double well and the wall term share the factor φ(φ − 1), so both vanish in the bulk phases.
    let (factor, mut slope) = (phi.mul_sub(phi, phi), (phi - 0.5) * (4.0 * k.beta));
    if WALL {
        let mut walled = slope + at.own(WETTING).real();
        if CUT && k.equations.has_hysteresis {
            walled += wall_friction(at, phi);
        }
        if CUT && k.equations.has_line_friction {
            walled += line_drag(at);
        }
        // Beyond its range φ would lower the wall's energy without end, which in a throat outweighs the double well.
        slope = if CUT { factor.simd_lt(0.0).select(walled, slope) } else { walled };
    }
    (factor.mul_add(slope, curvature * -k.kappa), volume)
}

/// What the flow carries, and what the force −c∇μ acts on: c = φ − ∇²φ/6 + ∇⁴φ/30. Its central
/// differences are of sixth order. Those of φ itself distort the profile, and mending that brakes the flow.
#[inline(always)]
pub(super) fn carried_phase<S: Simd>(k: &Constants, phi: Real<S>, mu: Real<S>) -> Real<S> {
    let fraction = (-phi).mul_add(phi, phi);
    let steepening = fraction.mul_add(k.core_steepening, k.steepening);
    (fraction * (phi - 0.5)).mul_add(steepening, mu.mul_add(k.potential_steepening, phi))
}

/// How far φ lies beyond the margin of its range. A curved meniscus shifts the bulk phases of
/// Cahn–Hilliard by W/24 times its curvature, which in a throat is no longer small.
#[inline(always)]
pub(super) fn range_excess<S: Simd>(phi: Real<S>) -> Real<S> {
    phi - phi.max(-RANGE_MARGIN).min(1.0 + RANGE_MARGIN)
}
