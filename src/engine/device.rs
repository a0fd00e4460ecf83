//! What users ask to run on.

use std::convert::Infallible;
use std::str::FromStr;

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
    /// The adapter with this label, such as `gpu1`, or else the first whose name contains this text, in any case.
    Named(String),
    /// Adapters that share the grid. An entry that is repeated means the next adapter that fits it.
    Several(Vec<Device>),
}

impl Device {
    /// The single devices that it lists.
    pub(super) fn entries(&self) -> Vec<&Self> {
        match self {
            Self::Several(devices) => devices.iter().flat_map(Self::entries).collect(),
            single => vec![single],
        }
    }

    fn single(text: &str) -> Self {
        match text.trim().to_lowercase().as_str() {
            "auto" => Self::Auto,
            "gpu" => Self::Gpu,
            "cpu" => Self::Cpu,
            "software" => Self::Software,
            _ => Self::Named(text.trim().to_owned()),
        }
    }
}

impl FromStr for Device {
    type Err = Infallible;

    /// Commas part a list, except within brackets, where adapters' names have their own.
    fn from_str(text: &str) -> Result<Self, Infallible> {
        let mut depth = 0;
        let parts_entries = |letter: char| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ',' && depth == 0
        };
        let mut devices: Vec<_> = text.split(parts_entries).map(Self::single).collect();
        Ok(if devices.len() == 1 { devices.remove(0) } else { Self::Several(devices) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_split_outside_brackets() {
        let name = "llvmpipe (LLVM 15, 256 bits)";
        assert_eq!(name.parse(), Ok(Device::Named(name.to_owned())));
        assert_eq!(format!("GPU, {name}").parse(), Ok(Device::Several(vec![Device::Gpu, name.parse().unwrap()])));
    }
}
