//! The memory of a whole box, and the only code that forms pointers into it.
//!
//! Each component is an array of rows. A row is padded so that it starts on a cache line and has a
//! spare cell at each end, which stands for the cell beyond the x face.
//!
//! [`Memory::row`] is the one unsafe way in. What it returns cannot be misused: it writes only its own
//! row and the population slots of its own links, and of other rows it reads no population but those.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::Range;

use fearless_simd::prelude::*;

use super::access::{Int, Lanes, Mask, Own, Readable, Real, Writable};
use super::arena::{self, Arena, LINE, SETS, Starts};
use crate::Result;
use crate::engine::Problem;
use crate::engine::storage::{CELL, Component, DISTANCE, MOST_LINKS};
use crate::model::{Grid, cell, lattice};

/// Offsets from a row's first cell, for all rows that touch the same faces.
#[derive(Clone, Default)]
struct Surroundings {
    /// The neighbouring rows, by step in z and in y.
    rows: [[isize; 3]; 3],
    /// In each set, the slot that holds each link's population, on even and on odd steps.
    slots: [[[isize; MOST_LINKS]; 2]; 2],
    /// In each set, for each link that can leave the row, the slot that it really reaches on odd steps.
    beyond_end: [[isize; MOST_LINKS]; 2],
    /// Whether a step down or up each axis is reflected.
    reflects: [[bool; 2]; 3],
}

pub(super) struct Memory {
    arena: Arena,
    grid: Grid,
    pitch: usize,
    surroundings: Vec<Surroundings>,
}

impl Memory {
    pub(super) fn pitch(grid: &Grid) -> usize {
        grid.size[0].next_multiple_of(LINE) + LINE
    }

    /// `grid` is the part that it holds.
    pub(super) fn new(problem: &Problem, grid: &Grid) -> Result<Self> {
        assert!(!grid.size.contains(&0));
        let pitch = Self::pitch(grid);
        let arena = Arena::new(problem, pitch * grid.size[1] * grid.size[2] + 2 * LINE)?;
        let mut memory = Self { arena, grid: *grid, pitch, surroundings: vec![Surroundings::default(); 16] };
        let samples = |extent: usize| [0, extent / 2, extent - 1];
        for z in samples(grid.size[2]) {
            for y in samples(grid.size[1]) {
                let class = memory.class(y, z);
                memory.surroundings[class] = memory.survey(y, z);
            }
        }
        Ok(memory)
    }

    #[inline(always)]
    fn class(&self, y: usize, z: usize) -> usize {
        let touches = |at: usize, extent: usize| usize::from(at == 0) + 2 * usize::from(at + 1 == extent);
        touches(y, self.grid.size[1]) + 4 * touches(z, self.grid.size[2])
    }

    #[inline(always)]
    fn offset(&self, component: Component, node: [usize; 3]) -> usize {
        self.arena.starts[component] + self.place(node)
    }

    /// Within any component.
    #[inline(always)]
    fn place(&self, [x, y, z]: [usize; 3]) -> usize {
        LINE + (z * self.grid.size[1] + y) * self.pitch + x
    }

    fn survey(&self, y: usize, z: usize) -> Surroundings {
        let grid = &self.grid;
        let start = [0, y, z];
        let from_start = |component, node| self.offset(component, node) as isize - self.place(start) as isize;
        let mut found = Surroundings::default();
        for (dz, dy) in (0..9).map(|i| (i / 3, i % 3)) {
            found.rows[dz][dy] = self.place(grid.neighbour(start, [0, dy as i32 - 1, dz as i32 - 1])) as isize
                - self.place(start) as isize;
        }
        let links = 0..lattice::links(grid.dimensions);
        for (set, link) in links.flat_map(|link| [(0, link), (1, link)]) {
            let c = lattice::direction(grid.dimensions, link);
            let partner = |node, step| {
                let back = lattice::returning(grid.dimensions, link, grid.reflections(node, step));
                from_start(SETS[set] + back, grid.neighbour(node, step))
            };
            found.slots[set][0][link] = from_start(SETS[set] + link, start);
            found.slots[set][1][link] = partner(start, [0, c[1], c[2]]) + c[0] as isize;
            found.beyond_end[set][link] = partner([if c[0] < 0 { 0 } else { grid.size[0] - 1 }, y, z], c);
        }
        found.reflects[1] = [-1, 1].map(|step| grid.reflections(start, [0, step, 0]) != 0);
        found.reflects[2] = [-1, 1].map(|step| grid.reflections(start, [0, 0, step]) != 0);
        found
    }

