//! Trades the outermost planes with the devices that hold the neighbouring shares, through the host.

use std::sync::{Mutex, PoisonError};

use super::readback::Staged;
use super::slabs::Slab;
use super::{Buffers, Context, GpuEngine};
use crate::Result;
use crate::engine::Problem;
use crate::engine::storage::Component;
use crate::engine::traffic::{self, Parcel};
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

/// Where planes wait on each side. It is kept, since so much memory takes longer to get than to fill.
pub(super) struct Dock {
    outbound: [Option<wgpu::Buffer>; 2],
    inbound: Mutex<[Vec<u8>; 2]>,
}

impl Dock {
    pub(super) fn new(context: &Context, problem: &Problem, share: &Share) -> Self {
        let planes = |&kernel| traffic::parcels(problem, kernel).iter().filter(|parcel| parcel.travels(0)).count();
        let bytes = 4 * problem.grid.plane() * problem.step_kernels().iter().map(planes).fold(1, usize::max);
        let neighbours = share.neighbours();
        Self {
            outbound: neighbours.map(|neighbour| neighbour.map(|_| context.staging(bytes))),
            inbound: Mutex::new(neighbours.map(|neighbour| neighbour.map_or(Vec::new(), |_| vec![0; bytes]))),
        }
    }
}

/// Planes on their way out of the device.
pub(super) struct Departure<'a> {
    engine: &'a GpuEngine,
    parcels: &'a [Parcel],
    /// For each side that has a neighbour.
    staged: [Option<Staged>; 2],
}

impl<'a> Departure<'a> {
    /// Records the copies, which must come after the work on the outermost planes.
    pub(super) fn record(engine: &'a GpuEngine, encoder: &mut wgpu::CommandEncoder, parcels: &'a [Parcel]) -> Self {
        let staged = [0, 1].map(|side| {
            let (slab, rim, _) = engine.buffers.rim(side);
            let planes = parcels.iter().filter(|parcel| parcel.travels(side)).map(|parcel| {
                let (buffer, word) = slab.locate(parcel.component, rim);
                (buffer, word..word + engine.problem.grid.plane())
            });
            engine.dock.outbound[side].clone().map(|buffer| Staged::record(encoder, buffer, planes))
        });
        Self { engine, parcels, staged }
    }

    /// Once the copies are done: sends the planes on, and queues those that come in exchange.
    pub(super) fn trade(self) -> Result<()> {
        let GpuEngine { context, problem, share, buffers, dock, .. } = self.engine;
        let [low, high] =
            self.staged.each_ref().map(|staged| staged.as_ref().map(|staged| staged.view(context)).transpose());
        let views = [low?, high?];
        let outgoing = views.each_ref().map(|view| view.as_deref().unwrap_or_default());
        let mut inbound = dock.inbound.lock().unwrap_or_else(PoisonError::into_inner);
        let [below, above] = &mut *inbound;
        let incoming = [&mut below[..outgoing[0].len()], &mut above[..outgoing[1].len()]];
        share.trade(outgoing.map(|bytes| vec![bytes]), incoming.map(|buffer| vec![buffer]));
        drop(views);
        dock.outbound.iter().flatten().for_each(wgpu::Buffer::unmap);
        for side in share.shared_sides() {
            let arriving = self.parcels.iter().filter(|parcel| parcel.travels(1 - side));
            for (parcel, plane) in arriving.zip(inbound[side].chunks(4 * problem.grid.plane())) {
                buffers.fill_halo(context, side, parcel.component, plane);
            }
        }
        Ok(())
    }
}
