//! The friction of contact lines. Each cell of a wall shifts its cos θ by −ζU/σ, where U is the speed of the line
//! across it. ζ is the surface's own, and that of the viscous wedge between the true slip length and the grid's.

use fearless_simd::prelude::*;

use super::hysteresis::anchor_pull;
use super::lanes::*;
use crate::engine::constants::{
    BEYOND_SOLIDS, Constants, GAUSS_POINT, KEPT_SLOPE, LEAST_LINE_MEMORY, LEAST_LINE_PRODUCT, LEAST_SLOPE,
    LEAST_WEDGE_SINE, LINE_FRINGE,
};
use crate::engine::storage::{ANCHOR, COSINE_SHIFT, DISTANCE, FIXED_ONE, PHI, SURFACE_FRICTION, WALL_ENERGY, WETTING};
use crate::model::cox::{INTERVALS, Table};
use crate::model::wetting::LINE_STIFFNESS;

#[inline(always)]
fn sine_of<S: Simd>(cosine: Real<S>) -> Real<S> {
    (-cosine).mul_add(cosine, 1.0).max(0.0).sqrt()
}

/// A table's value at an angle. Its knots are evenly spaced in cos θ / √(1 + sin θ), which is nearly linear in θ.
#[inline(always)]
fn tabulated<S: Simd>(simd: S, table: &Table, cosine: Real<S>) -> Real<S> {
    let half = 0.5 * INTERVALS as f32;
    let place = (cosine / (sine_of::<S>(cosine) + 1.0).sqrt()).mul_add(-half, half);
    let mut value = splat(simd, table[0]);
    for i in 0..INTERVALS {
        value = (place - i as f32).max(0.0).min(1.0).mul_add(table[i + 1] - table[i], value);
    }
    value
}

/// ζ/σ of a wedge that bends from one cosine to the other, for each unit of Cox's logarithm. It is the harmonic mean
/// over two Gauss points.
#[inline(always)]
fn wedge_friction<S: Simd>(simd: S, k: &Constants, inner: Real<S>, outer: Real<S>) -> Real<S> {
    let points = [(outer - inner).mul_add(GAUSS_POINT, inner), (inner - outer).mul_add(GAUSS_POINT, outer)];
    let sines = [sine_of::<S>(points[0]).max(LEAST_WEDGE_SINE), sine_of::<S>(points[1]).max(LEAST_WEDGE_SINE)];
    let (near, far) = (tabulated(simd, &k.wedge_frictions, points[0]), tabulated(simd, &k.wedge_frictions, points[1]));
    near * far * 2.0 / sines[0].mul_add(far, sines[1].mul_add(near, 1e-30))
}

/// Whether a cell's wall is a face of the grid, and no solid.
#[inline(always)]
fn is_at_face<S: Simd>(at: impl Lanes<S>) -> Mask<S> {
    at.own(DISTANCE).real().simd_ge(BEYOND_SOLIDS)
}

/// ζ/σ of a line that has the cosine `resting` at rest, and `moving` now.
#[inline(always)]
fn line_friction<S: Simd>(
    at: impl Lanes<S>,
    k: &Constants,
    energy: Real<S>,
    resting: Real<S>,
    moving: Real<S>,
) -> Real<S> {
    let logarithm = tabulated(at.simd(), &k.missing_logarithms, moving);
    let present = is_at_face(at).select(splat(at.simd(), 0.0), splat(at.simd(), k.cut_cell_friction));
    let of_wedge = logarithm.mul_sub(wedge_friction(at.simd(), k, resting, moving), present).max(0.0);
    if !k.equations.has_surface_friction {
        return of_wedge;
    }
    // The wedge starts from the angle that the surface's friction leaves.
    let of_surface = at.own(SURFACE_FRICTION).real() / energy;
    let inner = (moving - resting).mul_add(of_surface / (of_surface + of_wedge + 1e-30), resting);
    of_surface + logarithm.mul_sub(wedge_friction(at.simd(), k, inner, moving), present).max(0.0)
}

/// What the shift adds to the wall's factor.
#[inline(always)]
pub(super) fn line_drag<S: Simd>(at: impl Lanes<S>) -> Real<S> {
    at.own(COSINE_SHIFT).int().to_float::<Real<S>>() * (1.0 / FIXED_ONE) * at.own(WALL_ENERGY).real()
}

/// Lets the shift follow the speed that this step's change of φ stands for.
#[inline(always)]
pub(super) fn follow_line<S: Simd>(at: impl Lanes<S>, k: &Constants, before: Real<S>, dither: Real<S>) {
    let (after, energy, none) = (at.own(PHI).real(), at.own(WALL_ENERGY).real(), Int::<S>::splat(at.simd(), 0));
    let fraction = (-after).mul_add(after, after) * 4.0;
    let is_on_line = fraction.simd_ge(LINE_FRINGE) & energy.simd_gt(0.0);
    if !is_on_line.any_true() {
        return at.own(COSINE_SHIFT).set_int(none);
    }
    let (energy, mut wetting) = (energy.max(1e-30), at.own(WETTING).real());
    if k.equations.has_hysteresis {
        wetting += anchor_pull(at, at.own(ANCHOR).real(), before);
    }
    let stored = at.own(COSINE_SHIFT).int();
    let shift = stored.to_float::<Real<S>>() * (1.0 / FIXED_ONE);
    let resting = (wetting / energy).max(-1.0).min(1.0);
    let moving = (resting + shift).max(-1.0).min(1.0);
    let least_slope = is_at_face(at).select(splat(at.simd(), k.least_slope_at_face), splat(at.simd(), LEAST_SLOPE));
    let slope = least_slope.mul_sub(least_slope, 1.0).mul_add(moving * moving, 1.0).sqrt();
    let slope = slope.max(sine_of::<S>(resting) * KEPT_SLOPE);
    // The interface's width along the wall, times ζ/σ: the steps in which a unit of force moves the line across it.
    let crossing = line_friction(at, k, energy, resting, moving) * k.width / slope;
    let goal = crossing * (before - after) / fraction.max(LEAST_LINE_PRODUCT);
    let change = (goal - shift) / crossing.mul_add(1.0 / LINE_STIFFNESS, LEAST_LINE_MEMORY);
    let allowed = change.max(-resting - 1.0 - shift).min(-resting + 1.0 - shift);
    at.own(COSINE_SHIFT).set_int(is_on_line.select(stored + dithered_int::<S>(allowed * FIXED_ONE, dither), none));
}