    /// A component's rows in these planes, each with its padding, which ends in the next row's spare cell.
    pub(super) fn rows_mut(&mut self, component: Component, planes: Range<usize>) -> &mut [u32] {
        let [start, end] = [planes.start, planes.end].map(|z| self.offset(component, [0, 0, z]));
        &mut self.arena.words_mut()[start..end]
    }

    pub(super) fn extend_rows(&mut self, component: Component) {
        for row in 0..self.grid.size[1] * self.grid.size[2] {
            // SAFETY: `&mut self` keeps every other thread away.
            unsafe { self.row(row % self.grid.size[1], row / self.grid.size[1]) }.extend(component);
        }
    }

    /// The words of one plane of a component, from the spare cell before its first row.
    pub(super) fn plane(&self, component: Component, z: usize) -> *mut [u32] {
        assert!(z < self.grid.size[2]);
        let start = self.place([0, 0, z]) - 1;
        self.arena.span(component, start..start + self.pitch * self.grid.size[1])
    }

    /// Exchanges the two slots of every open link that has an end in these planes.
    pub(super) fn swap_links(&mut self, planes: Range<usize>, set: Component, links: usize) {
        let (grid, number) = (self.grid, arena::set_number(set));
        for node in (planes.start * grid.plane()..planes.end * grid.plane()).map(|index| grid.node(index)) {
            let (start, cell) = (self.place([0, node[1], node[2]]), self.offset(CELL, node));
            let (class, word) = (self.class(node[1], node[2]), self.arena.words_mut()[cell]);
            for link in (0..links).filter(|link| word & (1 << link | cell::NO_FLOW) == 0) {
                let around = &self.surroundings[class];
                let c = lattice::direction(grid.dimensions, link);
                let partner = match grid.crossed(node, 0, c[0]) {
                    Some(_) => around.beyond_end[number][link],
                    None => around.slots[number][1][link] + node[0] as isize,
                };
                let (own, partner) = (self.offset(set + link, node), start.wrapping_add_signed(partner));
                if own < partner || !planes.contains(&grid.neighbour(node, c)[2]) {
                    self.arena.words_mut().swap(own, partner);
                }
            }
        }
    }

    /// # Safety
    ///
    /// While the row is in use, no other thread may use it or a row next to it. Rows two apart
    /// share only cells that neither writes, and population slots of different links.
    #[inline(always)]
    pub(super) unsafe fn row(&self, y: usize, z: usize) -> Row<'_> {
        assert!(y < self.grid.size[1] && z < self.grid.size[2]);
        Row {
            start: self.arena.start().wrapping_add(self.place([0, y, z])),
            starts: &self.arena.starts,
            pitch: self.pitch,
            length: self.grid.size[0],
            y,
            periodic: self.grid.is_periodic(0),
            around: &self.surroundings[self.class(y, z)],
            memory: PhantomData,
        }
    }
}

/// Access to one row and its neighbours. Every offset that it forms comes from `Memory::survey`
/// and a checked component, so it stays inside the map.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    start: *mut u32,
    starts: &'a Starts,
    pitch: usize,
    length: usize,
    y: usize,
    periodic: bool,
    around: &'a Surroundings,
    memory: PhantomData<&'a Memory>,
}

impl<'a> Row<'a> {
    #[inline(always)]
    fn component(&self, component: Component) -> isize {
        self.starts[component] as isize
    }

    /// # Safety
    ///
    /// The offset must be that of a cell or a spare cell of this row, or of a slot of one of its links.
    #[inline(always)]
    unsafe fn word(&self, offset: isize) -> u32 {
        // SAFETY: such a word is in the map, and ours alone by the contract of `Memory::row`.
        unsafe { self.start.offset(offset).read() }
    }

    /// # Safety
    ///
    /// As for [`Row::word`].
    #[inline(always)]
    unsafe fn set_word(&self, offset: isize, value: u32) {
        // SAFETY: as in `word`.
        unsafe { self.start.offset(offset).write(value) }
    }

