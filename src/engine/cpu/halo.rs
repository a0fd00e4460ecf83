//! The planes that repeat the neighbouring partitions, and how they are kept up to date.
//!
//! Streaming treats a halo like any other plane. So on an odd step it leaves populations there,
//! which then go back to the cells that they belong to.
#![allow(unsafe_code)]

use std::sync::PoisonError;

use bytemuck::{cast_slice, cast_slice_mut};

use super::CpuEngine;
use crate::engine::storage::CELL;
use crate::engine::traffic::HaloPlane;
use crate::model::{Edge, Grid, cell};
use crate::team::Partition;

/// The grid that a partition's memory holds: its planes, and a halo on each side that has a neighbour.
pub(super) fn grid_with_halos(whole: &Grid, partition: &Partition) -> Grid {
    let halos = partition.shared_sides().count();
    let mut grid = whole.resized([whole.size[0], whole.size[1], partition.planes().len() + halos]);
    for side in partition.shared_sides() {
        // No pass visits a halo, so what lies beyond it does not matter.
        grid.edges[2][side] = Edge::Mirror;
    }
    grid
}

impl CpuEngine {
    /// The own plane at one side, and the halo beside it if that side is shared.
    pub(super) fn rim_and_halo(&self, side: usize) -> [usize; 2] {
        if side == 0 { [self.own.start, 0] } else { [self.own.end - 1, self.own.end] }
    }

    /// Sends these planes to the neighbours and takes in theirs.
    ///
    /// # Safety
    ///
    /// No other thread may work in the partition's first or last plane.
    pub(super) unsafe fn exchange(&self, crossing: &[HaloPlane], streamed_into_halo: bool) {
        let (mut outgoing, mut incoming): ([Vec<_>; 2], [Vec<_>; 2]) = Default::default();
        let mut returning = Vec::new();
        let mut spares = self.spare_planes.lock().unwrap_or_else(PoisonError::into_inner);
        let count = spares.len().max(2 * crossing.len());
        spares.resize_with(count, Vec::new);
        let on_each_side =
            self.partition.shared_sides().flat_map(|side| crossing.iter().map(move |plane| (side, plane)));
        let mut unused = spares.iter_mut();
        for (side, plane) in on_each_side {
            let planes = self.rim_and_halo(side);
            let [rim, halo] = planes.map(|z| self.store.plane(plane.component, z));
            // SAFETY: no other thread uses a halo or the slots of links that lead into one, and a thread
            // in the next plane only reads the rim's fields. Each plane is borrowed once.
            unsafe {
                match plane.link.filter(|_| streamed_into_halo) {
                    Some(_) if plane.travels(side) && self.bulk_rims[side] => {
                        incoming[side].push(cast_slice_mut(&mut *rim))
                    }
                    Some(link) if plane.travels(side) => {
                        let spare = unused.next().expect("there is a spare for each plane and side");
                        spare.resize(rim.len(), 0);
                        incoming[side].push(cast_slice_mut(spare));
                        returning.push((link, &mut *rim, &*self.store.plane(CELL, planes[0])));
                    }
                    Some(_) => outgoing[side].push(cast_slice(&*halo)),
                    None => {
                        outgoing[side].extend(plane.travels(side).then(|| cast_slice(&*rim)));
                        incoming[side].extend(plane.travels(1 - side).then(|| cast_slice_mut(&mut *halo)));
                    }
                }
            }
        }
        self.partition.exchange(outgoing, incoming);
        for ((link, slots, cells), received) in returning.into_iter().zip(spares.iter()) {
            for ((slot, received), cell) in slots.iter_mut().zip(received).zip(cells) {
                // The slot of a closed link holds what bounces back.
                *slot = if cell & (1 << link | cell::NO_FLOW) == 0 { *received } else { *slot };
            }
        }
    }
}
