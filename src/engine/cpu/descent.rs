//! Heavy-ball descent on the free energy, towards μ = (λ + Δρ g·x) h′(φ) with one λ for each drop.

use fearless_simd::prelude::*;

use super::chemical_potential::chemical_potential;
use super::lanes::*;
use crate::engine::constants::{Constants, DESCENT_STEP, HYSTERESIS_STIFFNESS, OVERSHOOT};
use crate::engine::storage::{BEND, HYSTERESIS, MOMENTUM, PHI, WETTING};
use crate::model::cell;

/// h′(φ), with h = φ²(3 − 2φ).
#[inline(always)]
pub(super) fn liquid_slope<S: Simd>(at: impl Lanes<S>) -> Real<S> {
    let phi = at.own(PHI).real();
    (phi - phi * phi) * 6.0
}

/// How far φ moves for a unit of μ.
#[inline(always)]
pub(super) fn descent_step<S: Simd, const WALL: bool>(at: impl Lanes<S>, k: &Constants) -> Real<S> {
    if WALL {
        let mut stiffness = at.own(WETTING).real().abs() + k.stiffness;
        if k.equations.has_hysteresis {
            stiffness = at.own(HYSTERESIS).real().mul_add(HYSTERESIS_STIFFNESS, stiffness);
        }
        splat(at.simd(), DESCENT_STEP) / stiffness
    } else {
        splat(at.simd(), DESCENT_STEP / k.stiffness)
    }
}

/// The levels of φ round a drop are concentric, so each meets a wall at its own angle. Held to one angle they would bend,
/// and lift a steep drop off the wall. So cos θ varies with the depth ρ in the liquid by ρ (κ cos θ − κ_wall), where the
/// drop's curvature κ follows from its pressure. This is how that acts on φ.
#[inline(always)]
fn tilt_profile<S: Simd>(at: impl Lanes<S>) -> Real<S> {
    let phi = at.own(PHI).real();
    (phi - phi * phi).max(0.0) * (phi - 0.5)
}

/// What a unit of a drop's pressure takes from μ. `slope` is h′(φ).
#[inline(always)]
fn pressed_slope<S: Simd, const WALL: bool>(at: impl Lanes<S>, k: &Constants, slope: Real<S>) -> Real<S> {
    if WALL && k.equations.tilts_levels {
        (tilt_profile(at) * at.own(WETTING).real().min(0.0)).mul_add(k.level_tilt, slope)
    } else {
        slope
    }
}

/// Accelerates φ as if λ were zero. Returns the volume that this would gain, and the volume that a
/// unit of λ gains.
#[inline(always)]
pub(super) fn push<S: Simd, const D: usize, const CUT: bool, const WALL: bool>(
    at: impl Lanes<S>,
    k: &Constants,
    inertia: f32,
    height_potential: Real<S>,
) -> [Real<S>; 2] {
    let (mut mu, volume) = chemical_potential::<S, D, CUT, WALL>(at, k);
    if WALL && k.equations.tilts_levels {
        mu = tilt_profile(at).mul_add(at.own(BEND).real(), mu);
    }
    let (liquid_slope, step) = (liquid_slope(at), descent_step::<S, WALL>(at, k));
    let slope = pressed_slope::<S, WALL>(at, k, liquid_slope);
    let mut momentum = at.own(MOMENTUM).real().mul_add(inertia, height_potential.mul_sub(slope, mu) * step);
    let mut weight = volume * liquid_slope;
    if WALL {
        let (solid, zero) = (Cells::load(at).have(cell::NO_PHASE), splat(at.simd(), 0.0));
        (momentum, weight) = (solid.select(zero, momentum), solid.select(zero, weight));
    }
    at.own(MOMENTUM).set_real(momentum);
    [weight * momentum, weight * slope * step * k.stiffness]
}

/// Adds the multiplier's part and moves φ. Returns how far φ is from both bulk values.
#[inline(always)]
pub(super) fn shift<S: Simd, const WALL: bool>(at: impl Lanes<S>, k: &Constants, multiplier: Real<S>) -> Real<S> {
    let (liquid_slope, step) = (liquid_slope(at), descent_step::<S, WALL>(at, k));
    let mut slope = pressed_slope::<S, WALL>(at, k, liquid_slope);
    if WALL {
        slope = Cells::load(at).have(cell::NO_PHASE).select(splat(at.simd(), 0.0), slope);
    }
    let phi = at.own(PHI).real();
    let mut momentum = (multiplier * slope).mul_add(step * k.stiffness, at.own(MOMENTUM).real());
    if WALL {
        // A sliver of a cell in the solid follows its neighbours so keenly that it could overshoot to where
        // the double well is too steep for the step.
        let is_sliver = Cells::load(at).have(cell::NO_FLOW) & !Cells::load(at).have(cell::NO_PHASE);
        momentum = is_sliver.select(momentum.max(-phi - OVERSHOOT).min(-phi + (1.0 + OVERSHOOT)), momentum);
    }
    at.own(MOMENTUM).set_real(momentum);
    at.own(PHI).set_real(phi + momentum);
    slope.abs() + momentum.abs()
}