    /// The words of the row's first and last cell.
    #[inline(always)]
    pub(super) fn ends(&self, component: Component) -> [u32; 2] {
        let start = self.component(component);
        // SAFETY: both are cells of this row.
        unsafe { [self.word(start), self.word(start + self.length as isize - 1)] }
    }

    /// Fills the spare cells.
    #[inline(always)]
    pub(super) fn extend(&self, component: Component) {
        self.extend_with(component, |word| word);
    }

    /// Fills the spare cells of a component that a mirror changes.
    #[inline(always)]
    pub(super) fn extend_with(&self, component: Component, mirror: impl Fn(u32) -> u32) {
        let [first, last] = self.ends(component);
        let [before, after] = if self.periodic { [last, first] } else { [mirror(first), mirror(last)] };
        let start = self.component(component);
        // SAFETY: these are the row's two spare cells.
        unsafe {
            self.set_word(start - 1, before);
            self.set_word(start + self.length as isize, after);
        }
    }

    /// The spare slot that a vector reaches for a link leaving the row, and the slot it stands for.
    #[inline(always)]
    fn spare_and_real(&self, set: Component, link: usize, last: bool) -> (isize, isize) {
        let set = arena::set_number(set);
        let cell = if last { self.length as isize - 1 } else { 0 };
        (self.around.slots[set][1][link] + cell, self.around.beyond_end[set][link])
    }

    /// Before an odd step: brings the population from beyond the x face to where a vector finds it.
    #[inline(always)]
    pub(super) fn borrow_slot(&self, set: Component, link: usize, last: bool) {
        let (spare, real) = self.spare_and_real(set, link, last);
        // SAFETY: both are slots of one of this row's links.
        unsafe { self.set_word(spare, self.word(real)) };
    }

    /// After an odd step: sends the outgoing population on through the x face.
    #[inline(always)]
    pub(super) fn return_slot(&self, set: Component, link: usize, last: bool) {
        let (spare, real) = self.spare_and_real(set, link, last);
        // SAFETY: both are slots of one of this row's links.
        unsafe { self.set_word(real, self.word(spare)) };
    }

    /// The vector of cells that starts at `x`.
    #[inline(always)]
    pub(super) fn lanes<S: Simd>(self, simd: S, x: usize) -> InRow<'a, S> {
        assert!(x < self.length && x.is_multiple_of(Real::<S>::LEN));
        InRow { simd, x, row: Row { start: self.start.wrapping_add(x), ..self } }
    }
}

/// One vector of consecutive cells.
#[derive(Clone, Copy)]
pub(super) struct InRow<'a, S> {
    simd: S,
    pub x: usize,
    row: Row<'a>,
}

/// A vector's worth of words that an [`InRow`] may read, and if `WRITABLE` also write.
#[derive(Clone, Copy)]
struct Place<'a, S, const WRITABLE: bool> {
    simd: S,
    words: *mut u32,
    pitch: usize,
    memory: PhantomData<&'a Memory>,
}

impl<'a, S: Simd> InRow<'a, S> {
    /// # Safety
    ///
    /// The words must be in the map. No other thread may write them, or use them if they are `WRITABLE`.
    #[inline(always)]
    unsafe fn place<const WRITABLE: bool>(self, offset: isize) -> Place<'a, S, WRITABLE> {
        Place {
            simd: self.simd,
            words: self.row.start.wrapping_offset(offset),
            pitch: self.row.pitch,
            memory: PhantomData,
        }
    }
}

