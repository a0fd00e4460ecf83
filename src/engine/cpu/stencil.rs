//! The isotropic gradient and Laplacian, and their forms beside a cut-cell wall.

use fearless_simd::prelude::*;

use super::lanes::*;
use super::windows::FRACTION_UNITS;
use crate::engine::storage::{Component, DISTANCE};
use crate::model::cell;
use crate::model::lattice::{direction, is_axial, links, multiplicity, total_multiplicity};

/// With `FLOW_ONLY`, a neighbour without flow counts as the cell itself.
#[inline(always)]
pub(super) fn gradient<S: Simd, const D: usize, const FLOW_ONLY: bool>(
    at: impl Lanes<S>,
    field: Component,
) -> Vector<S> {
    let (cells, own) = (Cells::load(at), at.own(field).real());
    let mut sums = [[empty_sum(at.simd()); 3]; 2];
    unroll!(pair link < links(D) => {
        let mut ahead = at.near(field, direction(D, link)).real();
        let mut behind = at.near(field, direction(D, link + 1)).real();
        if FLOW_ONLY {
            ahead = cells.open(link).select(ahead, own);
            behind = cells.open(link + 1).select(behind, own);
        }
        accumulate::<S>(&mut sums[usize::from(is_axial(D, link))], direction(D, link), ahead - behind);
    });
    let [diagonal, axial] = sums;
    let total = scale_add::<S>(axial, splat(at.simd(), multiplicity(D, 0) as f32), diagonal);
    scale::<S>(total, splat(at.simd(), 1.0 / 12.0))
}

#[inline(always)]
pub(super) fn laplacian<S: Simd, const D: usize>(at: impl Lanes<S>, field: Component) -> Real<S> {
    let mut sums = [empty_sum(at.simd()); 2];
    unroll!(pair link < links(D) => {
        sums[usize::from(is_axial(D, link))] +=
            at.near(field, direction(D, link)).real() + at.near(field, direction(D, link + 1)).real();
    });
    let [diagonal, axial] = sums;
    let total = axial.mul_add(multiplicity(D, 0) as f32, diagonal);
    at.own(field).real().mul_add(-total_multiplicity(D), total) * (1.0 / 6.0)
}

/// The open fraction of a link: a smooth step in the distance of its middle from the solid. A diagonal between two
/// closed cells is closed.
#[inline(always)]
pub(super) fn open_fraction<S: Simd, const D: usize>(at: impl Lanes<S>, link: usize) -> Real<S> {
    let twice = (at.own(DISTANCE).real() + at.near(DISTANCE, direction(D, link)).real()).max(-2.0).min(2.0);
    let fraction = twice.mul_add(twice.abs().mul_add(-0.125, 0.5), 0.5);
    match cell::closed_sides(D, link) {
        Some(sides) => Cells::load(at).have_all(sides).select(splat(at.simd(), 0.0), fraction),
        None => fraction,
    }
}

/// ε times the Laplacian over the open part of the cell.
#[inline(always)]
pub(super) fn cut_laplacian<S: Simd, const D: usize>(at: impl Lanes<S>, field: Component) -> Real<S> {
    let own = at.own(field).real();
    let mut sums = [empty_sum(at.simd()); 2];
    unroll!(link < links(D) => {
        let (c, sum) = (direction(D, link), &mut sums[usize::from(is_axial(D, link))]);
        *sum = open_fraction::<S, D>(at, link).mul_add(at.near(field, c).real() - own, *sum);
    });
    sums[1].mul_add(multiplicity(D, 0) as f32, sums[0]) * (1.0 / 6.0)
}

/// The same in an invasion, whose open fractions are rounded down to what a list can keep.
#[inline(always)]
pub(super) fn kept_laplacian<S: Simd, const D: usize>(at: impl Lanes<S>, field: Component) -> Real<S> {
    let own = at.own(field).real();
    let mut sums = [empty_sum(at.simd()); 2];
    unroll!(link < links(D) => {
        let (c, sum) = (direction(D, link), &mut sums[usize::from(is_axial(D, link))]);
        let [fraction, far] = match at.kept_fraction(field, c) {
            Some(kept) => kept,
            None => {
                let units: Int<S> = (open_fraction::<S, D>(at, link) * FRACTION_UNITS as f32).to_int();
                [(units & FRACTION_UNITS as i32).to_float(), at.near(field, c).real()]
            }
        };
        *sum = fraction.mul_add(far - own, *sum);
    });
    sums[1].mul_add(multiplicity(D, 0) as f32, sums[0]) * (1.0 / (6 * FRACTION_UNITS) as f32)
}

/// A positive multiple of the gradient that best fits the differences along the open links.
#[inline(always)]
pub(super) fn cut_slope<S: Simd, const D: usize>(at: impl Lanes<S>, field: Component) -> Vector<S> {
    let own = at.own(field).real();
    let mut rise = [empty_sum(at.simd()); 3];
    // Σ w e c cᵀ. The start keeps it regular where a cell is open along one line only, and in 2D.
    let (zero, least) = (empty_sum(at.simd()), splat(at.simd(), 1e-3));
    let mut rows = [[least, zero, zero], [zero, least, zero], [zero, zero, least]];
    unroll!(link < links(D) => {
        let c = direction(D, link);
        // A closed link into fluid passes through a face or into another pore, which says nothing of the slope.
        let through_face = Cells::load(at).have(1 << link) & at.near(DISTANCE, c).real().simd_gt(0.0);
        let fraction = through_face.select(zero, open_fraction::<S, D>(at, link) * multiplicity(D, link) as f32);
        accumulate::<S>(&mut rise, c, fraction * (at.near(field, c).real() - own));
        accumulate_outer::<S>(&mut rows, c, fraction);
    });
    let [a, b, c] = rows;
    scale_add::<S>(
        cross::<S>(b, c),
        rise[0],
        scale_add::<S>(cross::<S>(c, a), rise[1], scale::<S>(cross::<S>(a, b), rise[2])),
    )
}
