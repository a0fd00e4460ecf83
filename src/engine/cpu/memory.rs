//! The CPU engine's memory, and the only code that forms pointers into it.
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
use memmap2::{MmapOptions, MmapRaw};

use crate::engine::storage::{CELL, COMPONENTS, Component, MOST_LINKS, population_bits};
use crate::model::{Grid, cell, lattice};
use crate::{Error, Result};

/// Words in a cache line, which is also the widest vector.
pub(super) const LINE: usize = 16;
/// A bit for each component that is a population, and for each that begins a set of them.
const POPULATION_BITS: u128 = population_bits(false);
const SET_BITS: u128 = population_bits(true);
const _: () = assert!(COMPONENTS <= 128);

pub(super) type Real<S> = <S as Simd>::f32s;
pub(super) type Int<S> = <S as Simd>::i32s;

/// Offsets from a row's first cell, for all rows that touch the same faces.
#[derive(Clone, Default)]
struct Surroundings {
    /// The neighbouring rows, by step in z and in y.
    rows: [[isize; 3]; 3],
    /// The slot that holds each link's population, on even and on odd steps.
    slots: [[isize; MOST_LINKS]; 2],
    /// For each link that can leave the row, the slot that it really reaches on odd steps.
    beyond_end: [isize; MOST_LINKS],
    /// Whether a step down or up each axis is reflected.
    reflects: [[bool; 2]; 3],
}

pub(super) struct Memory {
    map: MmapRaw,
    grid: Grid,
    pitch: usize,
    stride: usize,
    surroundings: Vec<Surroundings>,
}

impl Memory {
    pub(super) fn pitch(grid: &Grid) -> usize {
        grid.size[0].next_multiple_of(LINE) + LINE
    }

