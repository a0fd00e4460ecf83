//! What an invasion keeps between its passes and its rounds.

use std::sync::atomic::AtomicU32;

use super::invasion::Load;
use super::wakefulness::Wakefulness;
use super::wide_sum::WideSum;
use crate::model::body::CYCLE;

#[derive(Default)]
pub(super) struct InvasionState {
    pub load: Load,
    pub wakefulness: Wakefulness,
    /// Those done so far.
    pub sweeps: u32,
    /// The last sweep that must visit every vector.
    pub all_awake: u32,
    /// For each body, in fixed point: the volume that it gains, and that which a unit of its pressure gains.
    pub sums: Vec<[WideSum; 2]>,
    pub surpluses: Vec<f32>,
    /// The level of [`crate::engine::Motion`] in this round.
    pub motion: AtomicU32,
}

impl InvasionState {
    pub(super) fn wake_all(&mut self) {
        self.all_awake = self.sweeps + CYCLE;
    }
}
