//! The state of the wgpu engine.

use std::ops::Range;

use super::Context;
use super::buffers::{Buffers, HaloStaging};
use super::program::{CLOCK_BYTES, Clock, Program};
use crate::engine::Problem;
use crate::engine::constants::dither;
use crate::team::Partition;

pub(crate) struct GpuEngine {
    pub(super) context: Context,
    pub(super) problem: Problem,
    pub(super) partition: Partition,
    pub(super) buffers: Buffers,
    pub(super) staging: HaloStaging,
    pub(super) program: Program,
    /// Steps or sweeps in the next submission.
    pub(super) batch: u64,
}

impl GpuEngine {
    pub(super) fn set_clocks(&self, clocks: impl Iterator<Item = Clock>) {
        let mut bytes = Vec::new();
        for clock in clocks {
            bytes.extend_from_slice(bytemuck::bytes_of(&clock));
            bytes.resize(bytes.len().next_multiple_of(CLOCK_BYTES), 0);
        }
        self.context.queue.write_buffer(&self.buffers.clocks, 0, &bytes);
    }

    pub(super) fn set_step_clocks(&self, origin: u64, steps: Range<u64>) {
        self.set_clocks(steps.map(|step| Clock {
            step: (step - origin) as u32,
            dither: dither(step),
            ..Clock::default()
        }));
    }
}
