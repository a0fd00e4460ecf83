//! Finding an adapter and opening it.

use std::sync::{Arc, Mutex};

use pollster::FutureExt as _;
use wgpu::DeviceType;

use super::compiled::Compiled;
use super::loss;
use crate::caller::argument;
use crate::engine::Device;
use crate::{Error, Result};

/// Some drivers compute byte offsets as signed 32-bit numbers.
const LARGEST_BINDING: u64 = (1 << 31) - 256;

const INSTALL_HINT: &str = "On Debian or Ubuntu, `apt-get install mesa-vulkan-drivers libvulkan1` brings the AMD and \
    Intel drivers and a software adapter; an NVIDIA card needs its vendor's driver. The device `cpu` needs none";

pub(super) fn enumerate(memory_budget_thresholds: wgpu::MemoryBudgetThresholds) -> Vec<wgpu::Adapter> {
    let usual = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { memory_budget_thresholds, ..usual });
    instance.enumerate_adapters(wgpu::Backends::all()).block_on()
}

/// All adapters, the most capable first, each with the label that `--device` knows it by.
pub(crate) fn adapters() -> Vec<(String, wgpu::Adapter)> {
    let mut adapters = enumerate(Default::default());
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    });
    let label = |i: usize, adapter: &_| if is_software(adapter) { "software".to_owned() } else { format!("gpu{i}") };
    adapters.into_iter().enumerate().map(|(i, adapter)| (label(i, &adapter), adapter)).collect()
}

pub(crate) fn is_software(adapter: &wgpu::Adapter) -> bool {
    adapter.get_info().device_type == DeviceType::Cpu
}

/// The adapters that one entry of `--device` may mean, best first. None means the CPU engine.
pub(crate) fn find_adapters(device: &Device) -> Result<Vec<wgpu::Adapter>> {
    if *device == Device::Cpu {
        return Ok(Vec::new());
    }
    let all = adapters();
    let fitting = all.iter().filter(|(label, adapter)| match device {
        Device::Software => is_software(adapter),
        Device::Named(name) => {
            label.eq_ignore_ascii_case(name) || adapter.get_info().name.to_lowercase().contains(&name.to_lowercase())
        }
        _ => !is_software(adapter),
    });
    let mut found: Vec<_> = fitting.map(|(_, adapter)| adapter.clone()).collect();
    // A card is listed once for each API that drives it, and an integrated GPU would hold up the cards.
    let kind = |adapter: &wgpu::Adapter| (adapter.get_info().backend, adapter.get_info().device_type);
    let best = found.first().map(kind);
    found.retain(|adapter| Some(kind(adapter)) == best);
    match device {
        _ if !found.is_empty() || *device == Device::Auto => Ok(found),
        Device::Named(name) => {
            let names: String =
                all.iter().map(|(label, adapter)| format!(", {label} (\"{}\")", adapter.get_info().name)).collect();
            Err(argument("device")
                .is_wrong(format!("no adapter is named \"{name}\". Choose from auto, gpu, cpu{names}")))
        }
        Device::Software => Err(Error::Device(format!("no software adapter was found. {INSTALL_HINT}"))),
        _ => Err(Error::Device(format!("no hardware GPU was found. {INSTALL_HINT}"))),
    }
}

fn lost(cause: &str) -> String {
    let cause = cause.lines().last().map_or(String::new(), |line| format!(" ({})", line.trim()));
    format!("the device was lost{cause}. Its driver may have been reset, or have run out of memory")
}

/// An open device.
#[derive(Clone)]
pub(crate) struct Context {
    pub name: String,
    pub info: Arc<wgpu::AdapterInfo>,
    pub has_own_memory: bool,
    /// The most bytes in one binding, which sets the thickness of the slabs.
    pub binding_limit: u64,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) compiled: Arc<Compiled>,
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
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            if let Ok(mut first) = on_error.lock() {
                first.get_or_insert(error.to_string());
            }
        }));
        // The errors that a loss brings with it may be reported before the loss itself.
        device.set_device_lost_callback(move |_, message| {
            if let Ok(mut first) = on_loss.lock() {
                *first = Some(lost(&message));
            }
        });
        let kind = if is_software(adapter) { "software" } else { "gpu" };
        Ok(Self {
            name: format!("{kind} ({}, {})", info.name, info.backend),
            has_own_memory: info.device_type == DeviceType::DiscreteGpu,
            info: info.into(),
            binding_limit,
            device,
            queue,
            compiled: Arc::default(),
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
        let polled = loss::catch(|| self.device.poll(wgpu::PollType::Wait { submission_index, timeout: None }));
        self.check()?;
        polled.map_err(|cause| self.error(lost(&cause)))?.map(drop).map_err(|cause| self.error(cause))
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

    #[cfg(test)]
    pub(crate) fn destroy(&self) {
        self.device.destroy();
    }
}
