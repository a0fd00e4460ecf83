//! Spreading values from cell to cell, one step at a time, across the cuts too.

use rayon::prelude::*;

use crate::model::lattice;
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
        let grid = &domain.grid;
        let set = domain.own().into_par_iter().filter(|&index| values[index] != self.unset);
        let mut offers: Vec<_> = set.flat_map_iter(|index| self.offers(domain, values, grid.node(index))).collect();
        while domain.team().any(!offers.is_empty()) {
            let abroad = offers.extract_if(.., |(_, node)| !domain.owns(*node)).collect();
            offers.extend(domain.share.spread(abroad, 0, |(_, node)| node[2]));
            offers.par_sort_by_key(|&(value, _)| value);
            offers.retain(|&(value, node)| {
                let index = grid.index(node);
                let takes = values[index] == self.unset && (self.admits)(index);
                values[index] = if takes { value } else { values[index] };
                takes
            });
            offers = offers.par_iter().flat_map_iter(|&(_, node)| self.offers(domain, values, node)).collect();
        }
    }

    fn offers(&self, domain: &Domain, values: &[T], node: [usize; 3]) -> impl Iterator<Item = (T, [usize; 3])> {
        let grid = &domain.grid;
        let value = (self.onwards)(values[grid.index(node)]);
        let links = 0..if value == self.unset { 0 } else { self.links };
        let around = links.map(move |link| grid.neighbour(node, lattice::direction(grid.dimensions, link)));
        let may_take = move |&next: &[usize; 3]| {
            !domain.owns(next) || values[grid.index(next)] == self.unset && (self.admits)(grid.index(next))
        };
        around.filter(may_take).map(move |next| (value, next))
    }
}
