//! `permeability`: single-phase flow through an image.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use serde::Serialize;

use super::console;
use super::options::{Common, ImageOptions, positive};
use crate::output::plot::tick;
use crate::simulation::permeability::{self, Experiment, Permeability};
use crate::{Error, Result};

const FILE: &str = "permeability.json";
const SQUARE_METRES_PER_MILLIDARCY: f64 = 9.869_233e-16;

#[derive(Clone, Copy, ValueEnum)]
enum Axis {
    X,
    Y,
    Z,
}

#[derive(Clone, Copy, ValueEnum)]
enum Drive {
    /// A pressure difference between the two faces of the axis
    Pressure,
    /// A body force. The image is one cell of a medium that is periodic along every axis
    Force,
}

#[derive(Args)]
pub(super) struct Arguments {
    /// A raw, .mhd, TIFF, PNG or .npy image, or a folder of slices
    #[arg(value_name = "IMAGE")]
    file: PathBuf,
    /// The direction of the flow
    #[arg(long, default_value = "x", ignore_case = true)]
    axis: Axis,
    /// The labels of the solid [default: the higher of two]
    #[arg(long, value_name = "N", value_delimiter = ',', allow_negative_numbers = true)]
    solid: Vec<f64>,
    /// Take values above this as solid
    #[arg(long, conflicts_with = "solid", allow_negative_numbers = true)]
    threshold: Option<f64>,
    /// The edge of a voxel in metres, for results in m² and mD
    #[arg(long, value_name = "METRES", value_parser = positive)]
    voxel_size: Option<f64>,
    /// What moves the fluid
    #[arg(long, default_value = "pressure", ignore_case = true)]
    drive: Drive,
    /// Make the sides periodic instead of sealed
    #[arg(long)]
    periodic: bool,
    /// The lattice viscosity, from 0.015 to 2. It changes only how soon the flow settles
    #[arg(long, default_value_t = 0.05)]
    viscosity: f64,
    /// Give up after this many steps
    #[arg(long, value_name = "N", default_value_t = 200_000, value_parser = clap::value_parser!(u64).range(1..))]
    steps: u64,
    #[command(flatten)]
    image: ImageOptions,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    result: Permeability,
    permeability_m2: Option<f64>,
    permeability_millidarcy: Option<f64>,
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    if !(0.015..=2.0).contains(&arguments.viscosity) {
        return Err(Error::Input(format!("--viscosity must be from 0.015 to 2, but is {}", arguments.viscosity)));
    }
    let folder = common.named_folder(&[FILE])?;
    let solid = arguments.image.open(&arguments.file)?.select(&arguments.solid, arguments.threshold, &common.team)?;
    let experiment = Experiment {
        axis: arguments.axis as usize,
        viscosity: arguments.viscosity,
        drive: match arguments.drive {
            Drive::Pressure => permeability::Drive::Pressure { periodic_sides: arguments.periodic },
            Drive::Force => permeability::Drive::Force,
        },
        most_steps: arguments.steps,
    };
    let backend = common.backend()?;
    let result = console::watch(|watcher| permeability::measure(&backend, &solid, &experiment, watcher))?;
    console::warn(&result.warnings);

    let area = arguments
        .voxel_size
        .map(|voxel| result.permeability_cells2 * (voxel / f64::from(arguments.image.upscale)).powi(2));
    let physical = area
        .map_or(String::new(), |area| format!(" = {area:.4e} m² = {} mD", tick(area / SQUARE_METRES_PER_MILLIDARCY)));
    let Permeability { porosity, connected_porosity, permeability_cells2, steps, converged, .. } = result;
    let text = format!(
        "porosity {porosity:.4}, connected {connected_porosity:.4}\npermeability {} cells²{physical}\n{} after {steps} steps",
        tick(permeability_cells2),
        if converged { "converged" } else { "NOT converged" },
    );
    let report = Report {
        result,
        permeability_m2: area,
        permeability_millidarcy: area.map(|area| area / SQUARE_METRES_PER_MILLIDARCY),
    };
    if let Some(folder) = folder {
        folder.create()?;
        folder.write_json(FILE, &report)?;
    }
    common.print(&report, &text);
    Ok(if console::was_interrupted(&common.team) { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
