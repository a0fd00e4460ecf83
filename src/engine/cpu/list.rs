//! The memory of a list of pores, and the only code that forms pointers into it.
//!
//! Each component is an array of planes. A plane holds its listed cells, is padded to whole cache lines, and ends in
//! a spare line, so that no window reaches into the next.
//!
//! [`List::vectors`] is the one unsafe way in. What it returns cannot be misused: it writes only its own plane and the
//! population slots of the links that lead to it, and of other planes it reads no population but those.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;
use memmap2::MmapMut;
use rayon::prelude::*;

use super::access::{Int, Lanes, Mask, Own, Readable, Real, Writable};
use super::arena::{self, Arena, LINE};
use super::permute;
use super::windows::{ABSENT, Group, ROUTE_BITS, Survey, WRITER_SHIFTS, record_words, split_record};
use crate::engine::occupancy::LONGEST_LISTED_SIDE;
use crate::engine::pore_list::{ListedPlane, absent_word};
use crate::engine::storage::{CELL, COMPONENTS, Component, DISTANCE, MOST_LINKS, NODE, PHI};
use crate::model::{Grid, cell, lattice};
use crate::{Error, Result};

/// [`NODE`] has x and y in so many bits each, and above them a bit for each face that reflects a step.
const NODE_BITS: u32 = LONGEST_LISTED_SIDE.ilog2();
/// How many records ahead a prefetch asks for.
const AHEAD: usize = 8;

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

fn node_word(grid: &Grid, node: [usize; 3]) -> u32 {
    let reflects = |face: usize| !grid.is_periodic(face / 2) && node[face / 2] == face % 2 * (grid.size[face / 2] - 1);
    let faces: usize = (0..6).map(|face| usize::from(reflects(face)) << face).sum();
    (node[0] | (node[1] | faces << NODE_BITS) << NODE_BITS) as u32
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
        grid: &Grid,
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
        let arena = Arena::new(words)?;
        let survey = Survey { grid, planes: &planes, starts: &starts, lanes, stride: arena.stride };
        let of_plane = |z: usize| match own.contains(&z) {
            true => survey.groups(z, &cells[(z - own.start) * grid.plane()..][..grid.plane()]),
            false => Vec::new(),
        };
        let of_planes: Vec<_> = (0..planes.len()).into_par_iter().map(of_plane).collect();
        let first_records = running_sums(of_planes.iter().map(Vec::len));
        let mut records = arena::reserve(first_records[planes.len()])?;
        let places = split(cast_slice_mut(&mut records), &first_records);
        places.into_par_iter().zip(of_planes).for_each(|(place, words)| place.copy_from_slice(&words));
        let mut list = Self { arena, grid: *grid, planes, starts, records, first_records, lanes };
        list.planes_mut(NODE, own.clone()).zip(own).for_each(|((plane, words), z)| {
            for (word, cell) in words.iter_mut().zip(plane.cells()) {
                *word = node_word(grid, [cell % grid.size[0], cell / grid.size[0], z]);
            }
        });
        Ok(list)
    }

    fn planes_mut(
        &mut self,
        component: Component,
        planes: Range<usize>,
    ) -> impl IndexedParallelIterator<Item = (&ListedPlane, &mut [u32])> {
        let start = component * self.arena.stride;
        let words = split(&mut self.arena.words_mut()[start..], &self.starts[planes.start..=planes.end]);
        self.planes[planes].par_iter().zip(words)
    }

    /// From a word for each cell of these planes.
    pub(super) fn write(&mut self, component: Component, planes: Range<usize>, words: &[u32]) {
        let words = words.par_chunks(self.grid.plane());
        self.planes_mut(component, planes)
            .zip(words)
            .for_each(|((plane, listed), words)| plane.pack(component, words, listed));
    }

    pub(super) fn read(&mut self, component: Component, planes: Range<usize>, words: &mut [u32]) {
        let words = words.par_chunks_mut(self.grid.plane());
        self.planes_mut(component, planes).zip(words).for_each(|((plane, listed), words)| plane.unpack(listed, words));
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
        (self.first_records[z + 1] - self.first_records[z]) / record_words(self.lanes) * self.lanes
    }

    /// Exchanges the two slots of every open link that has an end in these planes.
    pub(super) fn swap_links(&mut self, planes: Range<usize>, set: Component) {
        let (stride, own) = (self.arena.stride, self.starts[planes.start]..self.starts[planes.end]);
        let words = self.arena.words_mut();
        let records: &[u32] =
            &cast_slice(&self.records)[self.first_records[planes.start]..self.first_records[planes.end]];
        for (group, routes) in records.chunks(record_words(self.lanes)).map(split_record) {
            for lane in (0..self.lanes).filter(|lane| group.lanes >> lane & 1 == 1) {
                let place = group.start as usize + lane;
                let word = words[CELL * stride + place];
                for link in (0..MOST_LINKS).filter(|link| word & (1 << link | cell::NO_FLOW) == 0) {
                    let route =
                        (routes[link / 2 * self.lanes + lane] as u32 >> (ROUTE_BITS * (link % 2) as u32)) as usize;
                    let window = route / self.lanes % 2;
                    let far = group.windows[link][window] as usize + route % self.lanes;
                    let partner = set * stride + group.slots[link][window] as usize + route % self.lanes;
                    if (set + link) * stride + place < partner || !own.contains(&far) {
                        words.swap((set + link) * stride + place, partner);
                    }
                }
            }
        }
    }

    /// # Safety
    ///
    /// While they are in use, no other thread may work in this plane or one next to it.
    #[inline(always)]
    pub(super) unsafe fn vectors<S: Simd>(&self, simd: S, z: usize) -> Vectors<'_, S> {
        assert_eq!(Real::<S>::LEN, self.lanes);
        Vectors {
            simd,
            arena: &self.arena,
            records: &cast_slice(&self.records)[self.first_records[z]..self.first_records[z + 1]],
        }
    }
}

