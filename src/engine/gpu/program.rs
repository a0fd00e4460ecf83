//! The pipelines and bind groups for one workgroup shape.

use std::collections::HashMap;
use std::num::NonZeroU64;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use bytemuck::{Pod, Zeroable};

use super::plan::Plan;
use super::source;
use super::{Buffers, Context};
use crate::engine::Workgroup;
use crate::engine::constants::OpenFace;
use crate::engine::{Kernel, Problem};
use crate::team::Partition;

/// The `Slab` of storage.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct SlabUniform {
    first_plane: u32,
    planes: u32,
    bulk_blocks: u32,
    wall_blocks: u32,
}

/// The `Clock` of storage.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Clock {
    pub step: u32,
    pub dither: f32,
    pub quantity: u32,
    pub inertia: f32,
    pub least_change: f32,
    pub bodies: u32,
    pub ends_cycle: u32,
}

/// The `Drop` of storage.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct DropState {
    pub growth: f32,
    pub multiplier: f32,
    pub pressure: f32,
    pub motion: u32,
}

/// A dispatch has at most 65,535 workgroups along an axis, so long lists are folded into rows.
const GROUPS_PER_ROW: u32 = 65_535;

/// The alignment of a dynamic offset that every adapter accepts.
pub(super) const CLOCK_BYTES: usize = 256;

/// An entry point of kernels.wgsl.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Entry {
    Grid(Kernel),
    Realign,
    Balance,
}

impl Entry {
    pub(super) fn name(self) -> String {
        match self {
            Self::Grid(kernel) => format!("{}_pass", kernel.name()),
            Self::Realign => "realign_pass".to_owned(),
            Self::Balance => "balance_pass".to_owned(),
        }
    }

    pub(super) fn depends_on_parity(self) -> bool {
        matches!(self, Self::Realign | Self::Grid(Kernel::Collide | Kernel::Transport | Kernel::Observe))
    }
}

/// Which planes of a partition a dispatch covers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Zone {
    /// Those that another device waits for.
    Rim,
    Interior,
}

/// The blocks of one slab in one zone.
pub(super) struct Batch {
    zone: Zone,
    pub bindings: wgpu::BindGroup,
    /// Of bulk blocks and of wall blocks.
    pub counts: [u32; 2],
}

pub(super) struct Program {
    pub shape: Workgroup,
    pub batches: Vec<Batch>,
    context: Context,
    problem: Problem,
    plan: Plan,
    pipeline_layout: wgpu::PipelineLayout,
    /// Built when first needed, by entry point, wall and parity.
    pipelines: Mutex<HashMap<(Entry, bool, bool), wgpu::ComputePipeline>>,
    dispatches: AtomicU32,
}

