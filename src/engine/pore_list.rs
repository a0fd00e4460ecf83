//! The cells that have work, listed plane by plane in the order of the box.

use bytemuck::{cast_slice, pod_collect_to_vec};
use std::ops::Range;

use super::problem::Problem;
use super::storage::{CELL, Component, DISTANCE};
use crate::model::cell;
use crate::parallel;
use crate::team::Partition;

/// What a component holds in the places of a list that stand for no cell.
#[inline(always)]
pub(super) fn absent_word(component: Component) -> u32 {
    match component {
        CELL => cell::INERT,
        DISTANCE => cell::CLOSED.to_bits(),
        _ => 0,
    }
}

/// Which cells of a plane are listed.
#[derive(Clone, Debug, Default)]
pub(super) struct ListedPlane {
    /// A bit for each cell.
    bits: Vec<u64>,
    /// For each word of bits, how many listed cells come before it.
    before: Vec<u32>,
    pub count: usize,
}

impl ListedPlane {
    fn new(words: &[u32]) -> Self {
        let bits_of =
            |words: &[u32]| words.iter().rfold(0, |bits, &word| bits << 1 | u64::from(word & cell::NO_PHASE == 0));
        let mut plane = Self { bits: words.chunks(64).map(bits_of).collect(), ..Self::default() };
        for bits in &plane.bits {
            plane.before.push(plane.count as u32);
            plane.count += bits.count_ones() as usize;
        }
        plane
    }

    /// How many listed cells come before this one, and a bit for each listed one of the eight from it on.
    /// The cell must be a multiple of eight.
    pub(super) fn octet(&self, cell: usize) -> (usize, u8) {
        self.bits.get(cell / 64).map_or((0, 0), |bits| (self.listed_before(cell), (bits >> (cell % 64)) as u8))
    }

    #[inline]
    pub(super) fn listed_before(&self, cell: usize) -> usize {
        (self.before[cell / 64] + (self.bits[cell / 64] & ((1 << (cell % 64)) - 1)).count_ones()) as usize
    }

    /// The place of a cell among those listed.
    #[inline]
    pub(super) fn place(&self, cell: usize) -> Option<usize> {
        (self.bits[cell / 64] >> (cell % 64) & 1 == 1).then(|| self.listed_before(cell))
    }

    /// Each by its index in the plane.
    pub(super) fn cells(&self) -> impl Iterator<Item = usize> {
        self.bits.iter().enumerate().flat_map(|(word, &bits)| set_bits(bits).map(move |bit| 64 * word + bit))
    }

    /// Listed cells that follow each other: the first one's index in the plane, and their places.
    pub(super) fn stretches(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.bits.iter().zip(&self.before).enumerate().flat_map(|(word, (&bits, &before))| {
            let (firsts, lasts) = (set_bits(bits & !(bits << 1)), set_bits(bits & !(bits >> 1)));
            firsts.zip(lasts).scan(before as usize, move |place, (first, last)| {
                let start = std::mem::replace(place, *place + last + 1 - first);
                Some((64 * word + first, start..*place))
            })
        })
    }

    /// From a word for each cell of the plane. `listed` may be longer than the list.
    pub(super) fn pack(&self, component: Component, words: &[u32], listed: &mut [u32]) {
        self.cells().enumerate().for_each(|(place, cell)| listed[place] = words[cell]);
        listed[self.count..].fill(absent_word(component));
    }

    /// Leaves the other cells as they are.
    pub(super) fn unpack(&self, listed: &[u32], words: &mut [u32]) {
        self.cells().enumerate().for_each(|(place, cell)| words[cell] = listed[place]);
    }
}

/// The set bits of a word, lowest first.
#[inline(always)]
pub(super) fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        lowest
    })
}

/// The plane below a partition, its own planes, and the plane above. Beyond a face that is not periodic nothing is
/// listed.
pub(super) fn listed_planes(problem: &Problem, partition: &Partition, cells: &[u32]) -> Vec<ListedPlane> {
    let plane = problem.grid.plane();
    let rims = [&cells[..plane], &cells[cells.len() - plane..]];
    let mut beyond = match partition.team.size == 1 && problem.grid.is_periodic(2) {
        true => [rims[1], rims[0]].map(ListedPlane::new),
        false => Default::default(),
    };
    for (side, bytes) in partition.exchange_evenly(rims.map(cast_slice)) {
        beyond[side] = ListedPlane::new(&pod_collect_to_vec(&bytes));
    }
    let own: Vec<_> = parallel::map(cells.chunks(plane), ListedPlane::new);
    let [below, above] = beyond;
    [below].into_iter().chain(own).chain([above]).collect()
}
