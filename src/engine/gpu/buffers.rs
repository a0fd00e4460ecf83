//! The buffers of one partition on its device.

use std::sync::Mutex;

use bytemuck::{cast_slice, pod_collect_to_vec};

use super::Context;
use super::plan::{Plan, words_of_plane};
use super::slabs::Slab;
use crate::Result;
use crate::engine::storage::Component;
use crate::engine::{Problem, traffic};
use crate::team::Partition;

pub(super) struct Buffers {
    pub(super) plan: Plan,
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
        partition: &Partition,
        component: Component,
        words: &[u32],
    ) -> Result<()> {
        let (plane, own) = (problem.grid.plane(), partition.planes());
        let of_planes = |first: usize, count: usize| &words[first % own.len() * plane..][..count * plane];
        for slab in &self.slabs {
            let (first, count, end) = (slab.planes.start - own.start, slab.planes.len(), slab.own_planes().end);
            slab.write(context, component, 0..end, of_planes(first, count));
            if self.plan.halo == 1 {
                slab.write(context, component, -1..0, of_planes(first + own.len() - 1, 1));
                slab.write(context, component, end..end + 1, of_planes(first + count, 1));
            }
            // Frees the staging copy before the next is made.
            context.confirm(None)?;
        }
        for (side, bytes) in partition.exchange_evenly([0, own.len() - 1].map(|z| cast_slice(of_planes(z, 1)))) {
            let (slab, _, halo) = self.rim(side);
            slab.write(context, component, halo..halo + 1, &pod_collect_to_vec(&bytes));
        }
        Ok(())
    }

    /// The slab at one side of the partition, with its outermost plane and the halo beside that.
    pub(super) fn rim(&self, side: usize) -> (&Slab, isize, isize) {
        let slab = &self.slabs[side * (self.slabs.len() - 1)];
        let planes = slab.planes.len() as isize;
        if side == 0 { (slab, 0, -1) } else { (slab, planes - 1, planes) }
    }
}

/// Where planes wait on each side. It is kept, since so much memory takes longer to get than to fill.
pub(super) struct HaloStaging {
    pub(super) outbound: [Option<wgpu::Buffer>; 2],
    pub(super) inbound: Mutex<[Vec<u8>; 2]>,
}

impl HaloStaging {
    pub(super) fn new(context: &Context, problem: &Problem, partition: &Partition) -> Self {
        let planes = |&kernel| traffic::halo_planes(problem, kernel).iter().filter(|sent| sent.travels(0)).count();
        let bytes = 4
            * words_of_plane(problem, problem.grid.plane())
            * problem.step_kernels().iter().map(planes).fold(1, usize::max);
        let neighbours = partition.neighbours();
        Self {
            outbound: neighbours.map(|neighbour| neighbour.map(|_| context.staging(bytes))),
            inbound: Mutex::new(neighbours.map(|neighbour| neighbour.map_or(Vec::new(), |_| vec![0; bytes]))),
        }
    }
}