/// The groups of a plane.
#[derive(Clone, Copy)]
pub(super) struct Vectors<'a, S> {
    simd: S,
    arena: &'a Arena,
    records: &'a [u32],
}

impl<'a, S: Simd> Vectors<'a, S> {
    #[inline(always)]
    pub(super) fn count(self) -> usize {
        self.records.len() / record_words(Real::<S>::LEN)
    }

    /// `needs_routes` says whether those of a later group are to be asked for.
    #[inline(always)]
    pub(super) fn get(self, number: usize, needs_routes: bool) -> InList<'a, S> {
        let (Self { simd, arena, records }, length) = (self, record_words(Real::<S>::LEN));
        let record = &records[number * length..][..length];
        let ((group, routes), words, later) =
            (split_record(record), arena.start(), record.as_ptr().wrapping_add(AHEAD * length));
        if needs_routes {
            (0..length).step_by(LINE).for_each(|word| arena::prefetch(later.wrapping_add(word)));
        } else {
            arena::prefetch(later);
        }
        let is_in_group = Mask::<S>::from_bitmask(simd, group.lanes.into());
        let inert = Int::<S>::splat(simd, cell::INERT as i32);
        let at =
            InList { simd, words, stride: arena.stride, start: group.start, is_in_group, cells: inert, group, routes };
        InList { cells: is_in_group.select(at.own_span(CELL).load(), inert), ..at }
    }
}

/// One group of a list's cells. Its other lanes read as solid, and keep their words.
#[derive(Clone, Copy)]
pub(super) struct InList<'a, S: Simd> {
    simd: S,
    words: *mut u32,
    stride: usize,
    start: u32,
    is_in_group: Mask<S>,
    cells: Int<S>,
    pub group: &'a Group,
    routes: &'a [i32],
}

/// The link along each direction, by 9 (z + 1) + 3 (y + 1) + (x + 1).
const LINK_ALONG: [usize; 27] = {
    let (mut links, mut link) = ([usize::MAX; 27], 0);
    while link < MOST_LINKS {
        let [x, y, z] = lattice::direction(3, link);
        links[(9 * z + 3 * y + x + 13) as usize] = link;
        link += 1;
    }
    links
};

#[inline(always)]
fn link_along([x, y, z]: [i32; 3]) -> usize {
    LINK_ALONG[(9 * z + 3 * y + x + 13) as usize]
}

impl<'a, S: Simd> InList<'a, S> {
    /// In the plane so many steps up. The hardware does not follow so many streams.
    #[inline(always)]
    fn prefetch(self, component: Component, step: i32) {
        arena::prefetch(
            self.words.wrapping_add(component * self.stride + self.group.leads[(step + 1) as usize] as usize),
        );
    }

    /// A link's routes, with those of its opposite above them if it is the first of the two.
    #[inline(always)]
    fn routes(self, link: usize) -> Int<S> {
        let both = Int::<S>::from_slice(self.simd, &self.routes[link / 2 * Int::<S>::LEN..][..Int::<S>::LEN]);
        if link.is_multiple_of(2) { both } else { both >> ROUTE_BITS }
    }

