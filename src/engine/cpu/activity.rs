//! What a descent keeps between its passes: each drop's sums, and where the interfaces are.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::arena::LINE;
use super::store::Store;
use super::wide_sum::WideSum;
use super::windows::Group;
use crate::engine::storage::FIXED_ONE;
use crate::model::Grid;
use crate::team::Partition;

#[derive(Default)]
pub(super) struct DescentState {
    pub inertia: f32,
    /// For each drop, in fixed point: the volume gained by the push, and by a unit multiplier.
    pub(super) sums: Vec<[WideSum; 2]>,
    pub(super) multipliers: Vec<f32>,
    /// For each row, one bit for each stretch of cells that is not quiet. In a list each cache line is a row and one stretch.
    pub(super) active: Vec<AtomicU64>,
    /// The stretches that the last push visited.
    pub(super) visited: Vec<AtomicU64>,
    /// A stretch is two to this power cells long.
    pub(super) stretch: u32,
}

/// The entries of a plane among those of [`DescentState::active`].
pub(super) fn rows_of_plane(grid: &Grid, store: &Store, z: usize) -> Range<usize> {
    match store {
        Store::Box(..) => z * grid.size[1]..(z + 1) * grid.size[1],
        Store::List(list) => list.places(z).start / LINE..list.places(z).end / LINE,
    }
}

impl DescentState {
    pub(super) fn new(grid: &Grid, store: &Store, drops: usize, inertia: f32) -> Self {
        let rows = || (0..rows_of_plane(grid, store, grid.size[2] - 1).end).map(|_| AtomicU64::new(!0)).collect();
        Self {
            inertia,
            sums: (0..drops).map(|_| Default::default()).collect(),
            multipliers: vec![0.0; drops],
            active: rows(),
            visited: rows(),
            stretch: grid.size[0].div_ceil(64).next_power_of_two().max(LINE).ilog2(),
        }
    }

    /// Finds the multiplier that gives each drop its growth.
    pub(super) fn balance(&mut self, partition: &Partition, growth: &[f32]) {
        let sums = partition.team.all_sum(self.sums.as_flattened_mut().iter_mut().map(WideSum::take).collect());
        for ((sums, multiplier), growth) in sums.as_chunks().0.iter().zip(&mut self.multipliers).zip(growth) {
            let [gain, response] = sums.map(|sum| sum as f32 / FIXED_ONE);
            *multiplier = (growth - gain) / response.max(1.0);
        }
    }

    pub(super) fn add(&self, label: i32, sums: [f32; 2]) {
        for (total, sum) in self.sums[label as usize].iter().zip(sums) {
            total.add((sum * FIXED_ONE) as i64);
        }
    }

    /// Whether a group of a list, or one of its windows, touches an active line.
    #[inline(always)]
    pub(super) fn is_near_active(&self, group: &Group) -> bool {
        let is_active = |place: usize| self.active[place / LINE].load(Relaxed) != 0;
        let mut windows = group.windows.as_flattened().iter().map(|&start| start as usize);
        is_active(group.start as usize) || windows.any(|start| is_active(start) || is_active(start + LINE - 1))
    }

    /// The stretches of a row that touch an active one.
    #[inline(always)]
    pub(super) fn near_active(&self, grid: &Grid, y: usize, z: usize) -> u64 {
        let [_, y0, z0] = grid.neighbour([0, y, z], [0, -1, -1]);
        let [_, y1, z1] = grid.neighbour([0, y, z], [0, 1, 1]);
        let mut active = 0;
        for z in [z0, z, z1] {
            for y in [y0, y, y1] {
                active |= self.active[z * grid.size[1] + y].load(Relaxed);
            }
        }
        let last = (grid.size[0] - 1) >> self.stretch;
        let wrapped = if grid.is_periodic(0) { (active & 1) << last | active >> last & 1 } else { 0 };
        active | active << 1 | active >> 1 | wrapped
    }
}
