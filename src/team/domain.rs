//! A member's part of the grid on the host: its own planes, and a margin that repeats its neighbours'.
//!
//! A field has one value for each cell that is held, margin included. Sums are taken plane by plane
//! and added in order, so that they do not depend on the cuts.

use std::ops::Range;

use bytemuck::Pod;

use super::collective::concatenate;
use super::{Message, Partition, Team};
use crate::model::Grid;
use crate::parallel;

#[derive(Clone)]
pub(crate) struct Domain {
    /// Holds only the own planes and the margin.
    pub grid: Grid,
    pub partition: Partition,
    margin: usize,
}

impl Domain {
    pub(crate) fn new(grid: &Grid, partition: &Partition, margin: usize) -> Self {
        Self { grid: grid.around(partition.planes(), margin), partition: partition.clone(), margin }
    }

    #[cfg(test)]
    pub(crate) fn whole(grid: &Grid) -> Self {
        Self::new(grid, &Partition::whole(grid), 0)
    }

    pub(crate) fn team(&self) -> &Team {
        &self.partition.team
    }

    /// The indices of the own cells.
    pub(crate) fn own(&self) -> Range<usize> {
        let planes = self.partition.planes();
        self.grid.cells_of_plane(planes.start).start..self.grid.cells_of_plane(planes.end - 1).end
    }

    pub(crate) fn owns(&self, node: [usize; 3]) -> bool {
        self.partition.planes().contains(&node[2])
    }

    /// Fills a field's margin from the members who own it.
    pub(crate) fn refresh<T: Pod>(&self, field: &mut [T]) {
        let (partition, plane) = (&self.partition, self.grid.plane());
        let (mut own, mut incoming) = (Vec::new(), Vec::new());
        for (z, values) in self.grid.planes().zip(field.chunks_mut(plane)) {
            match partition.owner(z) {
                rank if rank == partition.team.rank => own.push(bytemuck::cast_slice(values)),
                rank => incoming.push((rank, bytemuck::cast_slice_mut(values))),
            }
        }
        let mut outgoing = Vec::new();
        for rank in partition.team.others() {
            let theirs = self.grid.around(partition.planes_of(rank), self.margin).planes();
            outgoing.extend(theirs.filter_map(|z| Some((rank, *own.get(z.checked_sub(partition.planes().start)?)?))));
        }
        partition.team.swap(&outgoing, incoming);
    }

    /// The domain with the same margin around another partition.
    pub(crate) fn around(&self, partition: &Partition) -> Self {
        Self::new(&self.grid, partition, self.margin)
    }

    /// A field as another domain of the same team holds it. Only own planes are sent, so its margin is fresh.
    pub(crate) fn redistribute<T: Pod + Send + Sync>(&self, field: &[T], to: &Self) -> Vec<T> {
        self.rearrange(field, to, 2, &Vec::from_iter(0..self.grid.size[2]))
    }

    /// A field on another grid of the same team, whose layers along an axis are these layers of this one.
    pub(crate) fn rearrange<T: Pod + Send + Sync>(
        &self,
        field: &[T],
        to: &Self,
        axis: usize,
        layers: &[usize],
    ) -> Vec<T> {
        let (team, width, mut moved) = (self.team(), self.grid.size[0], vec![T::zeroed(); to.grid.cells()]);
        let source = |z: usize| if axis == 2 { layers[z] } else { z };
        let planes_for = |rank: usize| to.grid.around(to.partition.planes_of(rank), to.margin).planes().map(source);
        let own_plane = |z: usize| &field[self.grid.cells_of_plane(z)];
        let is_own = |z: &usize| self.partition.planes().contains(z);
        let foreign = planes_for(team.rank).filter(|z| !is_own(z));
        let mut received: Vec<_> = foreign.map(|z| (z, vec![T::zeroed(); self.grid.plane()])).collect();
        let for_rank = |rank| planes_for(rank).filter(is_own).map(move |z| (rank, bytemuck::cast_slice(own_plane(z))));
        team.swap(
            &team.others().into_iter().flat_map(for_rank).collect::<Vec<_>>(),
            received
                .iter_mut()
                .map(|(z, values)| (self.partition.owner(*z), bytemuck::cast_slice_mut(values)))
                .collect(),
        );
        parallel::for_each(moved.chunks_mut(to.grid.plane()).zip(planes_for(team.rank)), |(values, z)| {
            let plane = received.iter().find(|(other, _)| *other == z).map_or_else(|| own_plane(z), |(_, plane)| plane);
            for (y, row) in values.chunks_mut(to.grid.size[0]).enumerate() {
                let from = &plane[width * if axis == 1 { layers[y] } else { y }..][..width];
                match axis {
                    0 => row.iter_mut().zip(layers).for_each(|(value, &x)| *value = from[x]),
                    _ => row.copy_from_slice(from),
                }
            }
        });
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
        let tasks = parallel::pieces(self.partition.planes(), (1 << 14) / self.grid.plane() + 1);
        let of_cells: &(dyn Fn(Range<usize>) -> T + Sync) = &of_cells;
        concatenate(parallel::map(tasks, |planes| planes.map(|z| of_cells(self.grid.cells_of_plane(z))).collect()))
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
        self.team().any(parallel::blocks(self.own(), |mut cells| cells.any(&holds)).contains(&true))
    }
}
