//! The planes that repeat the neighbouring shares, and how they are kept up to date.
//!
//! Streaming treats a halo like any other plane. So on an odd step it leaves populations there,
//! which then go back to the cells that they belong to.
#![allow(unsafe_code)]

use super::CpuEngine;
use crate::engine::storage::CELL;
use crate::engine::traffic::Parcel;
use crate::model::{Edge, Grid, cell};
use crate::team::Share;

/// The grid that a share's memory holds: its planes, and a halo on each side that has a neighbour.
pub(super) fn grid_with_halos(whole: &Grid, share: &Share) -> Grid {
    let halos = share.neighbours().iter().flatten().count();
    let mut grid = whole.resized([whole.size[0], whole.size[1], share.planes().len() + halos]);
    for side in (0..2).filter(|&side| share.neighbours()[side].is_some()) {
        // No pass visits a halo, so what lies beyond it does not matter.
        grid.edges[2][side] = Edge::Mirror;
    }
    grid
}

impl CpuEngine {
    /// The own plane at one side, and the halo beside it.
    pub(super) fn rim_and_halo(&self, side: usize) -> [usize; 2] {
        if side == 0 { [1, 0] } else { [self.own.end - 1, self.own.end] }
    }

    /// Sends the parcels to the neighbours and takes in theirs.
    ///
    /// # Safety
    ///
    /// No other thread may work in the share's first or last plane.
    pub(super) unsafe fn trade(&self, parcels: &[Parcel], streamed_into_halo: bool) {
        if parcels.is_empty() {
            return;
        }
        // The parcels that leave through a side, or enter through it, each with its plane.
        let manifest = |side: usize, leaving: bool| {
            let [rim, halo] = self.rim_and_halo(side);
            parcels.iter().filter_map(move |parcel| {
                let from_rim = leaving != (streamed_into_halo && parcel.link.is_some());
                parcel
                    .travels(if from_rim { side } else { 1 - side })
                    .then_some((parcel, if from_rim { rim } else { halo }))
            })
        };
        let pack = |side: usize| {
            // SAFETY: a thread in the next plane only reads these fields, and uses the slots of other links.
            let planes = manifest(side, true).map(|(parcel, z)| unsafe { &*self.memory.plane(parcel.component, z) });
            planes.map(bytemuck::cast_slice).collect::<Vec<&[u8]>>().concat()
        };
        for (side, bytes) in self.share.trade(pack) {
            let mut rest = &bytes[..];
            for (parcel, z) in manifest(side, false) {
                // SAFETY: no other thread uses a halo, or the slots of links that lead into one.
                let words = unsafe { &mut *self.memory.plane(parcel.component, z) };
                let (received, later) = rest.split_at(size_of_val(words));
                rest = later;
                let Some(link) = parcel.link.filter(|_| streamed_into_halo) else {
                    bytemuck::cast_slice_mut(words).copy_from_slice(received);
                    continue;
                };
                // SAFETY: nothing writes the cells' words while the engine steps.
                let cells = unsafe { &*self.memory.plane(CELL, z) };
                for ((word, received), cell) in words.iter_mut().zip(received.as_chunks().0).zip(cells) {
                    // The slot of a closed link holds what bounces back.
                    *word = if cell & (1 << link | cell::NO_FLOW) == 0 { u32::from_ne_bytes(*received) } else { *word };
                }
            }
        }
    }
}
