//! Trades the outermost planes with the devices that hold the neighbouring shares, through the host.

use super::readback::Staged;
use super::slabs::Slab;
use super::{Buffers, Context};
use crate::Result;
use crate::engine::storage::Component;
use crate::engine::traffic::Parcel;
use crate::team::Share;

impl Buffers {
    /// The slab at one side of the share, with its outermost plane and the halo beside that.
    fn rim(&self, side: usize) -> (&Slab, isize, isize) {
        let slab = &self.slabs[side * (self.slabs.len() - 1)];
        let planes = slab.planes.len() as isize;
        if side == 0 { (slab, 0, -1) } else { (slab, planes - 1, planes) }
    }

    /// Puts what came from one side into its halo, before the next submission starts.
    pub(super) fn fill_halo(&self, context: &Context, side: usize, component: Component, bytes: &[u8]) {
        let (slab, _, halo) = self.rim(side);
        let (buffer, word) = slab.locate(component, halo);
        context.queue.write_buffer(buffer, 4 * word as u64, bytes);
    }
}

/// Planes on their way out of the device.
pub(super) struct Departure<'a> {
    parcels: &'a [Parcel],
    plane_bytes: usize,
    /// For each side that has a neighbour.
    staged: [Option<Staged>; 2],
}

impl<'a> Departure<'a> {
    /// Records the copies, which must come after the work on the outermost planes.
    pub(super) fn record(engine: &super::GpuEngine, encoder: &mut wgpu::CommandEncoder, parcels: &'a [Parcel]) -> Self {
        let plane = engine.problem.grid.plane();
        let staged = [0, 1].map(|side| {
            let (slab, rim, _) = engine.buffers.rim(side);
            let planes = parcels.iter().filter(|parcel| parcel.travels(side)).map(|parcel| {
                let (buffer, word) = slab.locate(parcel.component, rim);
                (buffer, word..word + plane)
            });
            engine.share.neighbours()[side].map(|_| engine.context.stage(encoder, &planes.collect::<Vec<_>>()))
        });
        Self { parcels, plane_bytes: 4 * plane, staged }
    }

    /// Once the copies are done: sends the planes on, and queues those that come in exchange.
    pub(super) fn trade(self, context: &Context, share: &Share, buffers: &Buffers) -> Result<()> {
        let [low, high] =
            self.staged.each_ref().map(|staged| staged.as_ref().map(|staged| staged.view(context)).transpose());
        let views = [low?, high?];
        for (side, bytes) in share.trade_evenly(views.each_ref().map(|view| view.as_deref().unwrap_or_default())) {
            let arriving = self.parcels.iter().filter(|parcel| parcel.travels(1 - side));
            for (parcel, plane) in arriving.zip(bytes.chunks(self.plane_bytes)) {
                buffers.fill_halo(context, side, parcel.component, plane);
            }
        }
        Ok(())
    }
}
