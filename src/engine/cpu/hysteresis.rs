//! Hysteresis as dry friction. A cell of a wall is tied to an anchor, which it drags along once φ has used up its play.
//! So liquid that gains on the cell meets the advancing angle, liquid that leaves meets the receding one, and in
//! between the line holds.

use fearless_simd::prelude::*;

use super::lanes::*;
use crate::engine::storage::{ANCHOR, HYSTERESIS};
use crate::model::wetting::PLAY;

/// What that adds to the wall's factor.
#[inline(always)]
pub(super) fn anchor_pull<S: Simd>(at: impl Lanes<S>, anchor: Real<S>, phi: Real<S>) -> Real<S> {
    (anchor - phi) * (1.0 / PLAY) * at.own(HYSTERESIS).real()
}

/// The same once the anchor has followed. Asking twice changes nothing.
#[inline(always)]
pub(super) fn wall_friction<S: Simd>(at: impl Lanes<S>, phi: Real<S>) -> Real<S> {
    let anchor = at.own(ANCHOR).real().max(phi - PLAY).min(phi + PLAY);
    at.own(ANCHOR).set_real(anchor);
    anchor_pull(at, anchor, phi)
}
