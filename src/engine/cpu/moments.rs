//! What both collisions find from a cell's populations.

use fearless_simd::prelude::*;

use super::lanes::*;

/// The flow in a vector of cells, after streaming.
#[derive(Clone, Copy)]
pub(super) struct State<S: Simd> {
    pub phi: Real<S>,
    pub mu: Real<S>,
    pub velocity: Vector<S>,
    pub speed_squared: Real<S>,
    pub pressure: Real<S>,
}

/// Reaches 1 when the speed nears that of sound or φ is far outside [0, 1].
#[inline(always)]
pub(super) fn instability<S: Simd>(state: &State<S>) -> Real<S> {
    let excess = (state.phi - 0.5) * (2.0 / 3.0);
    state.speed_squared.mul_add(4.0, excess * excess)
}