    /// # Safety
    ///
    /// The component must exist, and the place must be the group's start, a window or a slot. No other thread may
    /// write these words, or use them if they will be written.
    #[inline(always)]
    unsafe fn span(self, component: Component, place: u32) -> Span<'a, S> {
        Span {
            simd: self.simd,
            words: self.words.wrapping_add(component * self.stride + place as usize),
            list: PhantomData,
        }
    }

    #[inline(always)]
    fn own_span(self, component: Component) -> Span<'a, S> {
        assert!(component < COMPONENTS);
        // SAFETY: no other thread uses this plane.
        unsafe { self.span(component, self.start) }
    }
}

impl<S: Simd> Lanes<S> for InList<'_, S> {
    const IS_LISTED: bool = true;

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    #[inline(always)]
    fn own(self, component: Component) -> impl Own<S> {
        OwnWords { at: self, component }
    }

    #[inline(always)]
    fn near(self, component: Component, c: [i32; 3]) -> impl Readable<S> {
        arena::assert_field(component);
        let link = link_along(c);
        let [first, second] = self.group.windows[link];
        // SAFETY: in a plane next to ours others write only populations.
        let windows = unsafe { [self.span(component, first), self.span(component, second)] };
        NearWords { at: self, component, link, windows }
    }

    #[inline(always)]
    fn exists(self, c: [i32; 3]) -> Mask<S> {
        (self.routes(link_along(c)) & ABSENT as i32).simd_eq(0)
    }

    #[inline(always)]
    fn slot(self, set: Component, link: usize, odd: bool) -> impl Writable<S> {
        arena::assert_set(set);
        let [first, second] = self.group.slots[link];
        // SAFETY: a set has a component for every link. In a plane next to ours, others use only the slots of the
        // links that lead to them.
        let windows = unsafe { [self.span(set, first), self.span(set, second)] };
        Slots { own: OwnWords { at: self, component: set + link }, set, link, odd, windows }
    }

    #[inline(always)]
    fn or_mirrored(self, axis: usize, step: i32, plain: Int<S>, image: Int<S>) -> Int<S> {
        let face = 1 << (2 * (NODE_BITS + axis as u32) + u32::from(step > 0));
        (self.own_span(NODE).load() & face).simd_eq(0).select(plain, image)
    }

    #[inline(always)]
    fn node(self) -> [Int<S>; 2] {
        let (word, bits) = (self.own_span(NODE).load(), (1 << NODE_BITS) - 1);
        [word & bits, word >> NODE_BITS & bits]
    }
}

/// A vector's worth of words, side by side.
#[derive(Clone, Copy)]
struct Span<'a, S> {
    simd: S,
    words: *mut u32,
    list: PhantomData<&'a List>,
}

impl<S: Simd> Span<'_, S> {
    #[inline(always)]
    fn load(self) -> Int<S> {
        // SAFETY: by the contract of `InList::span`.
        unsafe { arena::load(self.simd, self.words) }
    }

    #[inline(always)]
    fn store(self, value: Int<S>) {
        // SAFETY: by the contract of `InList::span`. `NearWords` never calls this.
        unsafe { arena::store::<S>(self.words, value) };
    }

    /// Each word whose index names the second of two vectors takes that lane of `value`.
    #[inline(always)]
    fn scatter(self, value: Int<S>, index: Int<S>) {
        let (simd, is_taken) = (self.simd, (index & Int::<S>::LEN as i32).simd_ne(0));
        if const { Int::<S>::LEN == LINE } {
            // In this form it becomes a masked store.
            self.store(is_taken.select(permute::of_two(simd, value, value, index), self.load()));
        } else {
            self.store(permute::over(simd, self.load(), value, index));
        }
    }
}

#[derive(Clone, Copy)]
struct OwnWords<'a, S: Simd> {
    at: InList<'a, S>,
    component: Component,
}

impl<S: Simd> Readable<S> for OwnWords<'_, S> {
    #[inline(always)]
    fn int(self) -> Int<S> {
        if self.component == CELL { self.at.cells } else { self.at.own_span(self.component).load() }
    }

    #[inline(always)]
    fn prefetch(self) {
        self.at.prefetch(self.component, 0);
    }
}

