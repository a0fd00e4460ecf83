//! `bench`: speed and memory on a device.

use std::process::ExitCode;

use clap::{Args, ValueEnum};

use super::options::Common;
use crate::Result;
use crate::model::Scheme;
use crate::study::bench::{self, Case, Report};

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "verbatim")]
enum SchemeName {
    Paper,
    #[value(alias = "cut-cell")]
    CutCell,
}

#[derive(Args)]
pub(super) struct Arguments {
    /// Cells along each axis
    #[arg(long, value_name = "X,Y,Z", value_delimiter = ',', default_value = "128,128,128")]
    size: Vec<usize>,
    /// The schemes to time
    #[arg(long, value_delimiter = ',', ignore_case = true, default_value = "Paper,CutCell")]
    scheme: Vec<SchemeName>,
    /// The geometries to time: open, incline (half solid) or pack (walls everywhere)
    #[arg(long, value_delimiter = ',', default_value = "open,incline,pack")]
    case: Vec<Case>,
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
    let schemes: Vec<_> = arguments
        .scheme
        .iter()
        .map(|name| match name {
            SchemeName::Paper => Scheme::Paper,
            SchemeName::CutCell => Scheme::CutCell,
        })
        .collect();
    let report = bench::measure(&common.backend()?, &arguments.size, &schemes, &arguments.case, arguments.seconds)?;
    common.print(&report, &table(&report));
    Ok(ExitCode::SUCCESS)
}

fn table(report: &Report) -> String {
    let mut text = format!("size {:?}, copy bandwidth {:.1} GB/s\n", report.size, report.bandwidth_gb_per_s);
    text += "scheme   case     fluid    MLUPS  ms/step  stored B/cell  moved B/update  halo B/cell  share of bandwidth  set-up s\n";
    for run in &report.runs {
        text += &format!(
            "{:8} {:8} {:4.0}% {:8.1} {:8.3} {:14.1} {:15} {:12} {:18.0}% {:9.2}\n",
            format!("{:?}", run.scheme),
            format!("{:?}", run.case).to_lowercase(),
            100.0 * run.fluid_share,
            run.mlups,
            run.ms_per_step,
            run.bytes_stored_per_cell,
            run.bytes_moved_per_update,
            run.halo_bytes_per_cell,
            100.0 * run.bandwidth_share,
            run.setup_seconds,
        );
        for kernel in &run.kernels {
            text += &format!("  {:30} {:8.3} {:30}\n", kernel.name, kernel.ms_per_step, kernel.bytes_moved_per_update);
        }
    }
    text
}
