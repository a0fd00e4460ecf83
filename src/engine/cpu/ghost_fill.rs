//! The published scheme's condition n·∇φ = χ: a ghost node takes the mean of its neighbours, less χ.

use fearless_simd::prelude::*;

use super::lanes::*;
use crate::engine::storage::{PHI, WETTING};
use crate::model::cell;
use crate::model::lattice::{direction, links, neighbours, weight};

#[inline(always)]
pub(super) fn ghost_fill<S: Simd, const D: usize>(at: impl Lanes<S>) {
    let cells = Cells::load(at);
    let ghost = cells.have(cell::GHOST);
    if !ghost.any_true() {
        return;
    }
    let (mut sum, mut count) = (splat(at.simd(), 0.0), splat(at.simd(), 0.0));
    let (mut weighted, mut weights) = (sum, count);
    unroll!(@ link, neighbours(D), {
        let solid = cells.have(1 << link);
        sum = solid.select(sum, sum + at.near(PHI, direction(D, link)).real());
        count = solid.select(count, count + 1.0);
        if link < links(D) {
            weighted = solid.select(weighted, at.near(PHI, direction(D, link)).real().mul_add(weight(D, link), weighted));
            weights = solid.select(weights, weights + weight(D, link));
        }
    }, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25);
    // Taken with the Laplacian's own weights, χ is the exact derivative of the wall energy.
    let at_wall = weighted / weights;
    at.own(PHI).set_where(ghost, at.own(WETTING).real().mul_add(at_wall - at_wall * at_wall, sum / count));
}