    /// Reserves every component. Those that a task never touches cost no memory.
    pub(super) fn new(grid: &Grid) -> Result<Self> {
        assert!(!grid.size.contains(&0));
        let pitch = Self::pitch(grid);
        // An odd number of lines between components spreads them over the cache's sets.
        let stride = (pitch * grid.size[1] * grid.size[2] + 2 * LINE).next_multiple_of(1024) + 35 * LINE;
        let map = MmapOptions::new()
            .len(4 * COMPONENTS * stride)
            .no_reserve_swap()
            .map_anon()
            .map_err(|cause| Error::Device(format!("cannot allocate the grid: {cause}")))?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        let mut memory =
            Self { map: map.into(), grid: *grid, pitch, stride, surroundings: vec![Surroundings::default(); 16] };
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
    fn offset(&self, component: Component, [x, y, z]: [usize; 3]) -> usize {
        component * self.stride + LINE + (z * self.grid.size[1] + y) * self.pitch + x
    }

    fn survey(&self, y: usize, z: usize) -> Surroundings {
        let grid = &self.grid;
        let start = [0, y, z];
        let from_start = |component, node| self.offset(component, node) as isize - self.offset(0, start) as isize;
        let mut found = Surroundings::default();
        for (dz, dy) in (0..9).map(|i| (i / 3, i % 3)) {
            found.rows[dz][dy] = from_start(0, grid.neighbour(start, [0, dy as i32 - 1, dz as i32 - 1]));
        }
        for link in 0..lattice::links(grid.dimensions) {
            let c = lattice::direction(grid.dimensions, link);
            let partner = |node, step| {
                let back = lattice::returning(grid.dimensions, link, grid.reflections(node, step));
                from_start(back, grid.neighbour(node, step))
            };
            found.slots[0][link] = from_start(link, start);
            found.slots[1][link] = partner(start, [0, c[1], c[2]]) + c[0] as isize;
            found.beyond_end[link] = partner([if c[0] < 0 { 0 } else { grid.size[0] - 1 }, y, z], c);
        }
        found.reflects[1] = [-1, 1].map(|step| grid.reflections(start, [0, step, 0]) != 0);
        found.reflects[2] = [-1, 1].map(|step| grid.reflections(start, [0, 0, step]) != 0);
        found
    }

    /// A component's rows, each with its padding, which ends in the next row's spare cell.
    pub(super) fn rows_mut(&mut self, component: Component) -> &mut [u32] {
        let start = self.offset(component, [0; 3]);
        &mut self.words_mut()[start..]
    }

    fn words_mut(&mut self) -> &mut [u32] {
        // SAFETY: the map is page-aligned, initialised and this long, and `&mut self` is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.map.as_mut_ptr().cast(), COMPONENTS * self.stride) }
    }

    pub(super) fn extend_rows(&mut self, component: Component) {
        for row in 0..self.grid.size[1] * self.grid.size[2] {
            // SAFETY: `&mut self` keeps every other thread away.
            unsafe { self.row(row % self.grid.size[1], row / self.grid.size[1]) }.extend(component);
        }
    }

    /// The words of one plane of a component, from the spare cell before its first row.
    pub(super) fn plane(&self, component: Component, z: usize) -> *mut [u32] {
        assert!(component < COMPONENTS && z < self.grid.size[2]);
        let start = self.map.as_mut_ptr().cast::<u32>().wrapping_add(self.offset(component, [0, 0, z]) - 1);
        std::ptr::slice_from_raw_parts_mut(start, self.pitch * self.grid.size[1])
    }

    /// Exchanges the two slots of every open link that has an end in these planes.
    pub(super) fn swap_links(&mut self, planes: Range<usize>, set: Component, links: usize) {
        let grid = self.grid;
        for node in (planes.start * grid.plane()..planes.end * grid.plane()).map(|index| grid.node(index)) {
            let (start, cell) = (self.offset(set, [0, node[1], node[2]]), self.offset(CELL, node));
            let (class, word) = (self.class(node[1], node[2]), self.words_mut()[cell]);
            for link in (0..links).filter(|link| word & (1 << link | cell::NO_FLOW) == 0) {
                let around = &self.surroundings[class];
                let c = lattice::direction(grid.dimensions, link);
                let partner = match grid.crossed(node, 0, c[0]) {
                    Some(_) => around.beyond_end[link],
                    None => around.slots[1][link] + node[0] as isize,
                };
                let (own, partner) = (self.offset(set + link, node), start.wrapping_add_signed(partner));
                if own < partner || !planes.contains(&grid.neighbour(node, c)[2]) {
                    self.words_mut().swap(own, partner);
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
            start: self.map.as_mut_ptr().cast::<u32>().wrapping_add(self.offset(0, [0, y, z])),
            stride: self.stride,
            pitch: self.pitch,
            length: self.grid.size[0],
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
    stride: usize,
    pitch: usize,
    length: usize,
    periodic: bool,
    around: &'a Surroundings,
    memory: PhantomData<&'a Memory>,
}

impl<'a> Row<'a> {
    #[inline(always)]
    fn component(&self, component: Component) -> isize {
        assert!(component < COMPONENTS);
        (component * self.stride) as isize
    }

    /// The offset of a set of populations. Slots counted from any other component could be another thread's.
    #[inline(always)]
    fn set(&self, set: Component) -> isize {
        assert!(set < COMPONENTS && SET_BITS >> set & 1 == 1);
        self.component(set)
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
        let set = self.set(set);
        let cell = if last { self.length as isize - 1 } else { 0 };
        (set + self.around.slots[1][link] + cell, set + self.around.beyond_end[link])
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
    pub(super) fn lanes<S: Simd>(self, simd: S, x: usize) -> Lanes<'a, S> {
        assert!(x < self.length && x.is_multiple_of(Real::<S>::LEN));
        Lanes { simd, row: Row { start: self.start.wrapping_add(x), ..self } }
    }
}

/// One vector of consecutive cells.
#[derive(Clone, Copy)]
pub(super) struct Lanes<'a, S> {
    pub simd: S,
    row: Row<'a>,
}

/// A vector's worth of words that a [`Lanes`] may read, and if `WRITABLE` also write.
#[derive(Clone, Copy)]
pub(super) struct Place<'a, S, const WRITABLE: bool = true> {
    simd: S,
    words: *mut u32,
    pitch: usize,
    memory: PhantomData<&'a Memory>,
}

impl<'a, S: Simd> Lanes<'a, S> {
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

    #[inline(always)]
    pub(super) fn own(self, component: Component) -> Place<'a, S> {
        // SAFETY: rows are padded to whole vectors, and no other thread uses this one.
        unsafe { self.place(self.row.component(component)) }
    }

    /// A component of the cells one step along `c`, for reading.
    #[inline(always)]
    pub(super) fn near(self, component: Component, c: [i32; 3]) -> Place<'a, S, false> {
        assert!(component < COMPONENTS && POPULATION_BITS >> component & 1 == 0);
        let row =
            if c[1] == 0 && c[2] == 0 { 0 } else { self.row.around.rows[(c[2] + 1) as usize][(c[1] + 1) as usize] };
        // SAFETY: rows have a spare cell at each end, and in a row next to ours others write only populations.
        unsafe { self.place(self.row.component(component) + row + c[0].signum() as isize) }
    }

    /// The slot of an open link: the cell's own on even steps, its neighbour's on odd steps.
    #[inline(always)]
    pub(super) fn slot(self, set: Component, link: usize, odd: bool) -> Place<'a, S> {
        // SAFETY: in a row next to ours, others use only the slots of the links that lead to them.
        unsafe { self.place(self.row.set(set) + self.row.around.slots[usize::from(odd)][link]) }
    }

