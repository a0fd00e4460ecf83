//! Measurements on the actual device: the best workgroup shape, kernel times and bandwidth.

use std::time::Instant;

use super::plan::LIST_BLOCK;
use super::program::{Batch, Entry, Program, dispatch_blocks};
use super::recorder::Recorder;
use super::{Buffers, Context, GpuEngine};
use crate::Result;
use crate::engine::Workgroup;
use crate::engine::{Kernel, Problem};
use crate::team::Partition;

/// A smaller grid waits on dispatches, not on memory, whatever the shape.
const WORTH_A_TRIAL: usize = 1 << 19;

/// Every shape is at least 32 cells long, so that a warp reads one run of memory.
pub(crate) fn shapes(dimensions: usize) -> [Workgroup; 4] {
    if dimensions == 2 {
        [[64, 1, 1], [32, 1, 1], [128, 1, 1], [256, 1, 1]]
    } else {
        [[32, 2, 1], [32, 4, 1], [128, 1, 1], [64, 4, 1]]
    }
}

/// Times the collision with each shape and keeps the fastest for the team as a whole. Leaves the state cleared.
pub(super) fn best_program(
    context: &Context,
    problem: &Problem,
    partition: &Partition,
    buffers: &Buffers,
    cells: &[u32],
) -> Result<Program> {
    let program = |shape| Program::new(context, problem, partition, buffers, cells, shape);
    let [first, others @ ..] = shapes(problem.grid.dimensions);
    if let Some(shape) = problem.is_listed().then_some([LIST_BLOCK, 1, 1]).or(problem.workgroup) {
        return Ok(program(shape));
    }
    let mut best = program(first);
    if problem.grid.cells() < WORTH_A_TRIAL || !problem.solver().has_flow() {
        return Ok(best);
    }
    let time =
        |program: &Program| Ok(partition.team.all_gather(collision_seconds(context, program)?).iter().sum::<f64>());
    let mut shortest = time(&best)?;
    for candidate in others.map(program) {
        let seconds = time(&candidate)?;
        if seconds < shortest {
            (best, shortest) = (candidate, seconds);
        }
    }
    let mut encoder = context.device.create_command_encoder(&Default::default());
    for buffer in buffers.slabs.iter().flat_map(|slab| [&slab.fields, &slab.populations]).chain([&buffers.totals]) {
        encoder.clear_buffer(buffer, 0, None);
    }
    context.confirm(Some(encoder))?;
    Ok(best)
}

/// The time of a whole collision pass, from ever larger samples until one is long enough to trust.
fn collision_seconds(context: &Context, program: &Program) -> Result<f64> {
    // The program's lists would else go up with a trial, whose loss nothing shows.
    context.confirm(None)?;
    let mut total = 0.0;
    for kind in 0..2 {
        let largest = program.batches.iter().max_by_key(|batch| batch.counts[kind]);
        let Some(Batch { bindings, counts, .. }) = largest else { continue };
        let blocks: f64 = program.batches.iter().map(|batch| f64::from(batch.counts[kind])).sum();
        if counts[kind] == 0 {
            continue;
        }
        let pipeline = program.pipeline(Entry::Grid(Kernel::Collide), kind == 1, true);
        let time = |sample: u32| -> Result<f64> {
            let (count, repeats) = (sample.min(counts[kind]), sample.div_ceil(counts[kind]).min(64));
            let mut encoder = context.device.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, bindings, &[0]);
            (0..repeats).for_each(|_| dispatch_blocks(&mut pass, count));
            drop(pass);
            let start = Instant::now();
            context.wait(context.queue.submit([encoder.finish()]))?;
            Ok(start.elapsed().as_secs_f64() / f64::from(count * repeats))
        };
        // The first submission also pays for compiling and for touching the memory.
        time(1)?;
        let mut sample = 1024;
        while time(sample)? * f64::from(sample) < 0.01 && sample < 1 << 24 {
            sample *= 4;
        }
        total += blocks * time(sample)?;
    }
    Ok(total)
}

impl GpuEngine {
    /// Takes two steps from `step` and returns each kernel's mean time, if one device with timestamps does all the work.
    pub(super) fn time_kernels(&self, step: u64) -> Result<Option<Vec<(Kernel, f64)>>> {
        let context = &self.context;
        if self.partition.team.size > 1 || !context.device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            return Ok(None);
        }
        let kernels = self.problem.step_kernels();
        let count = 4 * kernels.len() as u32;
        let queries = context.device.create_query_set(&wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Timestamp,
            count,
        });
        let resolved =
            context.buffer(8 * u64::from(count), wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC);
        self.set_step_clocks(step, step..step + 2);
        let mut recorder = Recorder::new(self);
        for (pair, &kernel) in kernels.iter().chain(kernels).enumerate() {
            let clock = pair / kernels.len();
            recorder.begin_timed_pass(&queries, pair as u32);
            recorder.run(Entry::Grid(kernel), step + clock as u64, clock)?;
        }
        recorder.encoder().resolve_query_set(&queries, 0..count, &resolved, 0);
        recorder.submit();
        let ticks: Vec<u64> = bytemuck::pod_collect_to_vec(&context.download([(&resolved, 0..2 * count as usize)])()?);
        let seconds = |pair: usize| {
            ticks[2 * pair + 1].saturating_sub(ticks[2 * pair]) as f64
                * f64::from(context.queue.get_timestamp_period())
                * 1e-9
        };
        Ok(Some(
            kernels
                .iter()
                .enumerate()
                .map(|(i, &kernel)| (kernel, 0.5 * (seconds(i) + seconds(i + kernels.len()))))
                .collect(),
        ))
    }
}

impl Context {
    /// Bytes read and written each second by a kernel that copies buffers too large for any cache.
    pub(crate) fn copy_bandwidth(&self) -> Result<f64> {
        const GROUP_BYTES: u64 = 256 * 16;
        let groups = (self.binding_limit / GROUP_BYTES).min(65_535);
        let module = self.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/copy.wgsl"));
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        let buffers = [0, 1].map(|_| self.storage(groups * GROUP_BYTES));
        let entries =
            [0, 1].map(|i| wgpu::BindGroupEntry { binding: i, resource: buffers[i as usize].as_entire_binding() });
        let layout = pipeline.get_bind_group_layout(0);
        let bindings = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        let time = |repeats: u32| -> Result<f64> {
            let mut encoder = self.device.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &bindings, &[]);
            (0..repeats).for_each(|_| pass.dispatch_workgroups(groups as u32, 1, 1));
            drop(pass);
            let start = Instant::now();
            self.wait(self.queue.submit([encoder.finish()]))?;
            Ok(start.elapsed().as_secs_f64() / f64::from(repeats))
        };
        time(1)?;
        let repeats = (0.2 / time(1)?).clamp(1.0, 200.0) as u32;
        Ok(2.0 * (groups * GROUP_BYTES) as f64 / time(repeats)?)
    }
}
