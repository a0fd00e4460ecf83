//! Where the neighbours of a list's cells are.
//!
//! The list keeps the order of the box, so the neighbours of a vector's cells along one link mostly follow each other
//! too. They are found in two windows, each as long as a vector. Where two are not enough, the vector is worked on
//! in several groups of lanes.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::arena::LINE;
use crate::engine::pore_list::ListedPlane;
use crate::engine::storage::MOST_LINKS;
use crate::model::free_energy::open_fraction;
use crate::model::{Grid, cell, lattice};

/// A lane has 16 bits for each link. The lowest say where its neighbour lies in the two windows.
pub(super) const ROUTE_BITS: u32 = 16;
/// From these bits on, they say which lane writes to its place in each window, counted from the number of lanes.
pub(super) const WRITER_SHIFTS: [u32; 2] = [5, 10];
/// An invasion has no populations to write. Its routes have the link's open fraction there, which saves half of its
/// work.
pub(super) const FRACTION_UNITS: u32 = ABSENT - (1 << WRITER_SHIFTS[0]);
/// Set if it has no neighbour.
pub(super) const ABSENT: u32 = 1 << 15;

/// The lanes of a vector that are worked on together.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Group {
    /// The place in the list where the vector starts.
    pub start: u32,
    /// A bit for each lane.
    pub lanes: u32,
    /// The places that a prefetch asks for in the plane below, the own one and the one above. From group to group
    /// they pass through every line, a little ahead of the windows.
    pub leads: [u32; 3],
    /// Where the windows start.
    pub windows: [[u32; 2]; MOST_LINKS],
    /// The same among the partner slots, counted from the first population. A mirror changes which link's they are.
    pub slots: [[u32; 2]; MOST_LINKS],
    padding: [u32; 3],
}

const GROUP_WORDS: usize = size_of::<Group>() / 4;
const _: () = assert!(GROUP_WORDS.is_multiple_of(LINE));
/// How many places a prefetch runs ahead of the next row.
const LEAD: usize = 8 * LINE;

/// The words of a group and of its routes, which are a word for each pair of links and each lane.
#[inline(always)]
pub(super) const fn record_words(lanes: usize) -> usize {
    GROUP_WORDS + MOST_LINKS / 2 * lanes
}

#[inline(always)]
pub(super) fn split_record(words: &[u32]) -> (&Group, &[i32]) {
    let (group, routes) = words.split_at(GROUP_WORDS);
    (&bytemuck::cast_slice(group)[0], bytemuck::cast_slice(routes))
}

/// Puts the links' open fractions into a group's routes. They are rounded down, so that no sliver of a cell gets
/// stiffer.
pub(super) fn keep_fractions(record: &mut [u32], distances: &[f32], lanes: usize) {
    let (group, routes) = record.split_at_mut(GROUP_WORDS);
    let group: &Group = &bytemuck::cast_slice(group)[0];
    let (word, shift) =
        (|link: usize, lane: usize| link / 2 * lanes + lane, |link: usize| ROUTE_BITS * (link % 2) as u32);
    for lane in 0..lanes {
        let far: [f32; MOST_LINKS] = std::array::from_fn(|link| {
            let route = (routes[word(link, lane)] >> shift(link)) as usize;
            let place = group.windows[link][route / lanes % 2] as usize + route % lanes;
            if route as u32 & ABSENT == 0 { distances[place] } else { cell::CLOSED }
        });
        for link in 0..MOST_LINKS {
            let is_pinched = lattice::is_pinched(3, link, |side| far[side] == cell::CLOSED);
            let fraction =
                if is_pinched { 0.0 } else { open_fraction(distances[group.start as usize + lane], far[link]) };
            let both = &mut routes[word(link, lane)];
            *both = *both & !(FRACTION_UNITS << shift(link))
                | ((fraction * FRACTION_UNITS as f32) as u32 & FRACTION_UNITS) << shift(link);
        }
    }
}

/// A neighbour's returning link and its place in the list.
type Neighbour = (u8, u32);

/// The starts of two windows that hold all these neighbours, if two do.
fn cover(neighbours: &[Option<Neighbour>], lanes: usize) -> Option<[Option<Neighbour>; 2]> {
    let first_beyond = |window: Option<Neighbour>| {
        let (link, start) = window?;
        neighbours.iter().flatten().filter(|&&neighbour| neighbour >= (link, start + lanes as u32)).min().copied()
    };
    let first = neighbours.iter().flatten().min().copied();
    let second = first_beyond(first);
    first_beyond(second).is_none().then_some([first, second])
}

/// The list's planes with the place where each starts. Each ends in a spare line, in which no cell lies.
#[derive(Clone, Copy)]
pub(super) struct Survey<'a> {
    pub grid: &'a Grid,
    pub planes: &'a [ListedPlane],
    pub starts: &'a [usize],
    pub lanes: usize,
    /// Words from one component to the next.
    pub stride: usize,
}

