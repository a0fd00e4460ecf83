//! Records passes for one submission, with the halo copies that follow each.

use super::GpuEngine;
use super::program::Entry;
use crate::engine::storage::{POPULATIONS, phase_populations};
use crate::engine::{Kernel, traffic};
use crate::model::lattice;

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

    pub(super) fn run(&mut self, entry: Entry, step: u64, clock: usize) {
        let engine = self.engine;
        engine.program.dispatch(self.pass(), entry, step % 2 == 1, clock);
        if engine.buffers.slabs.len() > 1 {
            self.refresh_halos(entry);
        }
    }

    fn refresh_halos(&mut self, entry: Entry) {
        let (problem, slabs) = (&self.engine.problem, &self.engine.buffers.slabs);
        let d = problem.grid.dimensions;
        // Each component, and the way along z that it travels: both ways if none is given.
        let mut shared = Vec::new();
        if let Entry::Grid(kernel) = entry {
            shared.extend(traffic::shared_outputs(problem, kernel).into_iter().map(|component| (component, None)));
        }
        if matches!(entry, Entry::Grid(Kernel::Collide) | Entry::Realign) {
            for slot in POPULATIONS..POPULATIONS + problem.storage().populations {
                let link = slot - if slot < phase_populations(d) { POPULATIONS } else { phase_populations(d) };
                shared.push((slot, Some(lattice::direction(d, link)[2])));
            }
        }
        let seams = slabs.len() - usize::from(!problem.grid.is_periodic(2));
        for (lower, upper) in (0..seams).map(|i| (&slabs[i], &slabs[(i + 1) % slabs.len()])) {
            for &(component, way) in &shared {
                if way.is_none_or(|way| way > 0) {
                    lower.share(self.encoder(), component, upper, true);
                }
                if way.is_none_or(|way| way < 0) {
                    upper.share(self.encoder(), component, lower, false);
                }
            }
        }
    }

    pub(super) fn submit(self) -> Option<wgpu::SubmissionIndex> {
        drop(self.pass);
        self.engine.context.queue.submit([self.encoder.finish()])
    }
}
