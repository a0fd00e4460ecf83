//! The wgpu engine. The physics is in `shaders/`; this side allocates, dispatches and reads back.

mod adapter;
mod budget;
mod buffers;
mod compiled;
mod engine;
mod halo;
mod loss;
mod plan;
mod program;
mod readback;
mod recorder;
mod slabs;
mod source;
#[cfg(test)]
mod tests;
mod timing;
mod totals;

use std::ops::Range;
use std::time::Instant;

pub(crate) use adapter::{Context, adapters, find_adapters, is_software};
pub(crate) use plan::binding_for;
pub(crate) use timing::shapes;

use super::constants::OpenFace;
use super::pore_list::listed_planes;
use super::storage::{CELL, Component};
use super::{
    Descent, Engine, Kernel, MAX_DROPS, Motion, Pressed, Pressing, Problem, Quantity, Readback, Task, Totals, Workgroup,
};
use crate::Result;
use crate::model::Edge;
use crate::model::body::{CYCLE, MAX_BODIES};
use crate::team::{Partition, Team};
use buffers::{Buffers, HaloStaging};
pub(crate) use engine::GpuEngine;
use plan::Plan;
use program::{CLOCK_BYTES, Clock, DropState, Entry};
use recorder::Recorder;
use slabs::Slab;
use source::{TOTAL_DIVERGENCE, TOTAL_SPEED};

const MAX_STEPS_PER_SUBMISSION: usize = 256;
/// Windows resets a device whose submission takes two seconds.
const SECONDS_PER_SUBMISSION: f64 = 0.1;

/// A flow uses the sums of the first drop for its mass, and those of the next six for its faces.
const FLOW_SUMS: usize = 7;

impl GpuEngine {
    /// For planes that store so many cells each. `None` if they cannot be bound.
    pub(super) fn bytes_needed(problem: &Problem, cells: &[usize], context: &Context) -> Option<u64> {
        let with_halos = [&cells[..1], cells, &cells[cells.len() - 1..]].concat();
        let plan = Plan::new(problem, 0..cells.len(), &with_halos, context.binding_limit)?;
        let slabs = plan.planes.len() * plan.stride * problem.bytes_per_cell();
        let directory = if problem.is_listed() { cells.len() * problem.grid.plane() / 2 } else { 0 };
        // One component in staging, and a word for each block of at least 32 cells.
        let cells: usize = cells.iter().sum();
        Some((slabs + directory + 4 * cells + cells / 8) as u64)
    }

    pub(super) fn new(context: &Context, problem: &Problem, partition: &Partition, cells: &[u32]) -> Result<Self> {
        let own = partition.planes();
        let listed = if problem.is_listed() { listed_planes(problem, partition, cells) } else { Vec::new() };
        let stored = |z: usize| listed.get(z).map_or(problem.grid.plane(), |plane| plane.count);
        let stored: Vec<_> = (0..own.len() + 2).map(stored).collect();
        let plan = Plan::new(problem, own.clone(), &stored, context.binding_limit)
            .ok_or_else(|| context.error("a layer of the grid is too large to bind"))?;
        let slab = |planes: &Range<usize>| {
            Slab::new(context, problem, &plan, planes.clone(), listed.get(planes.start - own.start..).unwrap_or(&[]))
        };
        let drops = match problem.task {
            Task::Descent => MAX_DROPS,
            Task::Invasion => MAX_BODIES,
            Task::Flow | Task::SinglePhase => FLOW_SUMS,
        };
        let buffers = Buffers {
            slabs: plan.planes.iter().map(slab).collect::<Result<_>>()?,
            plan,
            clocks: context.buffer(
                (MAX_STEPS_PER_SUBMISSION * CLOCK_BYTES) as u64,
                wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            ),
            totals: context.storage(4 * totals::words(drops) as u64),
            drops: context.storage((size_of::<DropState>() * drops) as u64),
            faces: context
                .buffer(size_of::<[OpenFace; 6]>() as u64, wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST),
        };
        context.check()?;
        buffers.write(context, problem, partition, CELL, cells)?;
        let program = timing::best_program(context, problem, partition, &buffers, cells)?;
        let mut engine = Self {
            context: context.clone(),
            problem: *problem,
            partition: partition.clone(),
            buffers,
            staging: HaloStaging::new(context, problem, partition),
            program,
            batch: 1,
        };
        engine.start_counting();
        engine.set_faces(&problem.grid.edges);
        Ok(engine)
    }

