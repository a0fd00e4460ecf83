//! The cells of a partition in either layout, and what the engine does with them between passes.

use std::ops::Range;

use super::list::List;
use super::memory::Memory;
use super::runs::Runs;
use super::windows;
use crate::engine::storage::{CELL, Component, Field};
use crate::engine::{Problem, pore_list};
use crate::model::{Grid, cell};
use crate::team::Partition;
use crate::{Result, parallel};

pub(super) enum Store {
    Box(Memory, Runs),
    List(List),
}

impl Store {
    /// For planes that store so many cells each. `None` if a list would be too long.
    pub(super) fn bytes_needed(problem: &Problem, cells: &[usize], lanes: usize) -> Option<u64> {
        let halos = if cells.len() < problem.grid.size[2] { 2 } else { 0 };
        if !problem.is_listed() {
            let rows = problem.grid.size[1] * (cells.len() + halos);
            return Some((Memory::pitch(&problem.grid) * rows * problem.bytes_per_cell()) as u64);
        }
        let planes = cells.iter().chain(cells.iter().take(halos));
        let words: usize = planes.map(|&cells| List::words_of_plane(cells)).sum();
        let bytes = words as f64 * (problem.bytes_per_cell() as f64 + windows::bytes_per_cell(lanes));
        // The count is an estimate, so it must leave some room.
        (words + words / 5 < List::LONGEST).then_some(bytes as u64)
    }

    /// `grid` holds the partition's planes, which are `own`, and its halos.
    pub(super) fn new(
        problem: &Problem,
        partition: &Partition,
        (grid, own): (&Grid, Range<usize>),
        cells: &[u32],
        lanes: usize,
    ) -> Result<Self> {
        if !problem.is_listed() {
            return Ok(Self::Box(Memory::new(problem, grid)?, Runs::new(grid, own.start, cells, lanes)));
        }
        let planes = pore_list::listed_planes(problem, partition, cells);
        let held = planes.into_iter().skip(1 - own.start).take(grid.size[2]).collect();
        List::new((problem, grid), held, own, cells, lanes).map(Self::List)
    }

    /// The cost of each own plane, in cells of the bulk.
    pub(super) fn work(&self, grid: &Grid, own: Range<usize>) -> Vec<usize> {
        match self {
            Self::Box(_, runs) => runs.work(grid),
            Self::List(list) => own.map(|z| 2 * list.work(z)).collect(),
        }
    }

    /// All words of a plane, in an order that a neighbour's copy of it shares.
    pub(super) fn plane(&self, component: Component, z: usize) -> *mut [u32] {
        match self {
            Self::Box(memory, _) => memory.plane(component, z),
            Self::List(list) => list.plane(component, z),
        }
    }

    pub(super) fn write(&mut self, problem: &Problem, own: Range<usize>, component: Component, words: &[u32]) {
        let memory = match self {
            Self::Box(memory, _) => memory,
            Self::List(list) => return list.write(component, own, words),
        };
        let width = problem.grid.size[0];
        parallel::rows(memory.rows_mut(component, own), Memory::pitch(&problem.grid), |number, row| {
            row[..width].copy_from_slice(&words[number * width..][..width]);
            if component == CELL {
                row[width..].fill(cell::INERT);
            }
        });
        let field = Field::of(component);
        if !field.rank.is_streamed() && field.usage(problem).is_some_and(|usage| usage.has_halo) {
            memory.extend_rows(component);
        }
    }

    /// Zero where a list has no cell.
    pub(super) fn read(&mut self, grid: &Grid, own: Range<usize>, component: Component) -> Vec<u32> {
        let mut words = vec![0; own.len() * grid.plane()];
        match self {
            Self::Box(memory, _) => {
                let (rows, pitch) = (memory.rows_mut(component, own), Memory::pitch(grid));
                parallel::rows(&mut words, grid.size[0], |row, words| {
                    words.copy_from_slice(&rows[row * pitch..][..words.len()])
                });
            }
            Self::List(list) => list.read(component, own, &mut words),
        }
        words
    }

    pub(super) fn swap_links(&mut self, own: Range<usize>, set: Component, links: usize) {
        match self {
            Self::Box(memory, _) => memory.swap_links(own, set, links),
            Self::List(list) => list.swap_links(own, set),
        }
    }
}
