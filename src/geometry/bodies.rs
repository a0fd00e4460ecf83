//! The connected bodies of a fluid that is given as runs of cells, numbered in the same way however the grid is cut.
//!
//! Its cost goes with the number of runs and not with the box, so an invasion can afford it every few sweeps.

use serde::{Deserialize, Serialize};

use super::Sample;
use super::sets::Sets;
use crate::model::Grid;
use crate::model::body::Run;
use crate::team::Domain;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct FluidBody {
    pub cells: usize,
    pub cells_in_sample: usize,
    /// Its first and its last layer along the axis.
    pub layers: [usize; 2],
    /// The highest that any of its runs has.
    pub number: u32,
}

impl FluidBody {
    const NONE: Self = Self { cells: 0, cells_in_sample: 0, layers: [usize::MAX, 0], number: 0 };

    fn add(&mut self, other: Self) {
        self.cells += other.cells;
        self.cells_in_sample += other.cells_in_sample;
        self.layers = [self.layers[0].min(other.layers[0]), self.layers[1].max(other.layers[1])];
        self.number = self.number.max(other.number);
    }
}

/// Cells that share a face are joined, through periodic faces too.
pub(crate) struct Bodies {
    /// Of the whole grid, in the order of their first cells.
    pub all: Vec<FluidBody>,
    /// For each own run, plane after plane, its place among those.
    pub of_runs: Vec<u32>,
}

/// What a member tells the others.
#[derive(Serialize, Deserialize)]
struct Pieces {
    bodies: Vec<FluidBody>,
    /// The runs of its first and its last plane, with their pieces for bodies.
    rims: [Vec<Run>; 2],
}

/// Calls `join` with the places of each two runs that share a cell once the first list is moved on by `shift`.
fn overlaps(first: &[Run], second: &[Run], shift: u32, mut join: impl FnMut(usize, usize)) {
    let (mut i, mut j) = (0, 0);
    while let (Some(a), Some(b)) = (first.get(i), second.get(j)) {
        if a.start + shift < b.end && b.start < a.end + shift {
            join(i, j);
        }
        *if a.end + shift < b.end { &mut i } else { &mut j } += 1;
    }
}

fn join_in_plane(grid: &Grid, runs: &[Run], mut join: impl FnMut(usize, usize)) {
    let (width, mut first_of_row, mut row_end) = (grid.size[0] as u32, 0, 0);
    for (i, run) in runs.iter().enumerate() {
        if run.start >= row_end {
            (first_of_row, row_end) = (i, (run.start + 1).next_multiple_of(width));
        } else if runs[i - 1].end == run.start {
            join(i - 1, i);
        }
        if run.end == row_end && runs[first_of_row].start + width == row_end && grid.is_periodic(0) {
            join(first_of_row, i);
        }
    }
    overlaps(runs, runs, width, &mut join);
    if grid.is_periodic(1) && grid.size[1] > 1 {
        overlaps(runs, runs, grid.plane() as u32 - width, &mut join);
    }
}

impl Bodies {
    /// `planes` are the own ones.
    pub(crate) fn of(domain: &Domain, sample: &Sample, axis: usize, planes: &[Vec<Run>]) -> Self {
        let grid = &domain.grid;
        let (mut sets, mut first) = (Sets::new(planes.iter().map(Vec::len).sum()), 0);
        for (z, runs) in planes.iter().enumerate() {
            join_in_plane(grid, runs, |i, j| sets.merge((first + i) as u32, (first + j) as u32));
            if let Some(below) = z.checked_sub(1).map(|z| &planes[z]) {
                overlaps(below, runs, 0, |i, j| sets.merge((first - below.len() + i) as u32, (first + j) as u32));
            }
            first += runs.len();
        }
        let (mut of_runs, count) = sets.into_numbers();

        let (mut bodies, width) = (vec![FluidBody::NONE; count as usize], grid.size[0] as u32);
        let runs = domain.partition.planes().zip(planes).flat_map(|(z, runs)| runs.iter().map(move |run| (z, run)));
        for ((z, run), &piece) in runs.zip(&of_runs) {
            let (node, cells) =
                ([(run.start % width) as usize, (run.start / width) as usize, z], (run.end - run.start) as usize);
            let layers = [node[axis], node[axis] + if axis == 0 { cells - 1 } else { 0 }];
            let cells_in_sample = sample.cells_of_run(node, cells);
            bodies[piece as usize].add(FluidBody { cells, cells_in_sample, layers, number: run.body });
        }
        let last = &planes[planes.len() - 1];
        let rims = [(&planes[0], 0), (last, first - last.len())]
            .map(|(runs, first)| runs.iter().zip(&of_runs[first..]).map(|(&run, &body)| Run { body, ..run }).collect());
        let members = domain.team().all_gather(Pieces { bodies, rims });

        let before = |rank: usize| members[..rank].iter().map(|pieces| pieces.bodies.len() as u32).sum::<u32>();
        let mut sets = Sets::new(before(members.len()) as usize);
        for lower in 0..members.len() - usize::from(!grid.is_periodic(2)) {
            let upper = (lower + 1) % members.len();
            let ([below, above], firsts) =
                ([&members[lower].rims[1], &members[upper].rims[0]], [lower, upper].map(before));
            overlaps(below, above, 0, |i, j| sets.merge(firsts[0] + below[i].body, firsts[1] + above[j].body));
        }
        let ((numbers, count), own_first) = (sets.into_numbers(), before(domain.team().rank));
        let mut all = vec![FluidBody::NONE; count as usize];
        let pieces = members.iter().flat_map(|pieces| &pieces.bodies);
        pieces.zip(&numbers).for_each(|(&piece, &number)| all[number as usize].add(piece));
        of_runs.iter_mut().for_each(|piece| *piece = numbers[(own_first + *piece) as usize]);
        Self { all, of_runs }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Parts;
    use crate::model::Edge;
    use crate::model::body::{INVADED, Side};

    #[test]
    fn runs_give_the_same_bodies_as_cells() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..200 {
            let size = [0; 3].map(|_| random.usize(2..9));
            let mut grid = Grid::periodic(&size[..random.usize(2..=3)]);
            for &axis in grid.axes() {
                grid.edges[axis] = [if random.bool() { Edge::Periodic } else { Edge::Mirror }; 2];
            }
            let (domain, fraction) = (Domain::whole(&grid), 0.2 + 0.4 * random.f32());
            let words: Vec<_> = (0..grid.cells())
                .map(|_| if random.f32() < fraction { INVADED | random.u32(..2) } else { 0 })
                .collect();
            let runs = |plane: &[u32]| Side::Invader.runs(grid.size[0], [(0, plane)].into_iter());
            let planes: Vec<_> = words.chunks(grid.plane()).map(runs).collect();
            let found = Bodies::of(&domain, &Sample::whole(&grid), 0, &planes).all;
            let (_, expected) = Parts::with_extents(&domain, |index| words[index] != 0);
            assert_eq!(
                found.iter().map(|body| body.cells).collect::<Vec<_>>(),
                expected.iter().map(|part| part.cells).collect::<Vec<_>>()
            );
        }
    }
}
