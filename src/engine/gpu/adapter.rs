//! Finding an adapter and opening it.

use std::sync::{Arc, Mutex};

use pollster::FutureExt as _;
use wgpu::DeviceType;

use crate::engine::Device;
use crate::{Error, Result};

/// Some drivers compute byte offsets as signed 32-bit numbers.
const LARGEST_BINDING: u64 = (1 << 31) - 256;

const INSTALL_HINT: &str = "On Debian or Ubuntu, `apt-get install mesa-vulkan-drivers libvulkan1` brings the AMD and \
    Intel drivers and a software adapter; an NVIDIA card needs its vendor's driver. `--device cpu` needs none";

/// All adapters, the most capable first.
pub(crate) fn adapters() -> Vec<wgpu::Adapter> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let mut adapters = instance.enumerate_adapters(wgpu::Backends::all()).block_on();
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    });
    adapters
}

pub(crate) fn is_software(adapter: &wgpu::Adapter) -> bool {
    adapter.get_info().device_type == DeviceType::Cpu
}

/// The adapter that `device` means, or `None` for the CPU engine.
pub(crate) fn find_adapter(device: &Device) -> Result<Option<wgpu::Adapter>> {
    if *device == Device::Cpu {
        return Ok(None);
    }
    let all = adapters();
    let found = all.iter().find(|adapter| match device {
        Device::Software => is_software(adapter),
        Device::Named(name) => adapter.get_info().name.to_lowercase().contains(&name.to_lowercase()),
        _ => !is_software(adapter),
    });
    match (found, device) {
        (Some(_), _) | (None, Device::Auto) => Ok(found.cloned()),
        (None, Device::Named(name)) => {
            let names: String = all.iter().map(|adapter| format!(", \"{}\"", adapter.get_info().name)).collect();
            Err(Error::Input(format!(
                "--device: no adapter is named \"{name}\". Choose from auto, gpu, cpu, software{names}"
            )))
        }
        (None, Device::Software) => Err(Error::Device(format!("no software adapter was found. {INSTALL_HINT}"))),
        (None, _) => Err(Error::Device(format!("no hardware GPU was found. {INSTALL_HINT}"))),
    }
}

/// An open device.
#[derive(Clone)]
pub(crate) struct Context {
    pub name: String,
    pub has_own_memory: bool,
    /// The most bytes in one binding, which sets the thickness of the slabs.
    pub binding_limit: u64,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    /// The first error that the device reported. wgpu's own handler would panic.
    failure: Arc<Mutex<Option<String>>>,
}

impl Context {
    pub(crate) fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let info = adapter.get_info();
        let mut limits = wgpu::Limits::default();
        if !is_software(adapter) {
            limits = adapter.limits();
        }
        let binding_limit = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(LARGEST_BINDING);
        let (device, queue) = adapter
            .request_device(&wgpu::DeviceDescriptor {
                required_features: adapter.features() & wgpu::Features::TIMESTAMP_QUERY,
                required_limits: limits,
                memory_hints: wgpu::MemoryHints::MemoryUsage,
                ..Default::default()
            })
            .block_on()
            .map_err(|cause| Error::Device(format!("cannot open {}: {cause}", info.name)))?;
        let failure = Arc::new(Mutex::new(None));
        let recorder = |failure: Arc<Mutex<Option<String>>>| {
            move |message: String| {
                if let Ok(mut first) = failure.lock() {
                    first.get_or_insert(message);
                }
            }
        };
        let (on_error, on_loss) = (recorder(failure.clone()), recorder(failure.clone()));
        device.on_uncaptured_error(Arc::new(move |error| on_error(error.to_string())));
        device.set_device_lost_callback(move |_, message| on_loss(format!("the device was lost: {message}")));
        let kind = if is_software(adapter) { "software" } else { "gpu" };
        Ok(Self {
            name: format!("{kind} ({}, {})", info.name, info.backend),
            has_own_memory: info.device_type == DeviceType::DiscreteGpu,
            binding_limit,
            device,
            queue,
            failure,
        })
    }

    pub(super) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::Device(format!("{} failed: {cause}", self.name))
    }

    pub(super) fn explain_failure(&self, message: &str) {
        if let Ok(mut first) = self.failure.lock() {
            *first = Some(message.to_owned());
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        match self.failure.lock().ok().and_then(|first| first.clone()) {
            Some(message) => Err(self.error(message)),
            None => Ok(()),
        }
    }

    /// Waits for a submission, or for all of them.
    pub(super) fn wait(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<()> {
        let polled = self.device.poll(wgpu::PollType::Wait { submission_index, timeout: None });
        self.check()?;
        polled.map(drop).map_err(|cause| self.error(cause))
    }

    pub(super) fn buffer(&self, bytes: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        // A binding may not be empty.
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes.max(16),
            usage,
            mapped_at_creation: false,
        })
    }

    pub(super) fn storage(&self, bytes: u64) -> wgpu::Buffer {
        use wgpu::BufferUsages as Usage;
        self.buffer(bytes, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST)
    }

    /// How much of `wanted` the device grants. No portable call says how much memory a GPU has, so
    /// this reserves pieces without touching them and lets them go.
    pub(crate) fn grantable(&self, wanted: u64) -> u64 {
        let piece = self.binding_limit.min(256 << 20);
        let mut held = Vec::new();
        while (held.len() as u64) * piece < wanted.min(1 << 38) {
            let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
            let buffer = self.storage(piece);
            if scope.pop().block_on().is_some() {
                break;
            }
            held.push(buffer);
        }
        held.iter().for_each(wgpu::Buffer::destroy);
        held.len() as u64 * piece
    }

    /// Starts to copy word ranges of buffers to the host, where they arrive joined.
    pub(super) fn download<'a>(
        &self,
        parts: impl Iterator<Item = (&'a wgpu::Buffer, std::ops::Range<usize>)>,
    ) -> crate::engine::Readback {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pending = Vec::new();
        for (buffer, words) in parts {
            let bytes = 4 * words.len() as u64;
            let staging = self.buffer(bytes, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
            encoder.copy_buffer_to_buffer(buffer, 4 * words.start as u64, &staging, 0, bytes);
            let (sender, receiver) = futures_intrusive::channel::shared::oneshot_channel();
            encoder.map_buffer_on_submit(&staging, wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
            pending.push((staging, words.len(), receiver));
        }
        let submission = self.queue.submit([encoder.finish()]);
        let context = self.clone();
        Box::new(move || {
            context.wait(submission)?;
            let mut words = Vec::with_capacity(pending.iter().map(|(_, length, _)| length).sum());
            for (staging, length, receiver) in pending {
                let mapped = receiver.receive().block_on().ok_or_else(|| context.error("a readback was dropped"))?;
                mapped.map_err(|cause| context.error(cause))?;
                let view = staging.get_mapped_range(..).map_err(|cause| context.error(cause))?;
                words.extend_from_slice(&bytemuck::cast_slice(&view)[..length]);
            }
            Ok(words)
        })
    }
}
