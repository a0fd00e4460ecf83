//! The buffers of one share on its device.

use std::sync::Mutex;

use super::Context;
use super::slabs::{Layout, Slab};
use crate::Result;
use crate::engine::storage::Component;
use crate::engine::{Problem, traffic};
use crate::team::Share;

pub(super) struct Buffers {
    pub(super) layout: Layout,
    pub(super) slabs: Vec<Slab>,
    pub(super) clocks: wgpu::Buffer,
    pub(super) totals: wgpu::Buffer,
    pub(super) drops: wgpu::Buffer,
    pub(super) faces: wgpu::Buffer,
}

impl Buffers {
    pub(super) fn write(
        &self,
        context: &Context,
        problem: &Problem,
        share: &Share,
        component: Component,
        words: &[u32],
    ) -> Result<()> {
        let (plane, own) = (problem.grid.plane(), share.planes());
        let bytes =
            |first: usize, count: usize| bytemuck::cast_slice(&words[first % own.len() * plane..][..count * plane]);
        for slab in &self.slabs {
            let (first, count) = (slab.planes.start - own.start, slab.planes.len());
            let put = |local: isize, bytes: &[u8]| {
                let (buffer, word) = slab.locate(component, local);
                context.queue.write_buffer(buffer, 4 * word as u64, bytes);
            };
            put(0, bytes(first, count));
            if self.layout.halo == 1 {
                put(-1, bytes(first + own.len() - 1, 1));
                put(count as isize, bytes(first + count, 1));
            }
            // Frees the staging copy before the next is made.
            context.confirm(None)?;
        }
        for (side, bytes) in share.exchange_evenly([bytes(0, 1), bytes(own.len() - 1, 1)]) {
            self.fill_halo(context, side, component, &bytes);
        }
        Ok(())
    }

    /// The slab at one side of the share, with its outermost plane and the halo beside that.
    pub(super) fn rim(&self, side: usize) -> (&Slab, isize, isize) {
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
pub(super) struct HaloStaging {
    pub(super) outbound: [Option<wgpu::Buffer>; 2],
    pub(super) inbound: Mutex<[Vec<u8>; 2]>,
}

impl HaloStaging {
    pub(super) fn new(context: &Context, problem: &Problem, share: &Share) -> Self {
        let planes = |&kernel| traffic::halo_planes(problem, kernel).iter().filter(|sent| sent.travels(0)).count();
        let bytes = 4 * problem.grid.plane() * problem.step_kernels().iter().map(planes).fold(1, usize::max);
        let neighbours = share.neighbours();
        Self {
            outbound: neighbours.map(|neighbour| neighbour.map(|_| context.staging(bytes))),
            inbound: Mutex::new(neighbours.map(|neighbour| neighbour.map_or(Vec::new(), |_| vec![0; bytes]))),
        }
    }
}