    /// Whether a step along y or z meets a mirror. Along x the spare cells already hold the image.
    #[inline(always)]
    pub(super) fn reflects(self, axis: usize, step: i32) -> bool {
        self.row.around.reflects[axis][usize::from(step > 0)]
    }
}

impl<S: Simd, const WRITABLE: bool> Place<'_, S, WRITABLE> {
    #[inline(always)]
    pub(super) fn int(self) -> Int<S> {
        // SAFETY: by the contract of `Lanes::place`.
        let words = unsafe { std::slice::from_raw_parts(self.words.cast(), Int::<S>::LEN) };
        Int::<S>::from_slice(self.simd, words)
    }

    /// Asks for the same place in the next row. The hardware follows neither so many streams nor
    /// the gaps that solids leave in them.
    #[inline(always)]
    pub(super) fn prefetch(self) {
        // SAFETY: a prefetch cannot fault, whatever the address, and SSE is part of x86-64.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(self.words.wrapping_add(self.pitch).cast());
        }
    }

    #[inline(always)]
    pub(super) fn lane(self, lane: usize) -> f32 {
        assert!(lane < Real::<S>::LEN);
        // SAFETY: as for `int`, of which this is a part.
        f32::from_bits(unsafe { self.words.add(lane).read() })
    }

    #[inline(always)]
    pub(super) fn real(self) -> Real<S> {
        self.int().bitcast()
    }
}

impl<S: Simd> Place<'_, S> {
    #[inline(always)]
    pub(super) fn set_int(self, value: Int<S>) {
        // SAFETY: by the contract of `Lanes::place`.
        value.store_slice(unsafe { std::slice::from_raw_parts_mut(self.words.cast(), Int::<S>::LEN) });
    }

    #[inline(always)]
    pub(super) fn set_lane(self, lane: usize, value: f32) {
        assert!(lane < Real::<S>::LEN);
        // SAFETY: as for `set_int`, of which this is a part.
        unsafe { self.words.add(lane).write(value.to_bits()) }
    }

    #[inline(always)]
    pub(super) fn set_real(self, value: Real<S>) {
        self.set_int(value.bitcast());
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;
    use crate::engine::cpu::level::dispatch;
    use crate::engine::storage::{PHI, POPULATIONS};

    fn misuse<S: Simd>(simd: S, row: Row) {
        let at = row.lanes(simd, 0);
        at.near(PHI, [1, 1, 1]).real();
        at.slot(POPULATIONS, 17, true).set_lane(0, 1.0);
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
        let memory = Memory::new(&Grid::periodic(&[20, 4, 4])).unwrap();
        // SAFETY: there is no other thread.
        dispatch!(Level::new(), simd => misuse(simd, unsafe { memory.row(3, 3) }));
    }
}
