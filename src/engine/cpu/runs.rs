//! Each row as runs of whole vectors that need the same code, so that solid space costs nothing.

use std::ops::Range;

use crate::model::Grid;
use crate::model::cell::Kind;
use crate::parallel;

/// What starting a run costs, in bulk cells: its first loads miss the cache.
const RUN_COST: usize = 16;

pub(super) struct Run {
    pub cells: Range<usize>,
    pub wall: bool,
}

pub(super) struct Runs {
    runs: Vec<Run>,
    /// Where each row's runs start, and where the last row's end.
    starts: Vec<usize>,
}

impl Runs {
    /// `cells` start at `first_plane`, and rows are counted from there.
    pub(super) fn new(grid: &Grid, first_plane: usize, cells: &[u32], lanes: usize) -> Self {
        let rows: Vec<Vec<Run>> = parallel::map(cells.chunks(grid.size[0]).enumerate(), |(row, words)| {
            // Only the wall code turns vectors round at a mirror in y or z.
            let node = grid.node(first_plane * grid.plane() + row * grid.size[0]);
            let mirrored = [-1, 1].into_iter().any(|step| grid.reflections(node, [0, step, step]) != 0);
            runs_of_row(words, lanes, mirrored)
        });
        let mut starts = vec![0];
        starts.extend(rows.iter().scan(0, |count, row| {
            *count += row.len();
            Some(*count)
        }));
        Self { runs: rows.into_iter().flatten().collect(), starts }
    }

    #[inline(always)]
    pub(super) fn of_row(&self, row: usize) -> &[Run] {
        &self.runs[self.starts[row]..self.starts[row + 1]]
    }

    /// The cost of each plane, in bulk cells.
    pub(super) fn work(&self, grid: &Grid) -> Vec<usize> {
        let cost = |run: &Run| RUN_COST + run.cells.len() * if run.wall { 2 } else { 1 };
        (0..self.starts.len().saturating_sub(1) / grid.size[1])
            .map(|z| {
                self.runs[self.starts[z * grid.size[1]]..self.starts[(z + 1) * grid.size[1]]].iter().map(cost).sum()
            })
            .collect()
    }
}

fn runs_of_row(words: &[u32], lanes: usize, mirrored: bool) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (index, vector) in words.chunks(lanes).enumerate() {
        let kind = Kind::of(vector);
        if kind == Kind::Inert {
            continue;
        }
        let wall = kind == Kind::Wall || mirrored || vector.len() < lanes;
        let cells = index * lanes..index * lanes + vector.len();
        match runs.last_mut() {
            Some(last) if last.wall == wall && last.cells.end == cells.start => last.cells.end = cells.end,
            _ => runs.push(Run { cells, wall }),
        }
    }
    runs
}
