//! The CPU engine. Each stage here is the twin of the shader with the same name.

mod access;
mod activity;
mod arena;
mod chemical_potential;
mod collision_bgk;
mod collision_trt;
mod descent;
mod descent_kernels;
mod dispatch;
mod engine;
mod ghost_fill;
mod halo;
mod hysteresis;
mod invasion;
mod invasion_kernels;
mod invasion_rounds;
mod invasion_state;
mod kernels;
mod lanes;
mod level;
mod line_friction;
mod list;
mod list_lanes;
mod memory;
mod moments;
mod observation;
mod open_faces;
mod pass;
mod permute;
mod phase_cut_cell;
mod phase_linked;
mod phase_paper;
mod prefetch;
mod pure_cells;
mod runs;
mod schedule;
mod stencil;
mod store;
mod streaming;
mod variant;
mod wakefulness;
mod wide_sum;
mod windows;

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::AtomicU32;

use fearless_simd::Level;

use super::constants::{Constants, OpenFace};
use super::storage::{BODY, CELL, Component, DISTANCE};
use super::traffic::HaloPlane;
use super::{Descent, Engine, Kernel, Pressed, Pressing, Problem, Quantity, Readback, Task, Totals, interface};
use crate::model::body::{Run, Side};
use crate::model::cell::Kind;
use crate::model::{Edge, Grid};
use crate::team::Partition;
use crate::{Result, parallel};
use activity::DescentState;
pub(crate) use engine::CpuEngine;
pub(super) use level::narrowed;
use schedule::Schedule;
use store::Store;
use wakefulness::Wakefulness;
use wide_sum::WideSum;

pub(crate) fn description(level: Level) -> String {
    let threads = rayon::current_num_threads();
    let plural = if threads == 1 { "" } else { "s" };
    format!("cpu ({threads} thread{plural}, {}-bit vectors)", 32 * level::lanes(level))
}

pub(super) fn copy_bandwidth() -> f64 {
    const WORDS: usize = 1 << 26;
    let (source, mut destination) = (vec![1u32; WORDS], vec![0u32; WORDS]);
    let mut time = || {
        let start = std::time::Instant::now();
        parallel::rows(&mut destination, 1 << 20, |piece, to| to.copy_from_slice(&source[piece << 20..][..1 << 20]));
        std::hint::black_box(&destination);
        start.elapsed().as_secs_f64()
    };
    8.0 * WORDS as f64 / (0..6).map(|_| time()).fold(f64::INFINITY, f64::min)
}

impl CpuEngine {
    /// For planes that store so many cells each.
    pub(super) fn bytes_needed(problem: &Problem, cells: &[usize], level: Level) -> Option<u64> {
        Store::bytes_needed(problem, cells, level::lanes(level))
    }

    pub(super) fn new(problem: &Problem, partition: &Partition, cells: &[u32], level: Level) -> Result<Self> {
        let grid = &halo::grid_with_halos(&problem.grid, partition);
        let first = usize::from(partition.neighbours()[0].is_some());
        let own = first..first + partition.planes().len();
        let store = Store::new(problem, partition, (grid, own.clone()), cells, level::lanes(level))?;
        // A vector of a list may span several rows, so there a plane is visited as one.
        let rows = if problem.is_listed() { &grid.resized([1, 1, grid.size[2]]) } else { grid };
        // Members whose blocks of passes differed in depth would keep waiting for each other.
        let agreed = |depth: usize| partition.team.all_gather(depth).into_iter().fold(depth, usize::min);
        let mut engine = Self {
            problem: *problem,
            partition: partition.clone(),
            grid: *grid,
            constants: Constants::new(problem),

            level,
            schedule: Schedule::new(rows, &store.work(grid, own.clone()), rayon::current_num_threads(), agreed),
            own,
            store,
            divergence: Mutex::new(None),
            observed: Quantity::Pressure,
            mass: WideSum::default(),
            speed_squared: AtomicU32::new(0),
            outflow: (0..grid.size[2]).map(|_| Default::default()).collect(),
            descent: DescentState::default(),
            invasion: Default::default(),
            bulk_rims: [0, cells.len() - grid.plane()]
                .map(|start| Kind::of(&cells[start..][..grid.plane()]) == Kind::Bulk),
            spare_planes: Mutex::default(),
        };
        if problem.task == Task::Invasion {
            engine.invasion.wakefulness = Wakefulness::new(grid, &engine.store, level::lanes(level));
        }
        engine.write(CELL, cells)?;
        Ok(engine)
    }