impl<S: Simd> Lanes<S> for InRow<'_, S> {
    const IS_LISTED: bool = false;

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    #[inline(always)]
    fn own(self, component: Component) -> impl Own<S> {
        // SAFETY: rows are padded to whole vectors, and no other thread uses this one.
        unsafe { self.place::<true>(self.row.component(component)) }
    }

    #[inline(always)]
    fn near(self, component: Component, c: [i32; 3]) -> impl Readable<S> {
        arena::assert_field(component);
        let row =
            if c[1] == 0 && c[2] == 0 { 0 } else { self.row.around.rows[(c[2] + 1) as usize][(c[1] + 1) as usize] };
        // SAFETY: rows have a spare cell at each end, and in a row next to ours others write only populations.
        unsafe { self.place::<false>(self.row.component(component) + row + c[0].signum() as isize) }
    }

    #[inline(always)]
    fn exists(self, c: [i32; 3]) -> Mask<S> {
        self.near(DISTANCE, c).real().simd_gt(cell::CLOSED)
    }

    #[inline(always)]
    fn slot(self, set: Component, link: usize, odd: bool) -> impl Writable<S> {
        // SAFETY: in a row next to ours, others use only the slots of the links that lead to them.
        unsafe { self.place::<true>(self.row.around.slots[arena::set_number(set)][usize::from(odd)][link]) }
    }

    /// Along x the spare cells already hold the image.
    #[inline(always)]
    fn or_mirrored(self, axis: usize, step: i32, plain: Int<S>, image: Int<S>) -> Int<S> {
        if axis > 0 && self.row.around.reflects[axis][usize::from(step > 0)] { image } else { plain }
    }

    #[inline(always)]
    fn node(self) -> [Int<S>; 2] {
        let lanes = Int::<S>::from_fn(self.simd, |lane| lane as i32);
        [lanes + self.x as i32, Int::<S>::splat(self.simd, self.row.y as i32)]
    }
}

impl<S: Simd, const WRITABLE: bool> Readable<S> for Place<'_, S, WRITABLE> {
    #[inline(always)]
    fn int(self) -> Int<S> {
        // SAFETY: by the contract of `InRow::place`.
        unsafe { arena::load(self.simd, self.words) }
    }

    /// The same place in the next row. The hardware follows neither so many streams nor the gaps that solids leave in them.
    #[inline(always)]
    fn prefetch(self) {
        arena::prefetch(self.words.wrapping_add(self.pitch));
    }

    #[inline(always)]
    fn lane(self, lane: usize) -> f32 {
        assert!(lane < Real::<S>::LEN);
        // SAFETY: as for `int`, of which this is a part.
        f32::from_bits(unsafe { self.words.add(lane).read() })
    }
}

impl<S: Simd> Writable<S> for Place<'_, S, true> {
    #[inline(always)]
    fn set_int(self, value: Int<S>) {
        // SAFETY: by the contract of `InRow::place`.
        unsafe { arena::store::<S>(self.words, value) };
    }
}

impl<S: Simd> Own<S> for Place<'_, S, true> {
    #[inline(always)]
    fn set_lane(self, lane: usize, value: f32) {
        assert!(lane < Real::<S>::LEN);
        // SAFETY: as for `set_int`, of which this is a part.
        unsafe { self.words.add(lane).write(value.to_bits()) }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;
    use crate::engine::cpu::level::dispatch;
    use crate::engine::storage::{COMPONENTS, PHI, POPULATIONS};

    fn misuse<S: Simd>(simd: S, row: Row) {
        let at = row.lanes(simd, 0);
        at.near(PHI, [1, 1, 1]).real();
        at.slot(POPULATIONS, 17, true).set_int(at.own(PHI).int());
        let attempts: [&dyn Fn(); 8] = [
            &|| _ = at.own(COMPONENTS),
            &|| _ = at.near(POPULATIONS + 5, [0, 0, 1]),
            &|| _ = at.near(PHI, [0, 2, 0]),
            &|| _ = at.slot(PHI, 4, true),
            &|| _ = at.slot(POPULATIONS + 1, 4, true),
            &|| _ = at.slot(POPULATIONS, MOST_LINKS, true),
            &|| _ = row.lanes(simd, 32),
            &|| row.return_slot(PHI, 0, true),
        ];
        for (i, attempt) in attempts.into_iter().enumerate() {
            assert!(catch_unwind(AssertUnwindSafe(attempt)).is_err(), "attempt {i}");
        }
    }

    #[test]
    fn a_row_refuses_what_is_not_its_own() {
        use fearless_simd::Level;
        let scene = crate::Scene::builder([20, 4, 4]).build().unwrap();
        let memory = Memory::new(&crate::simulation::problem(&scene, crate::engine::Task::Flow), &scene.grid).unwrap();
        // SAFETY: there is no other thread.
        dispatch!(Level::new(), simd => misuse(simd, unsafe { memory.row(3, 3) }));
    }
}
