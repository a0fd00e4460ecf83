//! A member's part of the grid on the host: its own planes, and a margin that repeats its neighbours'.
//!
//! A field has one value for each cell that is held, margin included. Sums are taken plane by plane
//! and added in order, so that they do not depend on the cuts.

use std::ops::Range;

use bytemuck::Pod;
use rayon::prelude::*;

use super::{Message, Share, Team};
use crate::model::Grid;

#[derive(Clone)]
pub(crate) struct Domain {
    /// Holds only the own planes and the margin.
    pub grid: Grid,
    pub share: Share,
    margin: usize,
}

impl Domain {
    pub(crate) fn new(grid: &Grid, share: &Share, margin: usize) -> Self {
        Self { grid: grid.around(share.planes(), margin), share: share.clone(), margin }
    }

    #[cfg(test)]
    pub(crate) fn whole(grid: &Grid) -> Self {
        Self::new(grid, &Share::whole(grid), 0)
    }

    pub(crate) fn team(&self) -> &Team {
        &self.share.team
    }

    /// The indices of the own cells.
    pub(crate) fn own(&self) -> Range<usize> {
        let planes = self.share.planes();
        self.grid.cells_of_plane(planes.start).start..self.grid.cells_of_plane(planes.end - 1).end
    }

    pub(crate) fn owns(&self, node: [usize; 3]) -> bool {
        self.share.planes().contains(&node[2])
    }

    /// Fills a field's margin from the members who own it.
    pub(crate) fn refresh<T: Pod>(&self, field: &mut [T]) {
        let (share, plane) = (&self.share, self.grid.plane());
        let (mut own, mut incoming) = (Vec::new(), Vec::new());
        for (z, values) in self.grid.planes().zip(field.chunks_mut(plane)) {
            match share.owner(z) {
                rank if rank == share.team.rank => own.push(bytemuck::cast_slice(values)),
                rank => incoming.push((rank, bytemuck::cast_slice_mut(values))),
            }
        }
        let mut outgoing = Vec::new();
        for rank in share.team.others() {
            let theirs = self.grid.around(share.planes_of(rank), self.margin).planes();
            outgoing.extend(theirs.filter_map(|z| Some((rank, *own.get(z.checked_sub(share.planes().start)?)?))));
        }
        share.team.swap(&outgoing, incoming);
    }

    /// The domain with the same margin around another share.
    pub(crate) fn around(&self, share: &Share) -> Self {
        Self::new(&self.grid, share, self.margin)
    }

    /// A field as another domain of the same team holds it. Only own planes are sent, so its margin is fresh.
    pub(crate) fn redistribute<T: Pod>(&self, field: &[T], to: &Self) -> Vec<T> {
        let (team, mut moved) = (self.team(), vec![T::zeroed(); to.grid.cells()]);
        let own_plane = |z: usize| &field[self.grid.cells_of_plane(z)];
        let mut incoming = Vec::new();
        for (z, values) in to.grid.planes().zip(moved.chunks_mut(self.grid.plane())) {
            match self.share.owner(z) {
                rank if rank == team.rank => values.copy_from_slice(own_plane(z)),
                rank => incoming.push((rank, bytemuck::cast_slice_mut(values))),
            }
        }
        let mut outgoing = Vec::new();
        for rank in team.others() {
            let theirs = to.grid.around(to.share.planes_of(rank), to.margin).planes();
            let from_here = theirs.filter(|z| self.share.planes().contains(z));
            outgoing.extend(from_here.map(|z| (rank, bytemuck::cast_slice(own_plane(z)))));
        }
        team.swap(&outgoing, incoming);
        moved
    }

    /// A field from the values of the own cells.
    pub(crate) fn surround<T: Pod>(&self, mut values: Vec<T>) -> Vec<T> {
        if self.team().size > 1 {
            let count = values.len();
            values.reserve_exact(self.grid.cells() - count);
            values.resize(self.grid.cells(), T::zeroed());
            values.copy_within(..count, self.own().start);
            self.refresh(&mut values);
        }
        values
    }

    /// What `of_cells` makes of each own plane, in parallel.
    pub(crate) fn map_planes<T: Send>(&self, of_cells: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
        // The planes of a 2D grid are too short to be worth a task each.
        let planes = self.share.planes().into_par_iter().with_min_len((1 << 14) / self.grid.plane() + 1);
        planes.map(|plane| of_cells(self.grid.cells_of_plane(plane))).collect()
    }

    /// What `of_cells` makes of each plane of the whole grid.
    pub(crate) fn by_plane<T: Message>(&self, of_cells: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
        self.team().join(self.map_planes(of_cells))
    }

    /// The sum of a term for each cell of the whole grid.
    pub(crate) fn sum(&self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.by_plane(|cells| cells.map(&term).sum::<f64>()).iter().sum()
    }

    pub(crate) fn count(&self, holds: impl Fn(usize) -> bool + Sync) -> usize {
        self.by_plane(|cells| cells.filter(|&index| holds(index)).count()).iter().sum()
    }

    pub(crate) fn any(&self, holds: impl Fn(usize) -> bool + Sync + Send) -> bool {
        self.team().any(self.own().into_par_iter().any(holds))
    }
}
