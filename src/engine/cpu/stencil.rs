//! The isotropic gradient and Laplacian, and their forms beside a cut-cell wall.

use fearless_simd::prelude::*;

use super::lanes::*;
use super::memory::Lanes;
use crate::engine::storage::{Component, DISTANCE};
use crate::model::lattice::{direction, is_axial, links, multiplicity, total_multiplicity, volume_weight, weight};

/// With `FLOW_ONLY`, a neighbour without flow counts as the cell itself. With `CLAMP`, values are
/// limited to [0, 1] first.
#[inline(always)]
pub(super) fn gradient<S: Simd, const D: usize, const FLOW_ONLY: bool, const CLAMP: bool>(
    at: Lanes<S>,
    field: Component,
) -> Vector<S> {
    let (cells, own) = (Cells::load(at), at.own(field).real());
    let mut sums = [[empty_sum(at.simd); 3]; 2];
    unroll!(pair link < links(D) => {
        let mut ahead = at.near(field, direction(D, link)).real();
        let mut behind = at.near(field, direction(D, link + 1)).real();
        if FLOW_ONLY {
            ahead = cells.open(link).select(ahead, own);
            behind = cells.open(link + 1).select(behind, own);
        }
        if CLAMP {
            (ahead, behind) = (ahead.max(0.0).min(1.0), behind.max(0.0).min(1.0));
        }
        accumulate::<S>(&mut sums[usize::from(is_axial(D, link))], direction(D, link), ahead - behind);
    });
    let [diagonal, axial] = sums;
    let total = scale_add::<S>(axial, splat(at.simd, multiplicity(D, 0) as f32), diagonal);
    scale::<S>(total, splat(at.simd, 1.0 / 12.0))
}

#[inline(always)]
pub(super) fn laplacian<S: Simd, const D: usize>(at: Lanes<S>, field: Component) -> Real<S> {
    let mut sums = [empty_sum(at.simd); 2];
    unroll!(pair link < links(D) => {
        sums[usize::from(is_axial(D, link))] +=
            at.near(field, direction(D, link)).real() + at.near(field, direction(D, link + 1)).real();
    });
    let [diagonal, axial] = sums;
    let total = axial.mul_add(multiplicity(D, 0) as f32, diagonal);
    at.own(field).real().mul_add(-total_multiplicity(D), total) * (1.0 / 6.0)
}

/// The open share of a link: a smooth step in the distance of its middle from the solid.
#[inline(always)]
pub(super) fn open_share<S: Simd>(at: Lanes<S>, c: [i32; 3]) -> Real<S> {
    let twice = (at.own(DISTANCE).real() + at.near(DISTANCE, c).real()).max(-2.0).min(2.0);
    twice.mul_add((twice * twice).mul_add(-1.0 / 32.0, 0.375), 0.5)
}

/// The Laplacian over the open part of the cell, and that part's volume ε.
#[inline(always)]
pub(super) fn cut_laplacian<S: Simd, const D: usize>(at: Lanes<S>, field: Component) -> (Real<S>, Real<S>) {
    let own = at.own(field).real();
    let mut sum = empty_sum(at.simd);
    // Keeps lanes deep in the solid finite.
    let mut volume = splat(at.simd, 1e-20);
    unroll!(link < links(D) => {
        let share = open_share(at, direction(D, link));
        sum = (share * (at.near(field, direction(D, link)).real() - own)).mul_add(6.0 * weight(D, link), sum);
        volume = share.mul_add(volume_weight(D, link), volume);
    });
    (sum / volume, volume)
}
