//! Spreading values from cell to cell, one step at a time, across the cuts too.

use crate::model::lattice;
use crate::parallel;
use crate::team::{Domain, Message};

pub(crate) struct Flood<'a, T> {
    /// The value of a cell that has not been reached.
    pub unset: T,
    /// How many of the lattice's links it follows.
    pub links: usize,
    pub admits: &'a (dyn Fn(usize) -> bool + Sync),
    /// What a cell with a value hands on.
    pub onwards: fn(T) -> T,
}

impl<T: Message + Copy + Ord + Sync> Flood<'_, T> {
    /// Fills the own cells from those that are set. Of values that arrive together, the lowest stays.
    pub(crate) fn fill(&self, domain: &Domain, values: &mut [T]) {
        self.fill_from(domain, values, &|_| true);
    }

    /// Only the set cells that `is_source` picks start the flood.
    pub(crate) fn fill_from(&self, domain: &Domain, values: &mut [T], is_source: &(dyn Fn(usize) -> bool + Sync)) {
        let grid = &domain.grid;
        let steps: Vec<_> = (0..self.links).map(|link| lattice::direction(grid.dimensions, link)).collect();
        let is_open = |values: &[T], index: usize| values[index] == self.unset && (self.admits)(index);
        let may_spread = |node| {
            steps
                .iter()
                .map(|&c| grid.neighbour(node, c))
                .any(|next| !domain.owns(next) || is_open(values, grid.index(next)))
        };
        let source = |index: usize| {
            let is_set = values[index] != self.unset && is_source(index);
            is_set.then(|| (values[index], grid.node(index))).filter(|&(_, node)| may_spread(node))
        };
        let mut front = parallel::flat_map(domain.own(), source);
        while domain.team().any(!front.is_empty()) {
            let mut sources = domain.partition.spread(std::mem::take(&mut front), 1, |(_, node)| node[2]);
            sources.sort_by_key(|&(value, _)| value);
            for (value, node) in sources {
                let value = (self.onwards)(value);
                // The neighbours along each axis, found once for all links.
                let sides = [grid.neighbour(node, [-1; 3]), node, grid.neighbour(node, [1; 3])];
                for c in steps.iter().filter(|_| value != self.unset) {
                    let next = [0, 1, 2].map(|axis| sides[(c[axis] + 1) as usize][axis]);
                    let index = grid.index(next);
                    if is_open(values, index) && domain.owns(next) {
                        values[index] = value;
                        front.push((value, next));
                    }
                }
            }
        }
    }
}
