//! The CPU engine. Each stage here is the twin of the shader with the same name.

mod chemical_potential;
mod collision;
mod descent;
mod descent_kernels;
mod dispatch;
mod ghost_fill;
mod junction;
mod kernels;
mod lanes;
mod memory;
mod open_faces;
mod pass;
mod phase_cut_cell;
mod phase_linked;
mod phase_paper;
mod runs;
mod schedule;
mod stencil;
mod streaming;

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicI64, AtomicU32};

use fearless_simd::Level;
use rayon::prelude::*;

use super::constants::{Constants, OpenFace};
use super::storage::{CELL, Component, DISTANCE, PHI, POPULATIONS, phase_populations};
use super::{Descent, Engine, Kernel, Problem, Quantity, Readback, Totals};
use crate::Result;
use crate::model::{Edge, cell, lattice};
use descent_kernels::DescentState;
use dispatch::flush_denormals;
use memory::Memory;
use runs::Runs;
use schedule::Schedule;

pub(crate) struct CpuEngine {
    problem: Problem,
    constants: Constants,
    linked: bool,
    level: Level,
    memory: Memory,
    runs: Runs,
    schedule: Schedule,
    /// The earliest step and node that were out of range.
    divergence: Mutex<Option<(u64, [usize; 3])>>,
    observed: Quantity,
    amount: AtomicI64,
    speed_squared: AtomicU32,
    /// One set of sums for each plane, so that threads do not share them.
    outflow: Vec<[[AtomicI64; 2]; 6]>,
    descent: DescentState,
}

pub(crate) fn description() -> String {
    let threads = rayon::current_num_threads();
    let plural = if threads == 1 { "" } else { "s" };
    format!("cpu ({threads} thread{plural}, {}-bit vectors)", 32 * dispatch::lanes(Level::new()))
}

pub(super) fn copy_bandwidth() -> f64 {
    const WORDS: usize = 1 << 26;
    let (source, mut destination) = (vec![1u32; WORDS], vec![0u32; WORDS]);
    let mut time = || {
        let start = std::time::Instant::now();
        destination
            .par_chunks_mut(1 << 20)
            .zip(source.par_chunks(1 << 20))
            .for_each(|(to, from)| to.copy_from_slice(from));
        std::hint::black_box(&destination);
        start.elapsed().as_secs_f64()
    };
    8.0 * WORDS as f64 / (0..6).map(|_| time()).fold(f64::INFINITY, f64::min)
}

impl CpuEngine {
    pub(super) fn bytes_needed(problem: &Problem) -> u64 {
        let [_, rows, planes] = problem.grid.size;
        (Memory::pitch(&problem.grid) * rows * planes * problem.storage().bytes_per_cell()) as u64
    }

    pub(super) fn new(problem: &Problem, cells: &[u32], level: Level) -> Result<Self> {
        let grid = &problem.grid;
        let runs = Runs::new(grid, cells, dispatch::lanes(level));
        let mut engine = Self {
            problem: *problem,
            constants: Constants::new(problem),
            linked: problem.uses_link_fluxes(),
            level,
            memory: Memory::new(grid)?,
            schedule: Schedule::new(grid, &runs.work(grid), rayon::current_num_threads()),
            runs,
            divergence: Mutex::new(None),
            observed: Quantity::Pressure,
            amount: AtomicI64::new(0),
            speed_squared: AtomicU32::new(0),
            outflow: (0..grid.size[2]).map(|_| Default::default()).collect(),
            descent: DescentState::default(),
        };
        engine.write(CELL, cells)?;
        Ok(engine)
    }

    #[cold]
    fn note_divergence(&self, step: u64, node: [usize; 3]) {
        if let Ok(mut first) = self.divergence.lock() {
            *first = Some(first.map_or((step, node), |earlier| earlier.min((step, node))));
        }
    }

    fn run(&self, kernels: &[Kernel], step: u64) {
        dispatch::run(self, kernels.len(), |index| (kernels[index], step));
    }
}

impl Engine for CpuEngine {
    fn write(&mut self, component: Component, words: &[u32]) -> Result<()> {
        let grid = self.problem.grid;
        let width = grid.size[0];
        let rows = self.memory.rows_mut(component).par_chunks_mut(Memory::pitch(&grid));
        rows.zip(words.par_chunks(width)).for_each(|(row, words)| {
            row[..width].copy_from_slice(words);
            if component == CELL {
                row[width..].fill(cell::INERT);
            }
        });
        if [PHI, DISTANCE].contains(&component) {
            self.memory.extend_rows(component);
        }
        Ok(())
    }

    fn read(&mut self, component: Component) -> Result<Readback> {
        let grid = self.problem.grid;
        let mut words = vec![0; grid.cells()];
        let rows = self.memory.rows_mut(component).par_chunks(Memory::pitch(&grid));
        words
            .par_chunks_mut(grid.size[0])
            .zip(rows)
            .for_each(|(words, row)| words.copy_from_slice(&row[..words.len()]));
        Ok(Box::new(|| Ok(words)))
    }

    fn realign(&mut self, step: u64) -> Result<()> {
        let dimensions = self.problem.grid.dimensions;
        if step % 2 == 1 {
            self.memory.swap_links(POPULATIONS, lattice::links(dimensions));
            if self.constants.stores_phase_populations {
                self.memory.swap_links(phase_populations(dimensions), lattice::phase_links(dimensions));
            }
        }
        Ok(())
    }

    fn advance(&mut self, steps: Range<u64>) -> Result<()> {
        let kernels = self.problem.step_kernels();
        let count = (steps.end - steps.start) as usize * kernels.len();
        // Inside the pool, the thread that hands out the bands also works on one.
        rayon::scope(|_| {
            dispatch::run(self, count, |index| {
                (kernels[index % kernels.len()], steps.start + (index / kernels.len()) as u64)
            });
        });
        match self.divergence.get_mut() {
            Ok(&mut Some((step, node))) => Err(self.problem.diverged(step, node)),
            _ => Ok(()),
        }
    }

    fn observe(&mut self, step: u64, quantity: Quantity) -> Result<Totals> {
        self.observed = quantity;
        rayon::scope(|_| self.run(&self.problem.observe_kernels(), step));
        let mut take = |face: usize, sum: usize| {
            self.outflow.iter_mut().map(|plane| std::mem::take(plane[face][sum].get_mut())).sum()
        };
        Ok(Totals {
            outflow: std::array::from_fn(|face| [take(face, 0), take(face, 1)]),
            amount: std::mem::take(self.amount.get_mut()),
            max_speed: f32::from_bits(std::mem::take(self.speed_squared.get_mut())).sqrt(),
        })
    }

    fn set_faces(&mut self, edges: &[[Edge; 2]; 3]) {
        self.constants.faces = OpenFace::all(edges);
    }

    fn descend(&mut self, round: &Descent) -> Result<()> {
        self.descent = DescentState::new(&self.problem.grid, round.growth.len(), round.inertia);
        let push = self.problem.push_kernels();
        let shift_and_push = [&[Kernel::Shift], push].concat();
        rayon::scope(|_| {
            for sweep in 0..round.sweeps {
                self.run(if sweep == 0 { push } else { &shift_and_push }, 0);
                self.descent.balance(round.growth);
            }
            self.run(&[Kernel::Shift], 0);
        });
        Ok(())
    }
}
