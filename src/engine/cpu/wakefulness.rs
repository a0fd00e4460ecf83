//! Which vectors a sweep of an invasion has to visit.
//!
//! A cell that has not moved, and whose neighbours and pressure have not changed, would not move now. So leaving it
//! out changes nothing, and nor does visiting more than is needed.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::store::Store;
use crate::engine::pore_list::set_bits;
use crate::model::Grid;

/// So many vectors share a second stamp, which lets a search pass over them all.
const BLOCK: usize = 64;

/// For each vector, the last sweep for which something holds.
#[derive(Default)]
pub(super) struct Stamps {
    vectors: Vec<AtomicU32>,
    blocks: Vec<AtomicU32>,
}

impl Stamps {
    fn new(count: usize) -> Self {
        let zeros = |count: usize| (0..count).map(|_| AtomicU32::new(0)).collect();
        Self { vectors: zeros(count), blocks: zeros(count.div_ceil(BLOCK)) }
    }

    #[inline(always)]
    pub(super) fn holds(&self, vector: usize, sweep: u32) -> bool {
        self.vectors[vector].load(Relaxed) >= sweep
    }

    #[inline(always)]
    pub(super) fn extend(&self, vector: usize, sweep: u32) {
        if !self.holds(vector, sweep) {
            // Two threads may reach into the plane between them, in different sweeps.
            self.vectors[vector].fetch_max(sweep, Relaxed);
            if self.blocks[vector / BLOCK].load(Relaxed) < sweep {
                self.blocks[vector / BLOCK].fetch_max(sweep, Relaxed);
            }
        }
    }

    #[inline(always)]
    pub(super) fn for_each(&self, Range { start, end }: Range<usize>, sweep: u32, mut visit: impl FnMut(usize)) {
        for block in (start / BLOCK..end.div_ceil(BLOCK)).filter(|&block| self.blocks[block].load(Relaxed) >= sweep) {
            let first = start.max(block * BLOCK);
            let stamps = self.vectors[first..end.min((block + 1) * BLOCK)].iter();
            // A branch for each stamp would be mispredicted too often.
            let bits = stamps.rfold(0, |bits, stamp| bits << 1 | u64::from(stamp.load(Relaxed) >= sweep));
            set_bits(bits).for_each(|bit| visit(first + bit));
        }
    }

    #[inline(always)]
    pub(super) fn holds_for_any(&self, mut vectors: Range<usize>, sweep: u32) -> bool {
        vectors.any(|vector| self.holds(vector, sweep))
    }
}

/// Vectors are numbered in the order of memory.
#[derive(Default)]
pub(super) struct Wakefulness {
    pub awake: Stamps,
    /// Whether any of its cells has changed.
    pub changed: Stamps,
    /// Whether its neighbours are awake already.
    has_woken: Stamps,
    /// In a list: the number of each vector's first group, and the end of the last.
    first_groups: Vec<u32>,
    lanes: usize,
}

impl Wakefulness {
    pub(super) fn new(grid: &Grid, store: &Store, lanes: usize) -> Self {
        let mut all = Self { lanes, ..Self::default() };
        let count = all.of_plane(grid, store, grid.size[2] - 1).end;
        [all.awake, all.changed, all.has_woken] = [count; 3].map(Stamps::new);
        if let Store::List(list) = store {
            let groups = list.first_group(grid.size[2]);
            for number in 0..groups {
                all.first_groups.resize(list.group(number).start as usize / lanes + 1, number as u32);
            }
            all.first_groups.resize(count + 1, groups as u32);
        }
        all
    }

    #[inline(always)]
    pub(super) fn of_plane(&self, grid: &Grid, store: &Store, z: usize) -> Range<usize> {
        match store {
            Store::Box(..) => self.of_row(grid, 0, z).start..self.of_row(grid, grid.size[1] - 1, z).end,
            Store::List(list) => list.places(z).start / self.lanes..list.places(z).end / self.lanes,
        }
    }

    /// In the box.
    #[inline(always)]
    pub(super) fn of_row(&self, grid: &Grid, y: usize, z: usize) -> Range<usize> {
        let (length, row) = (grid.size[0].div_ceil(self.lanes), z * grid.size[1] + y);
        row * length..(row + 1) * length
    }

    /// In a list.
    #[inline(always)]
    pub(super) fn groups(&self, vector: usize) -> Range<usize> {
        self.first_groups[vector] as usize..self.first_groups[vector + 1] as usize
    }

    /// Has the sweep visit a vector, and all that hold a neighbour of its cells.
    #[inline(always)]
    pub(super) fn wake_around(&self, grid: &Grid, store: &Store, vector: usize, sweep: u32) {
        if !self.has_woken.holds(vector, sweep) {
            self.wake_until(grid, store, vector, sweep);
        }
    }

    #[inline(never)]
    fn wake_until(&self, grid: &Grid, store: &Store, vector: usize, sweep: u32) {
        self.has_woken.extend(vector, sweep);
        self.awake.extend(vector, sweep);
        if let Store::List(list) = store {
            let shift = self.lanes.ilog2();
            for &start in self.groups(vector).flat_map(|number| list.group(number).windows.as_flattened()) {
                self.awake.extend(start as usize >> shift, sweep);
                self.awake.extend((start as usize + self.lanes - 1) >> shift, sweep);
            }
            return;
        }
        let vectors = grid.resized([grid.size[0].div_ceil(self.lanes), grid.size[1], grid.size[2]]);
        let node = vectors.node(vector);
        let sides = [vectors.neighbour(node, [-1; 3]), node, vectors.neighbour(node, [1; 3])];
        for i in 0..27 {
            self.awake.extend(vectors.index([sides[i % 3][0], sides[i / 3 % 3][1], sides[i / 9][2]]), sweep);
        }
    }
}
