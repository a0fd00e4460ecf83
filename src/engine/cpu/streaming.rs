//! Streaming in place by the AA pattern (Bailey et al., doi:10.1109/ICPP.2009.38), with bounce-back.
//!
//! Each link has a slot at both ends. A cell takes the incoming population from one of them and
//! puts the outgoing one in its place: its own slot on even steps, its neighbour's on odd steps.
//! On a closed link it always uses its own, which is half-way bounce-back.

use fearless_simd::prelude::*;

use super::lanes::*;
use crate::engine::storage::Component;
use crate::model::cell;

/// The populations that travel along `link` and against it, after streaming.
#[inline(always)]
pub(super) fn receive<S: Simd, const D: usize, const ON_NODE: bool, const WALL: bool>(
    at: impl Lanes<S>,
    cells: Cells<S>,
    set: Component,
    link: usize,
    odd: bool,
) -> [Real<S>; 2] {
    // A 2D grid's rows follow each other in memory, and mostly stay in the cache.
    if D == 3 {
        at.slot(set, link, odd).prefetch();
        at.slot(set, link + 1, odd).prefetch();
    }
    if D == 3 && WALL {
        at.own(set + link).prefetch();
        at.own(set + link + 1).prefetch();
    }
    let mut forward = at.slot(set, link + 1, odd).real();
    let mut backward = at.slot(set, link, odd).real();
    if WALL {
        forward = cells.open(link + 1).select(forward, at.own(set + link + 1).real());
        backward = cells.open(link).select(backward, at.own(set + link).real());
    }
    if WALL && ON_NODE { bounce_on_node(cells, link, [forward, backward]) } else { [forward, backward] }
}

/// At a boundary node an unknown population takes the opposite one, if that is known.
#[inline(always)]
pub(super) fn bounce_on_node<S: Simd>(cells: Cells<S>, link: usize, [forward, backward]: [Real<S>; 2]) -> [Real<S>; 2] {
    let (ahead, behind) = (cells.open(link), cells.open(link + 1));
    let boundary = cells.have(cell::BOUNDARY);
    [(boundary & ahead & !behind).select(backward, forward), (boundary & behind & !ahead).select(forward, backward)]
}

#[inline(always)]
pub(super) fn send<S: Simd, const WALL: bool>(
    at: impl Lanes<S>,
    cells: Cells<S>,
    set: Component,
    link: usize,
    odd: bool,
    population: Real<S>,
) {
    if !WALL {
        at.slot(set, link, odd).set_real(population);
    } else if odd {
        let open = cells.open(link);
        at.slot(set, link, odd).set_where(open, population);
        at.own(set + link).set_where(!(open | cells.have(cell::NO_FLOW)), population);
    } else {
        at.own(set + link).set_where(!cells.have(cell::NO_FLOW), population);
    }
}
