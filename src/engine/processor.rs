//! One device that is open, and the engine for it.

use std::ops::Range;

use super::cpu::{self, CpuEngine};
use super::gpu::{self, GpuEngine};
use super::{Device, Engine, Layout, Occupancy, Problem};
use crate::Result;
use crate::caller::argument;
use crate::team::Partition;

#[derive(Clone)]
pub(crate) enum Processor {
    Cpu(fearless_simd::Level),
    Gpu(gpu::Context),
}

impl Processor {
    /// The device that `entry` means after it has been asked for `turn` times.
    pub(super) fn open(entry: &Device, turn: usize, may_share: bool) -> Result<Self> {
        let adapters = gpu::find_adapters(entry)?;
        let Some(adapter) = adapters.get(turn % adapters.len().max(1)) else {
            return Ok(Self::Cpu(fearless_simd::Level::new()));
        };
        if turn >= adapters.len() && !may_share && !gpu::is_software(adapter) {
            return Err(argument("device").is_wrong(format!(
                "the list asks for more GPUs like {} than the {} found; `meniscus devices` shows them",
                adapter.get_info().name,
                adapters.len()
            )));
        }
        gpu::Context::open(adapter).map(Self::Gpu)
    }

    pub(super) fn is_cpu(&self) -> bool {
        matches!(self, Self::Cpu(_))
    }

    pub(super) fn name(&self) -> String {
        match self {
            Self::Cpu(level) => cpu::description(*level),
            Self::Gpu(context) => context.name.clone(),
        }
    }

    /// For these planes of the grid. `None` if they cannot be bound.
    pub(super) fn bytes_needed(&self, problem: &Problem, occupancy: &Occupancy, planes: Range<usize>) -> Option<u64> {
        let cells = match problem.layout {
            Layout::Box => vec![problem.grid.plane(); planes.len()],
            Layout::Pores => occupancy.listed(&problem.grid, planes),
        };
        match self {
            Self::Cpu(level) => CpuEngine::bytes_needed(problem, &cells, *level),
            Self::Gpu(context) => GpuEngine::bytes_needed(problem, &cells, context),
        }
    }

    pub(super) fn engine(&self, problem: &Problem, partition: &Partition, cells: &[u32]) -> Result<Box<dyn Engine>> {
        Ok(match self {
            Self::Cpu(level) => Box::new(CpuEngine::new(problem, partition, cells, *level)?),
            Self::Gpu(context) => Box::new(GpuEngine::new(context, problem, partition, cells)?),
        })
    }
}