    /// Records a range in short submissions, always one ahead of the device.
    fn submit_in_batches(
        &mut self,
        mut range: Range<u64>,
        record: impl Fn(&Self, &mut Recorder, Range<u64>) -> Result<()>,
    ) -> Result<()> {
        let (start, first) = (Instant::now(), range.start);
        let mut in_flight = None;
        while !range.is_empty() {
            let batch = range.start..range.end.min(range.start + self.batch);
            range.start = batch.end;
            let submission = {
                let mut recorder = Recorder::new(self);
                record(self, &mut recorder, batch)?;
                recorder.submit()
            };
            if let Some(earlier) = in_flight.replace((submission, range.start)) {
                self.finish_batch(earlier, start, first)?;
            }
        }
        in_flight.map_or(Ok(()), |last| self.finish_batch(last, start, first))
    }

    /// Each sweep has some passes before the drops' multipliers are found, and one after. The last sweep of a
    /// cycle has the second clock.
    fn sweep(
        &mut self,
        sweeps: u32,
        (before, after): (&[Kernel], Kernel),
        drops: &[DropState],
        is_called_off: impl Fn(&Team) -> bool,
    ) -> Result<()> {
        self.context.queue.write_buffer(&self.buffers.drops, 0, bytemuck::cast_slice(drops));
        self.submit_in_batches(0..sweeps.into(), |engine, recorder, sweeps| {
            // Members cut a round into different batches, so each asks at every sweep.
            for sweep in sweeps.filter(|_| !is_called_off(&engine.partition.team)) {
                let clock = usize::from((sweep + 1).is_multiple_of(CYCLE.into()));
                for &kernel in before {
                    recorder.run(Entry::Grid(kernel), 0, clock)?;
                }
                if engine.partition.team.size > 1 {
                    recorder.submit();
                    engine.set_sums(&engine.partition.team.all_sum(engine.read_totals(drops.len())?.1));
                }
                engine.program.balance(recorder.pass(), drops.len());
                recorder.run(Entry::Grid(after), 0, 0)?;
            }
            Ok(())
        })
    }

    fn finish_batch(
        &mut self,
        (submission, end): (Option<wgpu::SubmissionIndex>, u64),
        start: Instant,
        first: u64,
    ) -> Result<()> {
        self.context.wait(submission)?;
        let affordable = SECONDS_PER_SUBMISSION * (end - first) as f64 / start.elapsed().as_secs_f64();
        self.batch = (affordable as u64).clamp(1, MAX_STEPS_PER_SUBMISSION as u64);
        Ok(())
    }
}

impl Engine for GpuEngine {
    fn write(&mut self, component: Component, words: &[u32]) -> Result<()> {
        self.buffers.write(&self.context, &self.problem, &self.partition, component, words)
    }

    fn read(&mut self, component: Component) -> Result<Readback> {
        let (slabs, plane) = (&self.buffers.slabs, self.problem.grid.plane());
        let readback = self.download(slabs.iter().map(|slab| slab.locate(component, slab.own_planes())));
        if !self.problem.is_listed() {
            return Ok(readback);
        }
        let planes: Vec<_> = slabs.iter().flat_map(Slab::listed_planes).collect();
        Ok(Box::new(move || {
            let (listed, mut words, mut start) = (readback()?, vec![0; planes.len() * plane], 0);
            for ((cells, length), words) in planes.iter().zip(words.chunks_mut(plane)) {
                cells.unpack(&listed[start..], words);
                start += length;
            }
            Ok(words)
        }))
    }

