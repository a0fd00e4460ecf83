//! `bench`: speed and memory on a device.

use std::process::ExitCode;

use clap::{Args, ValueEnum};

use super::options::Common;
use crate::engine::Layout;
use crate::model::{Model, Scheme};
use crate::study::bench::{self, Case, Report};
use crate::{Error, Result};

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "verbatim")]
enum SchemeName {
    Paper,
    #[value(alias = "cut-cell")]
    CutCell,
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "verbatim")]
enum ModelName {
    #[value(alias = "cahn-hilliard")]
    CahnHilliard,
    Immiscible,
}

#[derive(Args)]
pub(super) struct Arguments {
    /// Cells along each axis
    #[arg(long, value_name = "X,Y,Z", value_delimiter = ',', default_value = "128,128,128")]
    size: Vec<usize>,
    /// The schemes to time
    #[arg(long, value_delimiter = ',', ignore_case = true, default_value = "Paper,CutCell")]
    scheme: Vec<SchemeName>,
    /// The models to time. Only CutCell has Immiscible
    #[arg(long, value_delimiter = ',', ignore_case = true, default_value = "CahnHilliard")]
    model: Vec<ModelName>,
    /// The geometries to time: open, incline (half solid), pack (porosity 0.4) or rock (0.2, half filled)
    #[arg(long, value_delimiter = ',', default_value = "open,incline,pack,rock")]
    case: Vec<Case>,
    /// What is stored under CutCell in 3D [default: what suits the geometry]
    #[arg(long)]
    layout: Option<Layout>,
    /// The width of the CPU engine's vectors: 128, 256 or 512 [default: the widest]
    #[arg(long, value_name = "BITS")]
    vector_bits: Option<usize>,
    /// Seconds of stepping for each scheme and case
    #[arg(long, default_value_t = 2.0, value_parser = seconds)]
    seconds: f64,
}

fn seconds(text: &str) -> std::result::Result<f64, String> {
    text.parse()
        .ok()
        .filter(|seconds| (0.0..=3600.0).contains(seconds))
        .ok_or_else(|| "give a number from 0 to 3600".to_owned())
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    let schemes = arguments.scheme.iter().map(|name| match name {
        SchemeName::Paper => Scheme::Paper,
        SchemeName::CutCell => Scheme::CutCell,
    });
    let models = arguments.model.iter().map(|name| match name {
        ModelName::CahnHilliard => Model::CahnHilliard,
        ModelName::Immiscible => Model::Immiscible,
    });
    let pairs = schemes.flat_map(|scheme| models.clone().map(move |model| (scheme, model)));
    let methods: Vec<_> = pairs.filter(|&pair| pair != (Scheme::Paper, Model::Immiscible)).collect();
    if methods.is_empty() {
        return Err(Error::Input("--model: Immiscible needs --scheme CutCell".to_owned()));
    }
    let mut backend = common.backend()?;
    backend.layout = arguments.layout;
    if let Some(bits) = arguments.vector_bits {
        backend = backend.with_vectors(bits)?;
    }
    let report = bench::measure(&backend, &arguments.size, &methods, &arguments.case, arguments.seconds)?;
    common.print(&report, &table(&report));
    Ok(ExitCode::SUCCESS)
}

fn table(report: &Report) -> String {
    let mut text = format!("size {:?}, copy bandwidth {:.1} GB/s\n", report.size, report.bandwidth_gb_per_s);
    text += "scheme   model         case     layout  fluid    MLUPS  in pores  ms/step  stored B/cell  moved B/update  halo B/cell  share of bandwidth  set-up s\n";
    for run in &report.runs {
        text += &format!(
            "{:8} {:13} {:8} {:7} {:4.0}% {:8.1} {:9.1} {:8.3} {:14.1} {:15.0} {:12} {:18.0}% {:9.2}\n",
            format!("{:?}", run.scheme),
            format!("{:?}", run.model),
            format!("{:?}", run.case).to_lowercase(),
            format!("{:?}", run.layout).to_lowercase(),
            100.0 * run.fluid_share,
            run.mlups,
            run.pore_mlups,
            run.ms_per_step,
            run.bytes_stored_per_cell,
            run.bytes_moved_per_pore_update,
            run.halo_bytes_per_cell,
            100.0 * run.bandwidth_share,
            run.setup_seconds,
        );
        for kernel in &run.kernels {
            text += &format!("  {:62} {:8.3} {:30}\n", kernel.name, kernel.ms_per_step, kernel.bytes_moved_per_update);
        }
    }
    text
}
