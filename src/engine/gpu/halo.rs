//! Exchanges the outermost planes with the devices that hold the neighbouring shares, through the host.

use std::sync::PoisonError;

use super::GpuEngine;
use super::readback::Staged;
use crate::Result;
use crate::engine::traffic::HaloPlane;

/// Planes on their way out of the device.
pub(super) struct HaloExchange<'a> {
    engine: &'a GpuEngine,
    crossing: &'a [HaloPlane],
    /// For each side that has a neighbour.
    staged: [Option<Staged>; 2],
}

impl<'a> HaloExchange<'a> {
    /// Records the copies, which must come after the work on the outermost planes.
    pub(super) fn record(engine: &'a GpuEngine, encoder: &mut wgpu::CommandEncoder, crossing: &'a [HaloPlane]) -> Self {
        let staged = [0, 1].map(|side| {
            let (slab, rim, _) = engine.buffers.rim(side);
            let planes = crossing.iter().filter(|sent| sent.travels(side)).map(|sent| {
                let (buffer, word) = slab.locate(sent.component, rim);
                (buffer, word..word + engine.problem.grid.plane())
            });
            engine.staging.outbound[side].clone().map(|buffer| Staged::record(encoder, buffer, planes))
        });
        Self { engine, crossing, staged }
    }

    /// Once the copies are done: sends the planes on, and queues those that come in exchange.
    pub(super) fn complete(self) -> Result<()> {
        let GpuEngine { context, problem, share, buffers, staging, .. } = self.engine;
        let [low, high] =
            self.staged.each_ref().map(|staged| staged.as_ref().map(|staged| staged.view(context)).transpose());
        let views = [low?, high?];
        let outgoing = views.each_ref().map(|view| view.as_deref().unwrap_or_default());
        let mut inbound = staging.inbound.lock().unwrap_or_else(PoisonError::into_inner);
        let [below, above] = &mut *inbound;
        let incoming = [&mut below[..outgoing[0].len()], &mut above[..outgoing[1].len()]];
        share.exchange(outgoing.map(|bytes| vec![bytes]), incoming.map(|buffer| vec![buffer]));
        drop(views);
        staging.outbound.iter().flatten().for_each(wgpu::Buffer::unmap);
        for side in share.shared_sides() {
            let arriving = self.crossing.iter().filter(|sent| sent.travels(1 - side));
            for (sent, plane) in arriving.zip(inbound[side].chunks(4 * problem.grid.plane())) {
                buffers.fill_halo(context, side, sent.component, plane);
            }
        }
        Ok(())
    }
}
