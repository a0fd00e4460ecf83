//! Choosing what to run on, and refusing a grid that it cannot hold.

use std::convert::Infallible;
use std::str::FromStr;

use super::cpu::CpuEngine;
use super::gpu::{self, GpuEngine};
use super::transposed::{self, Transposed};
use super::{Engine, Problem};
use crate::model::Grid;
use crate::{Error, Result};

/// Host memory for the geometry, the fields that are read back and their labels.
const HOST_BYTES_PER_CELL: u64 = 24;

/// What a simulation runs on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// A hardware GPU if there is one, else the CPU engine.
    #[default]
    Auto,
    /// The best hardware GPU.
    Gpu,
    /// The CPU engine, on the threads of the current rayon pool.
    Cpu,
    /// The shaders on a software adapter.
    Software,
    /// The first adapter whose name contains this text, in any case.
    Named(String),
}

impl FromStr for Device {
    type Err = Infallible;

    fn from_str(text: &str) -> std::result::Result<Self, Infallible> {
        Ok(match text.to_lowercase().as_str() {
            "auto" => Self::Auto,
            "gpu" => Self::Gpu,
            "cpu" => Self::Cpu,
            "software" => Self::Software,
            _ => Self::Named(text.to_owned()),
        })
    }
}

/// A device that was found.
#[derive(Clone)]
pub(crate) enum Backend {
    Cpu,
    /// Narrower vectors than the processor's best.
    #[cfg(test)]
    CpuAt(fearless_simd::Level),
    Gpu(gpu::Context),
}

impl Backend {
    pub(crate) fn open(device: &Device) -> Result<Self> {
        match gpu::find_adapter(device)? {
            Some(adapter) => gpu::Context::open(&adapter).map(Self::Gpu),
            None => Ok(Self::Cpu),
        }
    }

    pub(crate) fn name(&self) -> String {
        match self {
            Self::Gpu(context) => context.name.clone(),
            _ => super::cpu::description(),
        }
    }

    pub(crate) fn device_bytes(&self, problem: &Problem) -> Option<u64> {
        match self {
            Self::Gpu(context) => GpuEngine::bytes_needed(problem, context),
            _ => Some(CpuEngine::bytes_needed(problem)),
        }
    }

    /// Bytes read and written each second in copying more than any cache holds.
    pub(crate) fn copy_bandwidth(&self) -> Result<f64> {
        match self {
            Self::Gpu(context) => context.copy_bandwidth(),
            _ => Ok(super::cpu::copy_bandwidth()),
        }
    }

    /// Fails, naming the largest grid of the same proportions that would fit, if this one does not.
    pub(crate) fn ensure_fits(&self, problem: &Problem) -> Result<()> {
        let host = crate::host::available_memory();
        let (shares_host_memory, device) = match self {
            Self::Gpu(context) if context.has_own_memory => {
                (false, context.grantable(self.device_bytes(problem).unwrap_or(u64::MAX)))
            }
            _ => (true, host),
        };
        let fits = |grid: Grid| {
            self.device_bytes(&Problem { grid, ..*problem }).is_some_and(|bytes| {
                let beside = HOST_BYTES_PER_CELL * grid.cells() as u64;
                bytes <= device && beside + if shares_host_memory { bytes } else { 0 } <= host
            })
        };
        if fits(problem.grid) {
            return Ok(());
        }
        let longest = problem.grid.size.into_iter().max().unwrap_or(1);
        let largest = (2..longest)
            .rev()
            .map(|length| Grid {
                size: problem.grid.size.map(|n| (n * length / longest).max(n.min(2))),
                ..problem.grid
            })
            .find(|&grid| fits(grid));
        let gib = |bytes: u64| bytes as f64 / f64::from(1 << 30);
        let cause = match self.device_bytes(problem) {
            Some(bytes) => format!(
                "it needs {:.1} GiB there and {:.1} GiB more on the host, and {:.1} GiB are free",
                gib(bytes),
                gib(HOST_BYTES_PER_CELL * problem.grid.cells() as u64),
                gib(device.min(host)),
            ),
            None => "its layers are larger than the adapter can bind".to_owned(),
        };
        let advice = largest.map_or("No grid fits".to_owned(), |grid| {
            format!("The largest size of these proportions that fits is {:?}", grid.extents())
        });
        Err(Error::Input(format!(
            "size: a grid of {:?} does not fit on {}: {cause}. {advice}",
            problem.grid.extents(),
            self.name()
        )))
    }

    /// An engine for cells with these words, and every other component zero.
    pub(crate) fn engine(&self, problem: &Problem, cells: &[u32]) -> Result<Box<dyn Engine>> {
        if transposed::pays(&problem.grid, cells) {
            return Ok(Box::new(Transposed::new(problem, cells, |problem, cells| self.plain_engine(problem, cells))?));
        }
        self.plain_engine(problem, cells)
    }

    fn plain_engine(&self, problem: &Problem, cells: &[u32]) -> Result<Box<dyn Engine>> {
        Ok(match self {
            Self::Cpu => Box::new(CpuEngine::new(problem, cells, fearless_simd::Level::new())?),
            #[cfg(test)]
            Self::CpuAt(level) => Box::new(CpuEngine::new(problem, cells, *level)?),
            Self::Gpu(context) => Box::new(GpuEngine::new(context, problem, cells)?),
        })
    }
}