impl<S: Simd> Writable<S> for OwnWords<'_, S> {
    #[inline(always)]
    fn set_int(self, value: Int<S>) {
        let span = self.at.own_span(self.component);
        span.store(self.at.is_in_group.select(value, span.load()));
    }

    #[inline(always)]
    fn set_where(self, mask: Mask<S>, value: Real<S>) {
        let span = self.at.own_span(self.component);
        span.store((mask & self.at.is_in_group).select(value.bitcast(), span.load()));
    }
}

impl<S: Simd> Own<S> for OwnWords<'_, S> {
    #[inline(always)]
    fn set_lane(self, lane: usize, value: f32) {
        assert!(lane < Real::<S>::LEN);
        // SAFETY: as for `Span::store`, of which this is a part.
        unsafe { self.at.own_span(self.component).words.add(lane).write(value.to_bits()) }
    }
}

#[derive(Clone, Copy)]
struct NearWords<'a, S: Simd> {
    at: InList<'a, S>,
    component: Component,
    link: usize,
    windows: [Span<'a, S>; 2],
}

impl<S: Simd> Readable<S> for NearWords<'_, S> {
    #[inline(always)]
    fn int(self) -> Int<S> {
        let (simd, routes) = (self.at.simd, self.at.routes(self.link));
        let words = permute::of_two(simd, self.windows[0].load(), self.windows[1].load(), routes);
        if self.component == PHI || self.component == DISTANCE {
            (routes & ABSENT as i32).simd_eq(0).select(words, Int::<S>::splat(simd, absent_word(self.component) as i32))
        } else {
            words
        }
    }

    #[inline(always)]
    fn prefetch(self) {
        self.at.prefetch(self.component, lattice::direction(3, self.link)[2]);
    }
}

#[derive(Clone, Copy)]
struct Slots<'a, S: Simd> {
    own: OwnWords<'a, S>,
    set: Component,
    link: usize,
    odd: bool,
    windows: [Span<'a, S>; 2],
}

impl<S: Simd> Readable<S> for Slots<'_, S> {
    #[inline(always)]
    fn int(self) -> Int<S> {
        let at = self.own.at;
        if !self.odd {
            return self.own.int();
        }
        permute::of_two(at.simd, self.windows[0].load(), self.windows[1].load(), at.routes(self.link))
    }

    #[inline(always)]
    fn prefetch(self) {
        // Within the plane, the own slots of the opposite link are asked for anyway.
        let step = lattice::direction(3, self.link)[2];
        if self.odd && step != 0 {
            self.own.at.prefetch(self.set + (self.link ^ 1), step);
        }
    }
}

impl<S: Simd> Writable<S> for Slots<'_, S> {
    #[inline(always)]
    fn set_int(self, value: Int<S>) {
        let at = self.own.at;
        if !self.odd {
            return self.own.set_int(value);
        }
        let (routes, [first, second]) = (at.routes(self.link), self.windows);
        first.scatter(value, routes >> WRITER_SHIFTS[0]);
        second.scatter(value, routes >> WRITER_SHIFTS[1]);
    }

    /// The routes lead back only along open links.
    #[inline(always)]
    fn set_where(self, open: Mask<S>, value: Real<S>) {
        if self.odd { self.set_real(value) } else { self.own.set_where(open, value) }
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::Level;

    use super::*;
    use crate::engine::cpu::level::{self, dispatch};
    use crate::engine::pore_list::listed_planes;
    use crate::engine::{Problem, Task};
    use crate::model::Edge;
    use crate::team::Share;

    /// φ holds each cell's index, counted from one.
    fn check_neighbours<S: Simd>(simd: S, list: &List, cells: &[u32]) -> usize {
        let mut visited = 0;
        for z in 0..list.grid.size[2] {
            // SAFETY: there is no other thread.
            let vectors = unsafe { list.vectors(simd, z) };
            for at in (0..vectors.count()).map(|number| vectors.get(number, true)) {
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
            let planes = listed_planes(&problem, &Share::whole(&grid), &cells)[1..=grid.size[2]].to_vec();
            for level in [512, 256, 128].into_iter().filter_map(|bits| level::narrowed(Level::new(), bits)) {
                let mut list = List::new(&grid, planes.clone(), 0..grid.size[2], &cells, level::lanes(level)).unwrap();
                list.write(PHI, 0..grid.size[2], &(1..=grid.cells() as u32).collect::<Vec<_>>());
                let visited = dispatch!(level, simd => check_neighbours(simd, &list, &cells));
                assert_eq!(visited, cells.iter().filter(|&&word| word != cell::INERT).count());
            }
        }
    }
}
