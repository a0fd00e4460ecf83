//! The connected parts of a set of cells, numbered in the same way however the grid is cut.
//!
//! Each band of planes is labelled by itself, which gives pieces. Then the few links that were left
//! out, between bands, through periodic faces and across corners, join the pieces into parts.

use std::collections::VecDeque;

use glam::IVec3;

use super::sets::Sets;
use crate::model::{Grid, lattice};
use crate::parallel;
use crate::team::Domain;

/// Cells that share a face are joined, through periodic faces too. This says of a cell and a diagonal link
/// whether that joins too.
pub(crate) type ByEdges<'a> = Option<&'a (dyn Fn(usize, usize) -> bool + Sync)>;

/// Labels whole planes from 1, in the order of the first cells, and returns how many labels it took.
fn label_band(grid: &Grid, labels: &mut [u32], inside: impl Fn(usize) -> bool) -> u32 {
    let (width, mut sets) = (grid.size[0], Sets(vec![0]));
    for row in 0..labels.len() / width {
        let earlier = [(row % grid.size[1] > 0).then_some(width), (row >= grid.size[1]).then_some(grid.plane())];
        let (mut run, mut joined) = (0, [0; 2]);
        for index in row * width..(row + 1) * width {
            if !inside(index) {
                run = 0;
                continue;
            }
            if run == 0 {
                (run, joined) = (sets.0.len() as u32, [0; 2]);
                sets.0.push(run);
            }
            labels[index] = run;
            for (back, joined) in earlier.into_iter().zip(&mut joined) {
                let other = back.map_or(0, |back| labels[index - back]);
                if other != 0 && std::mem::replace(joined, other) != other {
                    sets.merge(run, other);
                }
            }
        }
    }
    let (numbers, count) = sets.into_numbers();
    labels.iter_mut().filter(|label| **label != 0).for_each(|label| *label = numbers[*label as usize]);
    count - 1
}

/// Two pieces, and how many periods the second lies from the first.
type Link = (u32, u32, [i32; 3]);

pub(crate) struct Parts {
    /// For each cell that is held, its piece from 1, or 0.
    pub pieces: Vec<u32>,
    /// For each piece, its part and the periods by which it must move to lie against the rest.
    places: Vec<(u32, IVec3)>,
    /// Parts are numbered from 0, in the order of their first cells.
    pub count: usize,
    /// For each part, the axes along which it joins its own periodic image and so has no end.
    pub endless: Vec<[bool; 3]>,
}

impl Parts {
    pub(crate) fn new(domain: &Domain, inside: impl Fn(usize) -> bool + Sync, by_edges: ByEdges) -> Self {
        let (grid, own) = (&domain.grid, domain.own());
        let band = domain.partition.planes().len().div_ceil(rayon::current_num_threads()) * grid.plane();
        let band = band.max((1_usize << 18).next_multiple_of(grid.plane()));
        let mut pieces = vec![0; grid.cells()];
        let bands = pieces[own.clone()].chunks_mut(band).enumerate();
        let counts: Vec<u32> =
            parallel::map(bands, |(i, labels)| label_band(grid, labels, |index| inside(own.start + i * band + index)));
        let all_counts = domain.team().all_gather(counts.iter().sum::<u32>());
        let mut before: u32 = all_counts[..domain.team().rank].iter().sum();
        for (labels, count) in pieces[own.clone()].chunks_mut(band).zip(counts) {
            if before > 0 {
                parallel::update(labels, |_, label| *label += if *label == 0 { 0 } else { before });
            }
            before += count;
        }
        domain.refresh(&mut pieces);

        let of_plane = |cells: std::ops::Range<usize>| {
            let ends_band = cells.end == own.end || (cells.end - own.start).is_multiple_of(band);
            links(grid, &pieces, cells.start, ends_band, by_edges)
        };
        let (places, endless) = join(all_counts.iter().sum(), domain.team().join(domain.map_planes(of_plane).concat()));
        Self { pieces, places, count: endless.len(), endless }
    }

