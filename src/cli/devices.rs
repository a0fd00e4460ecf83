//! `devices`: what can be run on, and whether a device computes what the CPU engine does.

use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use fearless_simd::Level;
use serde::Serialize;
use serde_json::json;

use super::options::Common;
use crate::engine::{Backend, cpu, gpu};
use crate::model::{Model, Scheme};
use crate::study::bench;
use crate::validate::device::{self, Family};
use crate::{Device, Error, Result};

#[derive(Args)]
pub(super) struct Arguments {
    /// Run every family of kernels on --device against the CPU engine, and print a report
    #[arg(long)]
    check: bool,
}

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

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    if arguments.check {
        return check(common);
    }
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
        details: cpu::description(Level::new()),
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

fn describe_adapter(context: &gpu::Context) -> String {
    let info = &context.info;
    format!(
        "{} ({:?}, {:04x}:{:04x}), {}, {} {}, bindings of {} MiB",
        info.name,
        info.device_type,
        info.vendor,
        info.device,
        info.backend,
        info.driver,
        info.driver_info,
        context.binding_limit >> 20
    )
}

fn describe_family(family: &Family) -> String {
    let differences =
        family.differences.iter().map(|found| format!("{} {:.1e} ({:.1e})", found.field, found.largest, found.limit));
    let details = family.error.clone().unwrap_or_else(|| differences.collect::<Vec<_>>().join(", "));
    format!("{:30}{:6}{details}", family.name, if family.passed { "ok" } else { "FAIL" })
}

fn check(common: &Common) -> Result<ExitCode> {
    let start = Instant::now();
    let mut backend = Backend::open(&common.device, &common.team)?;
    if common.device == Device::Auto && backend.contexts().next().is_none() {
        backend = Backend::open(&Device::Software, &common.team)?;
    }
    let adapters: Vec<_> = backend.contexts().map(describe_adapter).collect();
    if adapters.is_empty() {
        return Err(Error::Input(
            "--check compares a device with the CPU engine; name a GPU or `software` with --device".to_owned(),
        ));
    }
    let (program, system) = (concat!("meniscus ", env!("CARGO_PKG_VERSION")), crate::host::description());
    common.print_text(&format!("program    {program}\nsystem     {system}"));
    adapters.iter().for_each(|adapter| common.print_text(&format!("adapter    {adapter}")));
    common.print_text(&format!(
        "reference  {}\n\nkernels{:29}largest difference (limit)",
        cpu::description(Level::new()),
        ""
    ));
    // Each is shown at once, so that a driver that hangs leaves a trace of where.
    let families: Vec<_> =
        device::check(&backend).inspect(|family| common.print_text(&describe_family(family))).collect();

    let size =
        [if backend.contexts().any(|context| context.info.device_type == wgpu::DeviceType::Cpu) { 64 } else { 128 }; 3];
    let timing = bench::measure(&backend, &size, &[(Scheme::CutCell, Model::CahnHilliard)], &[bench::Case::Open], 2.0);
    let rate = match &timing {
        Ok(report) => format!(
            "{:.1} MLUPS under CutCell in an open box of {}³; a copy moves {:.1} GB/s",
            report.runs[0].mlups, size[0], report.bandwidth_gb_per_s
        ),
        Err(error) => format!("FAIL  {error}"),
    };
    let failed = families.iter().filter(|family| !family.passed).count() + usize::from(timing.is_err());
    let (seconds, verdict) =
        (start.elapsed().as_secs_f64(), if failed == 0 { "all passed".to_owned() } else { format!("{failed} FAILED") });
    let report = json!({
        "program": program,
        "system": system,
        "adapters": adapters,
        "reference": cpu::description(Level::new()),
        "families": families,
        "mlups": timing.as_ref().ok().map(|report| report.runs[0].mlups),
        "rate": rate,
        "passed": failed == 0,
        "seconds": seconds,
    });
    common.print(&report, &format!("\nrate       {rate}\n{verdict}, in {seconds:.0} s"));
    Ok(if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