    fn run(&self, kernels: &[Kernel], step: u64) {
        dispatch::run(self, kernels.len(), |index| (kernels[index], step));
    }
}

impl Engine for CpuEngine {
    fn write(&mut self, component: Component, words: &[u32]) -> Result<()> {
        self.store.write(&self.problem, self.own.clone(), component, words);
        self.invasion.wake_all();
        // SAFETY: `&mut self` keeps every other thread away.
        #[allow(unsafe_code)]
        unsafe {
            self.exchange(&[HaloPlane::both_ways(component)], false)
        };
        if let (Store::List(list), Task::Invasion, DISTANCE) = (&mut self.store, self.problem.task, component) {
            list.keep_fractions();
        }
        Ok(())
    }

    fn read(&mut self, component: Component) -> Result<Readback> {
        let words = self.store.read(&self.grid, self.own.clone(), component);
        Ok(Box::new(|| Ok(words)))
    }

    fn realign(&mut self, step: u64) -> Result<()> {
        for (field, _) in self.problem.stored().filter(|(field, _)| step % 2 == 1 && field.rank.is_streamed()) {
            self.store.swap_links(self.own.clone(), field.first, field.width(&self.grid));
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
        self.problem.ensure_stable(&self.partition.team, self.divergence.get_mut().map_or(None, |first| *first))
    }

    fn observe(&mut self, step: u64, quantity: Quantity) -> Result<Totals> {
        self.observed = quantity;
        rayon::scope(|_| self.run(&self.problem.observe_kernels(), step));
        let mut take = |face: usize, sum: usize| self.outflow.iter_mut().map(|plane| plane[face][sum].take()).sum();
        let totals = Totals {
            outflow: std::array::from_fn(|face| [take(face, 0), take(face, 1)]),
            mass: self.mass.take(),
            max_speed: f32::from_bits(std::mem::take(self.speed_squared.get_mut())).sqrt(),
        };
        Ok(totals.of_team(&self.partition.team))
    }

    fn set_faces(&mut self, edges: &[[Edge; 2]; 3]) {
        self.constants.faces = OpenFace::all(edges);
    }

    fn press(&mut self, round: &Pressing) -> Result<Pressed> {
        Ok(self.press_round(round))
    }

    fn runs(&mut self, grid: &Grid, side: Side) -> Result<Vec<Vec<Run>>> {
        let runs = self.runs_in_list(side);
        Ok(runs.unwrap_or_else(|| {
            interface::runs_of_words(&self.store.read(&self.grid, self.own.clone(), BODY), grid, side)
        }))
    }

    fn paint(&mut self, grid: &Grid, side: Side, planes: &[Vec<Run>]) -> Result<()> {
        if self.paint_in_list(side, planes) {
            return Ok(());
        }
        let words = interface::painted(self.read(BODY)?()?, grid, side, planes);
        self.write(BODY, &words)
    }

    fn descend(&mut self, round: &Descent) -> Result<()> {
        self.descent = DescentState::new(&self.grid, &self.store, round.growth.len(), round.inertia);
        let push = self.problem.step_kernels();
        let shift_and_push = [&[Kernel::Shift], push].concat();
        rayon::scope(|_| {
            for sweep in 0..round.sweeps {
                if round.is_called_off(&self.partition.team) {
                    return;
                }
                self.run(if sweep == 0 { push } else { &shift_and_push }, 0);
                self.descent.balance(&self.partition, round.growth);
            }
            self.run(&[Kernel::Shift], 0);
        });
        Ok(())
    }
}
