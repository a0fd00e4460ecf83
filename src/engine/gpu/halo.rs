//! Exchanges the outermost planes with the devices that hold the neighbouring partitions, through the host.

use std::sync::PoisonError;

use super::GpuEngine;
use super::readback::Staged;
use crate::Result;
use crate::engine::traffic::HaloPlane;

/// Planes on their way out of the device.
pub(super) struct HaloExchange<'a> {
    engine: &'a GpuEngine,
    crossing: &'a [HaloPlane],
    /// For each side that has a neighbour, and cells to send.
    staged: [Option<Staged>; 2],
}

impl<'a> HaloExchange<'a> {
    /// Records the copies, which must come after the work on the outermost planes.
    pub(super) fn record(engine: &'a GpuEngine, encoder: &mut wgpu::CommandEncoder, crossing: &'a [HaloPlane]) -> Self {
        let staged = [0, 1].map(|side| {
            let (slab, rim, _) = engine.buffers.rim(side);
            let planes = crossing.iter().filter(|sent| sent.travels(side));
            let spans = planes.map(|sent| slab.locate(sent.component, rim..rim + 1));
            // A list may have no cell in a plane, and an empty buffer cannot be mapped.
            let outbound = engine.staging.outbound[side].clone().filter(|_| !slab.words(rim..rim + 1).is_empty());
            outbound.map(|buffer| Staged::record(encoder, buffer, spans))
        });
        Self { engine, crossing, staged }
    }

    /// Once the copies are done: sends the planes on, and queues those that come in exchange.
    pub(super) fn complete(self) -> Result<()> {
        let GpuEngine { context, partition, buffers, staging, .. } = self.engine;
        let [low, high] =
            self.staged.each_ref().map(|staged| staged.as_ref().map(|staged| staged.view(context)).transpose());
        let views = [low?, high?];
        let outgoing = views.each_ref().map(|view| view.as_deref().unwrap_or_default());
        let mut inbound = staging.inbound.lock().unwrap_or_else(PoisonError::into_inner);
        let [below, above] = &mut *inbound;
        let arriving = |side: usize| self.crossing.iter().filter(move |sent| sent.travels(1 - side));
        let mut plane_bytes = [0; 2];
        for side in partition.shared_sides() {
            let (slab, _, halo) = buffers.rim(side);
            plane_bytes[side] = 4 * slab.words(halo..halo + 1).len();
        }
        let lengths = [0, 1].map(|side| plane_bytes[side] * arriving(side).count());
        let incoming = [&mut below[..lengths[0]], &mut above[..lengths[1]]];
        partition.exchange(outgoing.map(|bytes| vec![bytes]), incoming.map(|buffer| vec![buffer]));
        drop(views);
        self.staged.iter().flatten().for_each(Staged::unmap);
        for side in (0..2).filter(|&side| plane_bytes[side] > 0) {
            let (slab, _, halo) = buffers.rim(side);
            for (sent, plane) in arriving(side).zip(inbound[side].chunks(plane_bytes[side])) {
                slab.put(context, sent.component, halo, plane);
            }
        }
        Ok(())
    }
}
