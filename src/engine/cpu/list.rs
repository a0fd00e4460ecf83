//! The memory of a list of pores.
//!
//! Each component is an array of planes. A plane holds its listed cells, is padded to whole cache lines, and ends in
//! a spare line, so that no window reaches into the next.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;
use memmap2::MmapMut;

use super::access::Real;
use super::arena::{self, Arena, LINE};
use super::list_lanes::{Vectors, node_word};
use super::windows::{Group, ROUTE_BITS, Survey, keep_fractions, record_words, split_record};
use crate::engine::Problem;
use crate::engine::pore_list::ListedPlane;
use crate::engine::storage::{CELL, Component, DISTANCE, MOST_LINKS, NODE};
use crate::model::{Grid, cell};
use crate::{Error, Result, parallel};

pub(super) struct List {
    arena: Arena,
    grid: Grid,
    /// All that are held, halos too.
    planes: Vec<ListedPlane>,
    /// Where each plane starts, and where the last ends.
    starts: Vec<usize>,
    /// Of all groups, and the word where those of each plane start. A halo has none.
    records: MmapMut,
    first_records: Vec<usize>,
    lanes: usize,
}

/// From zero to the total.
fn running_sums(terms: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut sums = vec![0];
    terms.for_each(|term| sums.push(sums[sums.len() - 1] + term));
    sums
}

/// Cuts `words` into the planes that start at these places.
fn split<'a>(words: &'a mut [u32], starts: &[usize]) -> Vec<&'a mut [u32]> {
    let mut rest = &mut words[starts[0]..];
    starts.windows(2).filter_map(|ends| rest.split_off_mut(..ends[1] - ends[0])).collect()
}

impl List {
    /// All its populations are counted in 32 bits.
    pub(super) const LONGEST: usize = u32::MAX as usize / MOST_LINKS - (1 << 12);

    pub(super) fn words_of_plane(cells: usize) -> usize {
        cells.next_multiple_of(LINE) + LINE
    }

    /// `cells` are the words of the `own` planes.
    pub(super) fn new(
        (problem, grid): (&Problem, &Grid),
        planes: Vec<ListedPlane>,
        own: Range<usize>,
        cells: &[u32],
        lanes: usize,
    ) -> Result<Self> {
        let starts = running_sums(planes.iter().map(|plane| Self::words_of_plane(plane.count)));
        let words = starts[planes.len()];
        if words > Self::LONGEST {
            return Err(Error::Input("size: one process cannot list so many pores; use more ranks".to_owned()));
        }
        let arena = Arena::new(problem, words)?;
        let survey = Survey { grid, planes: &planes, starts: &starts, lanes, stride: arena.stride };
        // Each plane waits in a map of its own, since the allocator would keep so many small blocks after they are freed.
        let of_plane = |z: usize| -> Result<(MmapMut, usize)> {
            let words = match own.contains(&z) {
                true => survey.groups(z, &cells[(z - own.start) * grid.plane()..][..grid.plane()]),
                false => Vec::new(),
            };
            let mut map = arena::reserve(words.len())?;
            cast_slice_mut(&mut map)[..words.len()].copy_from_slice(&words);
            Ok((map, words.len()))
        };
        let of_planes: Vec<_> = parallel::map(0..planes.len(), of_plane).into_iter().collect::<Result<_>>()?;
        let first_records = running_sums(of_planes.iter().map(|(_, length)| *length));
        let mut records = arena::reserve(first_records[planes.len()])?;
        let places = split(cast_slice_mut(&mut records), &first_records);
        let copy =
            |(place, (map, length)): (&mut [u32], (MmapMut, usize))| place.copy_from_slice(&cast_slice(&map)[..length]);
        parallel::for_each(places.into_iter().zip(of_planes), copy);
        let mut list = Self { arena, grid: *grid, planes, starts, records, first_records, lanes };
        parallel::for_each(list.planes_mut(NODE, own.clone()).zip(own), |((plane, words), z)| {
            for (word, cell) in words.iter_mut().zip(plane.cells()) {
                *word = node_word(grid, [cell % grid.size[0], cell / grid.size[0], z]);
            }
        });
        Ok(list)
    }

    pub(super) fn words_mut(&mut self, component: Component) -> &mut [u32] {
        let start = self.arena.starts[component];
        &mut self.arena.words_mut()[start..][..self.starts[self.planes.len()]]
    }

    /// Once it has the distances, in its halos too.
    pub(super) fn keep_fractions(&mut self) {
        let start = self.arena.starts[DISTANCE];
        let distances = cast_slice(&self.arena.words_mut()[start..]);
        let records = &mut cast_slice_mut(&mut self.records)[..self.first_records[self.planes.len()]];
        parallel::rows(records, record_words(self.lanes), |_, record| keep_fractions(record, distances, self.lanes));
    }

    /// Groups are numbered through all planes.
    #[inline(always)]
    pub(super) fn first_group(&self, z: usize) -> usize {
        self.first_records[z] / record_words(self.lanes)
    }

    #[inline(always)]
    pub(super) fn group(&self, number: usize) -> &Group {
        split_record(&cast_slice(&self.records)[number * record_words(self.lanes)..]).0
    }

    pub(super) fn planes_mut(
        &mut self,
        component: Component,
        planes: Range<usize>,
    ) -> impl Iterator<Item = (&ListedPlane, &mut [u32])> {
        let start = self.arena.starts[component];
        let words = split(&mut self.arena.words_mut()[start..], &self.starts[planes.start..=planes.end]);
        self.planes[planes].iter().zip(words)
    }