    fn realign(&mut self, step: u64) -> Result<()> {
        let mut recorder = Recorder::new(self);
        recorder.run(Entry::Realign, step, 0)?;
        self.context.wait(recorder.submit())
    }

    fn advance(&mut self, steps: Range<u64>) -> Result<()> {
        let origin = steps.start;
        self.submit_in_batches(steps, |engine, recorder, batch| {
            engine.set_step_clocks(origin, batch.clone());
            for (clock, step) in batch.enumerate() {
                for &kernel in engine.problem.step_kernels() {
                    recorder.run(Entry::Grid(kernel), step, clock)?;
                }
            }
            Ok(())
        })?;
        let found = match self.read_totals(0)?.0[TOTAL_DIVERGENCE..] {
            [inverted_step, x, y, z, ..] if inverted_step != 0 => {
                Some((origin + u64::from(!inverted_step), [x, y, z].map(|i| i as usize)))
            }
            _ => None,
        };
        self.problem.ensure_stable(&self.partition.team, found)
    }

    fn observe(&mut self, step: u64, quantity: Quantity) -> Result<Totals> {
        let quantity = match quantity {
            Quantity::Velocity { axis } => axis as u32,
            Quantity::Pressure => 3,
            Quantity::Potential => 4,
        };
        self.set_clocks([Clock { quantity, ..Clock::default() }].into_iter());
        let mut recorder = Recorder::new(self);
        for kernel in self.problem.observe_kernels() {
            recorder.run(Entry::Grid(kernel), step, 0)?;
        }
        recorder.submit();
        let (words, sums) = self.read_totals(FLOW_SUMS)?;
        self.clear_speed_and_sums(FLOW_SUMS);
        let totals = Totals {
            mass: sums[0],
            outflow: std::array::from_fn(|face| [sums[2 * face + 2], sums[2 * face + 3]]),
            max_speed: f32::from_bits(words[TOTAL_SPEED]).sqrt(),
        };
        Ok(totals.of_team(&self.partition.team))
    }

    fn set_faces(&mut self, edges: &[[Edge; 2]; 3]) {
        self.context.queue.write_buffer(&self.buffers.faces, 0, bytemuck::cast_slice(&OpenFace::all(edges)));
    }

    fn descend(&mut self, round: &Descent) -> Result<()> {
        self.set_clocks([Clock { inertia: round.inertia, ..Clock::default() }; 2].into_iter());
        let drops: Vec<_> = round.growth.iter().map(|&growth| DropState { growth, ..DropState::default() }).collect();
        let kernels = (self.problem.step_kernels(), Kernel::Shift);
        self.sweep(round.sweeps, kernels, &drops, |team| round.is_called_off(team))
    }

    fn press(&mut self, round: &Pressing) -> Result<Pressed> {
        let &Pressing { sweeps, inertia, least_change, pressures } = round;
        let clock = Clock { inertia, least_change, bodies: pressures.len() as u32, ..Clock::default() };
        self.set_clocks([clock, Clock { ends_cycle: 1, ..clock }].into_iter());
        let bodies: Vec<_> = pressures.iter().map(|&pressure| DropState { pressure, ..DropState::default() }).collect();
        self.sweep(sweeps, (&[Kernel::Press], Kernel::GiveWay), &bodies, |_| false)?;
        let words = self.download([(&self.buffers.drops, 0..size_of_val(&bodies[..]) / 4)].into_iter())()?;
        let bodies: &[DropState] = bytemuck::cast_slice(&words);
        let surpluses = bodies.iter().map(|body| body.multiplier).collect();
        Ok(Pressed { motion: Motion::of_level(bodies[0].motion), surpluses })
    }

    fn kernel_times(&mut self, step: u64) -> Result<Option<Vec<(Kernel, f64)>>> {
        self.time_kernels(step)
    }

    fn workgroup(&self) -> Option<Workgroup> {
        Some(self.program.shape).filter(|_| !self.problem.is_listed())
    }
}
