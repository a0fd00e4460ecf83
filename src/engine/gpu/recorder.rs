//! Records passes, with the halo copies that follow each.

use super::GpuEngine;
use super::halo::HaloExchange;
use super::program::{Entry, Zone};
use crate::Result;
use crate::engine::traffic::{self, HaloPlane};

pub(super) struct Recorder<'a> {
    engine: &'a GpuEngine,
    /// Stays open from one kernel to the next until a copy has to come between them.
    pass: Option<wgpu::ComputePass<'static>>,
    encoder: wgpu::CommandEncoder,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(engine: &'a GpuEngine) -> Self {
        Self { engine, pass: None, encoder: engine.context.device.create_command_encoder(&Default::default()) }
    }

    pub(super) fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.pass = None;
        &mut self.encoder
    }

    pub(super) fn pass(&mut self) -> &mut wgpu::ComputePass<'static> {
        self.pass.get_or_insert_with(|| self.encoder.begin_compute_pass(&Default::default()).forget_lifetime())
    }

    /// Starts a pass whose beginning and end go to a pair of timestamps.
    pub(super) fn begin_timed_pass(&mut self, query_set: &wgpu::QuerySet, pair: u32) {
        let timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(2 * pair),
            end_of_pass_write_index: Some(2 * pair + 1),
        });
        let pass = self.encoder().begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        self.pass = Some(pass.forget_lifetime());
    }

    /// Where the grid is shared, the rim goes first, and is exchanged while the device works on the interior.
    pub(super) fn run(&mut self, entry: Entry, step: u64, clock: usize) -> Result<()> {
        let GpuEngine { context, problem, partition, program, .. } = self.engine;
        let crossing = match entry {
            Entry::Grid(kernel) => traffic::halo_planes(problem, kernel),
            _ => traffic::streamed(problem),
        };
        program.dispatch(self.pass(), Zone::Rim, entry, step % 2 == 1, clock);
        let exchange = (partition.team.size > 1 && !crossing.is_empty())
            .then(|| (HaloExchange::record(self.engine, self.encoder(), &crossing), self.submit()));
        program.dispatch(self.pass(), Zone::Interior, entry, step % 2 == 1, clock);
        self.copy_between_slabs(&crossing);
        let Some((exchange, rim_done)) = exchange else { return Ok(()) };
        self.submit();
        context.wait(rim_done)?;
        exchange.complete()
    }

    fn copy_between_slabs(&mut self, crossing: &[HaloPlane]) {
        let GpuEngine { problem, partition, buffers, .. } = self.engine;
        let slabs = &buffers.slabs;
        let wraps = slabs.len() > 1 && partition.team.size == 1 && problem.grid.is_periodic(2);
        for (lower, upper) in (0..slabs.len() - usize::from(!wraps)).map(|i| (&slabs[i], &slabs[(i + 1) % slabs.len()]))
        {
            for plane in crossing {
                if plane.travels(1) {
                    lower.copy_to_halo(self.encoder(), plane.component, upper, true);
                }
                if plane.travels(0) {
                    upper.copy_to_halo(self.encoder(), plane.component, lower, false);
                }
            }
        }
    }

    /// Submits what has been recorded, and starts afresh.
    pub(super) fn submit(&mut self) -> Option<wgpu::SubmissionIndex> {
        let Self { engine, pass, encoder } = std::mem::replace(self, Self::new(self.engine));
        drop(pass);
        engine.context.queue.submit([encoder.finish()])
    }
}