impl Program {
    pub(super) fn new(
        context: &Context,
        problem: &Problem,
        partition: &Partition,
        buffers: &Buffers,
        cells: &[u32],
        shape: Workgroup,
    ) -> Self {
        let device = &context.device;
        let bindings = bind_group_layout(device);
        // wgpu's own helper for this panics if the device is lost.
        let filled = |contents: &[u8], usage| {
            let buffer = context.buffer(contents.len() as u64, usage | wgpu::BufferUsages::COPY_DST);
            context.queue.write_buffer(&buffer, 0, contents);
            buffer
        };
        let (own, [below, above]) = (partition.planes(), partition.neighbours());
        let zone_of = |z: usize| match below.is_some() && z == own.start || above.is_some() && z + 1 == own.end {
            true => Zone::Rim,
            false => Zone::Interior,
        };
        let zoned = buffers.slabs.iter().flat_map(|slab| [(slab, Zone::Rim), (slab, Zone::Interior)]);
        let batches = zoned.map(|(slab, zone)| {
            let planes: Vec<_> = (0..slab.planes.len()).filter(|z| zone_of(slab.planes.start + z) == zone).collect();
            let cells = &cells[(slab.planes.start - own.start) * problem.grid.plane()..];
            let [bulk, wall] = slab.blocks(&problem.grid, cells, &planes, shape);
            let counts = [bulk.len() as u32, wall.len() as u32];
            let uniform = SlabUniform {
                first_plane: slab.planes.start as u32,
                planes: slab.planes.len() as u32,
                bulk_blocks: counts[0],
                wall_blocks: counts[1],
            };
            let uniform = filled(bytemuck::bytes_of(&uniform), wgpu::BufferUsages::UNIFORM);
            let blocks = filled(bytemuck::cast_slice(&[bulk, wall].concat()), wgpu::BufferUsages::STORAGE);
            let bound = [
                &uniform,
                &buffers.clocks,
                &blocks,
                &slab.walls,
                &slab.fields,
                &slab.populations,
                &buffers.totals,
                &buffers.drops,
                &buffers.faces,
                &slab.directory,
            ];
            let entries = (0..).zip(bound).map(|(binding, buffer)| {
                let size = if binding == 1 { NonZeroU64::new(size_of::<Clock>() as u64) } else { None };
                wgpu::BindGroupEntry {
                    binding,
                    resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset: 0, size }),
                }
            });
            let entries: Vec<_> = entries.collect();
            let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &bindings, entries: &entries };
            Batch { zone, bindings: device.create_bind_group(&descriptor), counts }
        });
        Self {
            shape,
            batches: batches.collect(),
            context: context.clone(),
            problem: *problem,
            plan: buffers.plan.clone(),
            pipeline_layout: device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&bindings)],
                ..Default::default()
            }),
            pipelines: Mutex::default(),
            // Not zero, which is what a dropped copy of the count would read as.
            dispatches: AtomicU32::new(1),
        }
    }

    pub(super) fn pipeline(&self, entry: Entry, wall: bool, odd: bool) -> wgpu::ComputePipeline {
        let odd = odd && entry.depends_on_parity();
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let build = || {
            let text = source::assemble(&self.problem, &self.plan, self.shape, wall, odd);
            self.context.compiled.get_or_compile([entry.name(), text], |text| self.compile(entry, text))
        };
        pipelines.entry((entry, wall, odd)).or_insert_with(build).clone()
    }

    pub(super) fn compile(&self, entry: Entry, text: &str) -> wgpu::ComputePipeline {
        let (device, name) = (&self.context.device, entry.name());
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some(&name),
            source: wgpu::ShaderSource::Wgsl(text.into()),
        });
        // The error that the device reports does not say what is wrong.
        let messages = pollster::block_on(module.get_compilation_info()).messages;
        if let Some(error) = messages.iter().find(|message| message.message_type == wgpu::CompilationMessageType::Error)
        {
            self.context.explain_failure(&error.message);
        }
        device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(&name),
            layout: Some(&self.pipeline_layout),
            module: &module,
            entry_point: Some(&name),
            compilation_options: Default::default(),
            cache: None,
        })
    }

    /// Runs an entry point on every block of a zone that needs it. Bulk blocks get code without any wall.
    pub(super) fn dispatch(&self, pass: &mut wgpu::ComputePass, zone: Zone, entry: Entry, odd: bool, clock: usize) {
        let first_kind = usize::from(matches!(entry, Entry::Grid(kernel) if kernel.is_only_at_walls()));
        for kind in first_kind..2 {
            for Batch { bindings, counts, .. } in
                self.batches.iter().filter(|batch| batch.zone == zone && batch.counts[kind] > 0)
            {
                pass.set_pipeline(&self.pipeline(entry, kind == 1, odd));
                pass.set_bind_group(0, bindings, &[(clock * CLOCK_BYTES) as u32]);
                dispatch_blocks(pass, counts[kind]);
                self.dispatches.fetch_add(1, Ordering::Relaxed);
            }
        }
    }

    /// What the device's count must be once all that was recorded has run.
    pub(super) fn dispatches(&self) -> u32 {
        self.dispatches.load(Ordering::Relaxed)
    }

    /// Finds the multipliers of so many drops.
    pub(super) fn balance(&self, pass: &mut wgpu::ComputePass, drops: usize) {
        pass.set_pipeline(&self.pipeline(Entry::Balance, false, false));
        pass.set_bind_group(0, &self.batches[0].bindings, &[0]);
        pass.dispatch_workgroups(drops as u32, 1, 1);
    }
}

pub(super) fn dispatch_blocks(pass: &mut wgpu::ComputePass, count: u32) {
    let rows = count.div_ceil(GROUPS_PER_ROW);
    pass.dispatch_workgroups(count.div_ceil(rows), rows, 1);
}

fn bind_group_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let entries: Vec<_> = (0..10)
        .map(|binding| {
            let (ty, size) = match binding {
                0 => (wgpu::BufferBindingType::Uniform, size_of::<SlabUniform>()),
                1 => (wgpu::BufferBindingType::Uniform, size_of::<Clock>()),
                8 => (wgpu::BufferBindingType::Uniform, size_of::<[OpenFace; 6]>()),
                _ => (wgpu::BufferBindingType::Storage { read_only: binding < 4 || binding == 9 }, 0),
            };
            wgpu::BindGroupLayoutEntry {
                binding,
                visibility: wgpu::ShaderStages::COMPUTE,
                ty: wgpu::BindingType::Buffer {
                    ty,
                    has_dynamic_offset: binding == 1,
                    min_binding_size: NonZeroU64::new(size as u64),
                },
                count: None,
            }
        })
        .collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use super::*;

    #[test]
    fn host_structs_have_the_shader_layout() {
        let text = include_str!("../../../shaders/storage.wgsl");
        let structs = &text[..text.find("@group").unwrap()];
        let module = wgpu::naga::front::wgsl::parse_str(structs).unwrap();
        let members: Vec<_> = module
            .types
            .iter()
            .filter_map(|(_, ty)| {
                if let wgpu::naga::TypeInner::Struct { members, .. } = &ty.inner { Some(members) } else { None }
            })
            .flatten()
            .map(|member| (member.name.as_deref().unwrap(), member.offset as usize))
            .collect();
        macro_rules! offsets {
            ($($kind:ident.$field:ident),*) => { [$((stringify!($field), offset_of!($kind, $field))),*] };
        }
        let host = offsets!(
            SlabUniform.first_plane,
            SlabUniform.planes,
            SlabUniform.bulk_blocks,
            SlabUniform.wall_blocks,
            Clock.step,
            Clock.dither,
            Clock.quantity,
            Clock.inertia,
            Clock.least_change,
            Clock.bodies,
            Clock.ends_cycle,
            OpenFace.velocity,
            OpenFace.pressure,
            OpenFace.holds_pressure,
            OpenFace.phi,
            OpenFace.is_open,
            DropState.growth,
            DropState.multiplier,
            DropState.pressure,
            DropState.motion
        );
        assert_eq!(members, host);
    }
}