    /// From a word for each cell of these planes.
    pub(super) fn write(&mut self, component: Component, planes: Range<usize>, words: &[u32]) {
        let words = words.chunks(self.grid.plane());
        parallel::for_each(self.planes_mut(component, planes).zip(words), |((plane, listed), words)| {
            plane.pack(component, words, listed)
        });
    }

    pub(super) fn read(&mut self, component: Component, planes: Range<usize>, words: &mut [u32]) {
        let words = words.chunks_mut(self.grid.plane());
        parallel::for_each(self.planes_mut(component, planes).zip(words), |((plane, listed), words)| {
            plane.unpack(listed, words)
        });
    }

    /// The places of a plane.
    pub(super) fn places(&self, z: usize) -> Range<usize> {
        self.starts[z]..self.starts[z + 1]
    }

    pub(super) fn plane(&self, component: Component, z: usize) -> *mut [u32] {
        self.arena.span(component, self.places(z))
    }

    /// The cost of a plane, in lanes.
    pub(super) fn work(&self, z: usize) -> usize {
        (self.first_group(z + 1) - self.first_group(z)) * self.lanes
    }

    /// Exchanges the two slots of every open link that has an end in these planes.
    pub(super) fn swap_links(&mut self, planes: Range<usize>, set: Component) {
        let (starts, own) = (self.arena.starts, self.starts[planes.start]..self.starts[planes.end]);
        let words = self.arena.words_mut();
        let records: &[u32] =
            &cast_slice(&self.records)[self.first_records[planes.start]..self.first_records[planes.end]];
        for (group, routes) in records.chunks(record_words(self.lanes)).map(split_record) {
            for lane in (0..self.lanes).filter(|lane| group.lanes >> lane & 1 == 1) {
                let place = group.start as usize + lane;
                let word = words[starts[CELL] + place];
                for link in (0..MOST_LINKS).filter(|link| word & (1 << link | cell::NO_FLOW) == 0) {
                    let route =
                        (routes[link / 2 * self.lanes + lane] as u32 >> (ROUTE_BITS * (link % 2) as u32)) as usize;
                    let window = route / self.lanes % 2;
                    let far = group.windows[link][window] as usize + route % self.lanes;
                    let partner = starts[set] + group.slots[link][window] as usize + route % self.lanes;
                    if starts[set + link] + place < partner || !own.contains(&far) {
                        words.swap(starts[set + link] + place, partner);
                    }
                }
            }
        }
    }

    /// # Safety
    ///
    /// While they are in use, no other thread may work in this plane or one next to it.
    #[allow(unsafe_code)]
    #[inline(always)]
    pub(super) unsafe fn vectors<S: Simd>(&self, simd: S, z: usize) -> Vectors<'_, S> {
        assert_eq!(Real::<S>::LEN, self.lanes);
        let records = &cast_slice(&self.records)[self.first_records[z]..self.first_records[z + 1]];
        // SAFETY: the records were made for this arena, plane and width, and the caller keeps other threads away.
        unsafe { Vectors::new(simd, &self.arena, records) }
    }
}

#[cfg(test)]
#[allow(unsafe_code)]
mod tests {
    use fearless_simd::Level;

    use super::*;
    use crate::engine::Task;
    use crate::engine::cpu::access::{Int, Lanes, Readable};
    use crate::engine::cpu::level::{self, dispatch};
    use crate::engine::pore_list::listed_planes;
    use crate::engine::storage::PHI;
    use crate::model::{Edge, lattice};
    use crate::team::Partition;

    /// φ holds each cell's index, counted from one.
    fn check_neighbours<S: Simd>(simd: S, list: &List, cells: &[u32]) -> usize {
        let mut visited = 0;
        for z in 0..list.grid.size[2] {
            // SAFETY: there is no other thread.
            let vectors = unsafe { list.vectors(simd, z) };
            for at in (0..vectors.count()).map(|number| vectors.get(number, number, true)) {
                for lane in (0..Int::<S>::LEN).filter(|lane| at.group.lanes >> lane & 1 == 1) {
                    let cell = at.own(PHI).int()[lane] as usize - 1;
                    for link in 0..MOST_LINKS {
                        let far = list.grid.across(cell, link);
                        let expected = if cells[far] == cell::INERT { 0 } else { far + 1 };
                        assert_eq!(at.near(PHI, lattice::direction(3, link)).int()[lane] as usize, expected);
                    }
                    visited += 1;
                }
            }
        }
        visited
    }

    #[test]
    fn windows_lead_to_the_neighbours_in_any_mask() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..40 {
            let scene =
                crate::Scene::builder([random.usize(2..50), random.usize(2..9), random.usize(2..5)]).build().unwrap();
            let mut problem: Problem = crate::simulation::problem(&scene, Task::Flow);
            problem.grid.edges = [0; 3].map(|_| [if random.bool() { Edge::Periodic } else { Edge::Mirror }; 2]);
            let (grid, porosity) = (problem.grid, random.f32());
            let cells: Vec<_> =
                (0..grid.cells()).map(|_| if random.f32() < porosity { cell::NO_FLOW } else { cell::INERT }).collect();
            let planes = listed_planes(&problem, &Partition::whole(&grid), &cells)[1..=grid.size[2]].to_vec();
            for level in [512, 256, 128].into_iter().filter_map(|bits| level::narrowed(Level::new(), bits)) {
                let mut list =
                    List::new((&problem, &grid), planes.clone(), 0..grid.size[2], &cells, level::lanes(level)).unwrap();
                list.write(PHI, 0..grid.size[2], &(1..=grid.cells() as u32).collect::<Vec<_>>());
                let visited = dispatch!(level, simd => check_neighbours(simd, &list, &cells));
                assert_eq!(visited, cells.iter().filter(|&&word| word != cell::INERT).count());
            }
        }
    }
}
