//! What the passes ask for ahead of time.

use fearless_simd::prelude::*;

use super::lanes::*;
use crate::engine::storage::{CELL, Component, POPULATIONS, WETTING};
use crate::model::lattice::links;

/// Asks for the next row of what a pass is the first to touch, and at a wall for that of the geometry.
#[inline(always)]
pub(super) fn prefetch<S: Simd, const D: usize, const WALL: bool, const N: usize>(
    at: impl Lanes<S>,
    components: [Component; N],
) {
    if D == 3 {
        for component in components {
            at.own(component).prefetch();
        }
    }
    if D == 3 && WALL {
        at.own(CELL).prefetch();
        at.own(WETTING).prefetch();
    }
}

/// The planes that a list has in flight do not fit in a core's cache, so there a pass asks for all that it reads.
#[inline(always)]
pub(super) fn prefetch_around<S: Simd, L: Lanes<S>, const N: usize>(at: L, fields: [Component; N]) {
    if const { L::IS_LISTED } {
        for field in fields {
            at.near(field, [0, 1, -1]).prefetch();
            at.near(field, [0, 1, 0]).prefetch();
            at.near(field, [0, 1, 1]).prefetch();
        }
    }
}

#[inline(always)]
pub(super) fn prefetch_links<S: Simd, L: Lanes<S>>(at: L) {
    if const { L::IS_LISTED } {
        unroll!(link < links(3) => {
            at.own(POPULATIONS + link).prefetch();
            at.slot(POPULATIONS, link, true).prefetch();
        });
    }
}
