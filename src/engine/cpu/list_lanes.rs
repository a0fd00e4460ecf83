//! The stages' way into a list, and the only code that forms pointers into one.
//!
//! [`Vectors::new`] is the one unsafe entry. What it returns cannot be misused: it writes only its own plane and the
//! population slots of the links that lead to it, and of other planes it reads no population but those.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use fearless_simd::prelude::*;

use super::access::{Int, Lanes, Mask, Own, Readable, Real, Writable};
use super::arena::{self, Arena, LINE, Starts};
use super::permute;
use super::windows::{ABSENT, FRACTION_UNITS, Group, ROUTE_BITS, WRITER_SHIFTS, record_words, split_record};
use crate::engine::occupancy::LONGEST_LISTED_SIDE;
use crate::engine::pore_list::absent_word;
use crate::engine::storage::{CELL, Component, DISTANCE, MOST_LINKS, NODE, PHI, POPULATIONS};
use crate::model::{Grid, cell, lattice};

/// [`NODE`] has x and y in so many bits each, and above them a bit for each face that reflects a step.
const NODE_BITS: u32 = LONGEST_LISTED_SIDE.ilog2();

pub(super) fn node_word(grid: &Grid, node: [usize; 3]) -> u32 {
    let reflects = |face: usize| !grid.is_periodic(face / 2) && node[face / 2] == face % 2 * (grid.size[face / 2] - 1);
    let faces: usize = (0..6).map(|face| usize::from(reflects(face)) << face).sum();
    (node[0] | (node[1] | faces << NODE_BITS) << NODE_BITS) as u32
}

/// The groups of a plane.
#[derive(Clone, Copy)]
pub(super) struct Vectors<'a, S> {
    simd: S,
    arena: &'a Arena,
    records: &'a [u32],
}

impl<'a, S: Simd> Vectors<'a, S> {
    /// # Safety
    ///
    /// The records must be those of one plane of this arena, for vectors of this width. While they are in use, no
    /// other thread may work in that plane or one next to it.
    #[inline(always)]
    pub(super) unsafe fn new(simd: S, arena: &'a Arena, records: &'a [u32]) -> Self {
        Self { simd, arena, records }
    }

    #[inline(always)]
    pub(super) fn count(self) -> usize {
        self.records.len() / record_words(Real::<S>::LEN)
    }

    /// `needs_routes` says whether those of the `later` group are to be asked for.
    #[inline(always)]
    pub(super) fn get(self, number: usize, later: usize, needs_routes: bool) -> InList<'a, S> {
        let (Self { simd, arena, records }, length) = (self, record_words(Real::<S>::LEN));
        let record = &records[number * length..][..length];
        let ((group, routes), words, later) =
            (split_record(record), arena.start(), records.as_ptr().wrapping_add(later * length));
        if needs_routes {
            (0..length).step_by(LINE).for_each(|word| arena::prefetch(later.wrapping_add(word)));
        } else {
            arena::prefetch(later);
        }
        let is_in_group = Mask::<S>::from_bitmask(simd, group.lanes.into());
        let inert = Int::<S>::splat(simd, cell::INERT as i32);
        let at = InList {
            simd,
            words,
            starts: &arena.starts,
            has_populations: arena.stores(POPULATIONS),
            start: group.start,
            is_in_group,
            cells: inert,
            group,
            routes,
        };
        InList { cells: is_in_group.select(at.own_span(CELL).load(), inert), ..at }
    }
}

/// One group of a list's cells. Its other lanes read as solid, and keep their words.
#[derive(Clone, Copy)]
pub(super) struct InList<'a, S: Simd> {
    simd: S,
    words: *mut u32,
    starts: &'a Starts,
    has_populations: bool,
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
            self.words.wrapping_add(self.starts[component] + self.group.leads[(step + 1) as usize] as usize),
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
    /// The place must be the group's start, a window, or a slot of a set that is stored. No other thread may
    /// write these words, or use them if they will be written.
    #[inline(always)]
    unsafe fn span(self, component: Component, place: u32) -> Span<'a, S> {
        Span {
            simd: self.simd,
            words: self.words.wrapping_add(self.starts[component] + place as usize),
            arena: PhantomData,
        }
    }

    #[inline(always)]
    fn near_words(self, component: Component, c: [i32; 3]) -> NearWords<'a, S> {
        arena::assert_field(component);
        let link = link_along(c);
        let [first, second] = self.group.windows[link];
        // SAFETY: in a plane next to ours others write only populations.
        let windows = unsafe { [self.span(component, first), self.span(component, second)] };
        NearWords { at: self, component, link, windows }
    }

    #[inline(always)]
    fn own_span(self, component: Component) -> Span<'a, S> {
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
        self.near_words(component, c)
    }

    #[inline(always)]
    fn kept_fraction(self, component: Component, c: [i32; 3]) -> Option<[Real<S>; 2]> {
        let fraction = (self.routes(link_along(c)) & FRACTION_UNITS as i32).to_float();
        Some([fraction, self.near_words(component, c).routed().bitcast()])
    }

    #[inline(always)]
    fn exists(self, c: [i32; 3]) -> Mask<S> {
        (self.routes(link_along(c)) & ABSENT as i32).simd_eq(0)
    }

    #[inline(always)]
    fn slot(self, set: Component, link: usize, odd: bool) -> impl Writable<S> {
        assert!(set == POPULATIONS && self.has_populations);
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
    arena: PhantomData<&'a Arena>,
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
        self.store(permute::over(self.simd, self.load(), value, index));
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

impl<S: Simd> NearWords<'_, S> {
    /// A lane that has no neighbour gets another cell's word.
    #[inline(always)]
    fn routed(self) -> Int<S> {
        permute::of_two(self.at.simd, self.windows[0].load(), self.windows[1].load(), self.at.routes(self.link))
    }
}

impl<S: Simd> Readable<S> for NearWords<'_, S> {
    #[inline(always)]
    fn int(self) -> Int<S> {
        let (simd, routes, words) = (self.at.simd, self.at.routes(self.link), self.routed());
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