impl Survey<'_> {
    fn neighbour(&self, node: [usize; 3], word: u32, link: usize) -> Option<Neighbour> {
        let (grid, c) = (self.grid, lattice::direction(3, link));
        let is_inside = (0..3).all(|axis| node[axis] > 0 && node[axis] + 1 < grid.size[axis]);
        let (mut returning, mut far) =
            (link ^ 1, [0, 1, 2].map(|axis| node[axis].wrapping_add_signed(c[axis] as isize)));
        if !is_inside {
            far = grid.neighbour(node, c);
            if word & (1 << link | cell::NO_FLOW) == 0 {
                returning = lattice::returning(3, link, grid.reflections(node, c));
            }
        }
        let place = self.planes[far[2]].place(far[1] * grid.size[0] + far[0])?;
        Some((returning as u8, (self.starts[far[2]] + place) as u32))
    }

    /// Moves each lead on by at most a line, towards its place ahead of a cell.
    fn advance(&self, leads: &mut [u32; 3], z: usize, cell: usize) {
        for (lead, step) in leads.iter_mut().zip(-1..) {
            let z = self.grid.neighbour([0, 0, z], [0, 0, step])[2];
            let next_row = (cell + self.grid.size[0]).min(self.grid.plane() - 1);
            let goal = (self.starts[z] + self.planes[z].listed_before(next_row) + LEAD) as u32;
            *lead = if *lead == 0 { goal } else { goal.min(*lead + LINE as u32) };
        }
    }

    /// The records of a plane's groups. `words` are those of all its cells.
    pub(super) fn groups(&self, z: usize, words: &[u32]) -> Vec<u32> {
        let (width, cells): (_, Vec<_>) = (self.grid.size[0], self.planes[z].cells().collect());
        let (mut records, mut leads) = (Vec::new(), [0; 3]);
        for (i, vector) in cells.chunks(self.lanes).enumerate() {
            let (mut neighbours, mut own_words) = ([[None; LINE]; MOST_LINKS], [0; LINE]);
            for (lane, &cell) in vector.iter().enumerate() {
                own_words[lane] = words[cell];
                let node = [cell % width, cell / width, z];
                for link in 0..MOST_LINKS {
                    neighbours[link][lane] = self.neighbour(node, words[cell], link);
                }
            }
            let mut first = 0;
            while first < vector.len() {
                let mut end = vector.len();
                for of_link in &neighbours {
                    while cover(&of_link[first..end], self.lanes).is_none() {
                        end -= 1;
                    }
                }
                let start = self.starts[z] + i * self.lanes;
                self.advance(&mut leads, z, vector[end - 1]);
                let (group, routes) = self.group(z, start, first..end, (&neighbours, &own_words));
                records.extend_from_slice(bytemuck::cast_slice(&[Group { leads, ..group }]));
                records.extend(routes);
                first = end;
            }
        }
        records
    }

    /// With its routes.
    fn group(
        &self,
        z: usize,
        start: usize,
        lanes: Range<usize>,
        (neighbours, words): (&[[Option<Neighbour>; LINE]; MOST_LINKS], &[u32; LINE]),
    ) -> (Group, Vec<u32>) {
        let bits = lanes.clone().map(|lane| 1 << lane).sum();
        let mut group = Group { start: start as u32, lanes: bits, ..Group::zeroed() };
        let mut routes = vec![0; MOST_LINKS / 2 * self.lanes];
        for link in 0..MOST_LINKS {
            // A window that is not needed lies in the spare line of the own plane.
            let spare = (link as u8, (self.starts[z + 1] - LINE) as u32);
            let covering = cover(&neighbours[link][lanes.clone()], self.lanes).expect("the lanes were chosen so");
            let windows = covering.map(|window| window.unwrap_or(spare));
            group.windows[link] = windows.map(|(_, start)| start);
            group.slots[link] = windows.map(|(returning, start)| u32::from(returning) * self.stride as u32 + start);
            let of_pair = &mut routes[link / 2 * self.lanes..][..self.lanes];
            let mut add = |lane: usize, route: u32| of_pair[lane] |= route << (ROUTE_BITS * (link % 2) as u32);
            for lane in 0..self.lanes {
                let Some(neighbour) = neighbours[link][lane].filter(|_| lanes.contains(&lane)) else {
                    add(lane, ABSENT);
                    continue;
                };
                let window = usize::from(covering[1].is_some_and(|second| neighbour >= second));
                let offset = (neighbour.1 - windows[window].1) as usize;
                add(lane, (window * self.lanes + offset) as u32);
                if words[lane] & (1 << link | cell::NO_FLOW) == 0 {
                    add(offset, ((self.lanes + lane) as u32) << WRITER_SHIFTS[window]);
                }
            }
        }
        (group, routes)
    }
}

/// For each listed cell, with the groups that a sandstone needs beyond one for each vector.
pub(super) fn bytes_per_cell(lanes: usize) -> f64 {
    1.15 * 4.0 * record_words(lanes) as f64 / lanes as f64
}