    /// The part of a piece, and the periods by which the piece must move.
    pub(crate) fn place(&self, piece: u32) -> (usize, IVec3) {
        let (part, periods) = self.places[piece as usize];
        (part as usize - 1, periods)
    }

    pub(crate) fn part_at(&self, index: usize) -> Option<usize> {
        (self.pieces[index] != 0).then(|| self.place(self.pieces[index]).0)
    }
}

/// The links from the plane that starts at a cell which labelling its band did not follow.
fn links(grid: &Grid, pieces: &[u32], start: usize, ends_band: bool, by_edges: ByEdges) -> Vec<Link> {
    let (d, mut found) = (grid.dimensions, Vec::new());
    let mut follow = |index: usize, node: [usize; 3], c: [i32; 3]| {
        let periods = [0, 1, 2].map(|axis| if grid.crossed(node, axis, c[axis]).is_some() { c[axis] } else { 0 });
        if grid.reflections(node, c) == 0 {
            let link = (pieces[index], pieces[grid.index(grid.neighbour(node, c))], periods);
            if link.1 != 0 && (link.0 != link.1 || periods != [0; 3]) && found.last() != Some(&link) {
                found.push(link);
            }
        }
    };
    let z = grid.node(start)[2];
    for (y, row) in pieces[start..start + grid.plane()].chunks(grid.size[0]).enumerate() {
        for x in (0..row.len()).filter(|&x| row[x] != 0) {
            let index = start + y * row.len() + x;
            for (axis, is_last) in
                [x + 1 == row.len(), d == 3 && y + 1 == grid.size[1], ends_band].into_iter().enumerate()
            {
                if is_last {
                    follow(index, [x, y, z], IVec3::AXES[axis].to_array());
                }
            }
            if let Some(joins) = by_edges {
                (2 * d..lattice::links(d))
                    .filter(|&link| joins(index, link))
                    .for_each(|link| follow(index, [x, y, z], lattice::direction(d, link)));
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// The places of the pieces, with parts counted from 1, and the axes along which each part is endless.
fn join(pieces: u32, links: Vec<Link>) -> (Vec<(u32, IVec3)>, Vec<[bool; 3]>) {
    // What hangs together within the box does not depend on the bands, so it is moved as one.
    let mut sets = Sets::new(pieces as usize + 1);
    links.iter().filter(|link| link.2 == [0; 3]).for_each(|&(a, b, _)| sets.merge(a, b));
    let (blocks, count) = sets.into_numbers();
    let wrapping = links.iter().filter(|link| link.2 != [0; 3]).flat_map(|&(a, b, periods)| {
        let (a, b) = (blocks[a as usize], blocks[b as usize]);
        [(a, b, periods), (b, a, periods.map(|n| -n))]
    });
    let mut wrapping: Vec<Link> = wrapping.collect();
    wrapping.sort_unstable();

    let (mut places, mut endless) = (vec![None; count as usize], Vec::new());
    for first in 0..count {
        if places[first as usize].is_some() {
            continue;
        }
        let (mut queue, mut loops) = (VecDeque::from([(first, IVec3::ZERO)]), glam::BVec3::FALSE);
        while let Some((block, moved)) = queue.pop_front() {
            if let Some((_, placed)) = places[block as usize] {
                loops |= moved.cmpne(placed);
                continue;
            }
            places[block as usize] = Some((endless.len() as u32, moved));
            let onwards = wrapping[wrapping.partition_point(|link| link.0 < block)..].iter();
            queue.extend(onwards.take_while(|link| link.0 == block).map(|link| (link.1, moved + IVec3::from(link.2))));
        }
        endless.push(loops.into());
    }
    // The first block is that of the cells outside.
    (blocks.iter().map(|&block| places[block as usize].unwrap_or_default()).collect(), endless.split_off(1))
}
