//! `devices`: what can be run on.

use std::process::ExitCode;

use serde::Serialize;

use super::options::Common;
use crate::Result;
use crate::engine::{cpu, gpu};

#[derive(Serialize)]
struct Listed {
    /// The value of `--device` that chooses this kind.
    kind: &'static str,
    /// The value that chooses this very device.
    label: String,
    name: String,
    details: String,
    auto: bool,
}

pub(super) fn execute(common: &Common) -> Result<ExitCode> {
    let adapters = gpu::adapters().into_iter().map(|(label, adapter)| {
        let info = adapter.get_info();
        let kind = if gpu::is_software(&adapter) { "software" } else { "gpu" };
        Listed {
            kind,
            label,
            details: format!("{}, {} {}", info.backend, info.driver, info.driver_info),
            name: info.name,
            auto: false,
        }
    });
    let mut listed: Vec<_> = adapters.collect();
    listed.push(Listed {
        kind: "cpu",
        label: "cpu".to_owned(),
        name: "CPU engine".to_owned(),
        details: cpu::description(),
        auto: false,
    });
    listed.sort_by_key(|device| device.kind == "software");
    listed[0].auto = true;
    let line = |device: &Listed| {
        format!(
            "{:8}  {}: {}{}\n",
            device.label,
            device.name,
            device.details,
            if device.auto { "  [auto]" } else { "" }
        )
    };
    common.print(&listed, &listed.iter().map(line).collect::<String>());
    Ok(ExitCode::SUCCESS)
}
