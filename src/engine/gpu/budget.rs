//! How much memory a card can give before its driver moves some to the host, where steps would crawl.

use pollster::FutureExt as _;

use super::Context;
use super::adapter::enumerate;

/// Of the budget that the driver states. The rest is for staging, pipelines and the desktop.
const USABLE_PERCENT: u8 = 95;
const PIECE: u64 = 256 << 20;
/// Less than this is not worth opening a device for.
const TRIFLE: u64 = 16 << 20;

impl Context {
    /// How much of `wanted` the device grants. No portable call says how much memory a GPU has, so
    /// this reserves pieces without touching them and lets them go.
    pub(crate) fn grantable(&self, wanted: u64) -> u64 {
        let held_to_budget = (wanted > TRIFLE).then(|| self.held_to_budget()).flatten();
        let probe = held_to_budget.as_ref().unwrap_or(self);
        let (mut held, mut granted) = (Vec::new(), 0);
        while granted < wanted.min(1 << 38) {
            let piece = PIECE.min(self.binding_limit).min(wanted - granted);
            let scope = probe.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
            let buffer = probe.storage(piece);
            if scope.pop().block_on().is_some() {
                break;
            }
            held.push(buffer);
            granted += piece;
        }
        held.iter().for_each(wgpu::Buffer::destroy);
        granted
    }

    /// The same card, opened so that it refuses what is beyond its budget. A run does not use this
    /// one, since wgpu would also hold its uploads to the small heap that the host can see.
    fn held_to_budget(&self) -> Option<Self> {
        let thresholds =
            wgpu::MemoryBudgetThresholds { for_resource_creation: Some(USABLE_PERCENT), for_device_loss: None };
        let adapter = enumerate(thresholds).into_iter().find(|adapter| adapter.get_info() == *self.info)?;
        Self::open(&adapter).ok()
    }
}
