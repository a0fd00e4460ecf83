//! `permeability`: single-phase flow through an image.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueEnum};

use super::image::{ImageOptions, with_labels};
use super::options::Common;
use super::subject::Subject;
use crate::input::{Advice, Label};
use crate::output::plot::tick;
use crate::study::{self, Options, Permeability, PermeabilitySettings};
use crate::{Result, scene};

#[derive(Clone, Copy, ValueEnum)]
enum Axis {
    X,
    Y,
    Z,
    /// Each in turn
    All,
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
    /// A TIFF, NRRD, .mhd, .npy, PNG, BMP or raw image, or a folder of slices
    #[arg(value_name = "IMAGE")]
    file: PathBuf,
    #[command(flatten)]
    choices: Choices,
}

#[derive(Args)]
pub(crate) struct Choices {
    /// The direction of the flow
    #[arg(long, default_value = "x", ignore_case = true)]
    axis: Axis,
    /// The labels of the solid [default: the higher of two]
    #[arg(long, value_name = "N", value_delimiter = ',', allow_negative_numbers = true)]
    solid: Vec<Label>,
    /// Take values above this as solid
    #[arg(long, conflicts_with = "solid", allow_negative_numbers = true)]
    threshold: Option<f64>,
    /// What moves the fluid
    #[arg(long, default_value = "pressure", ignore_case = true)]
    drive: Drive,
    /// Make the sides periodic instead of sealed
    #[arg(long)]
    periodic: bool,
    /// The lattice viscosity, from 0.005 to 2. It changes only how soon the flow settles [default: chosen for that]
    #[arg(long)]
    viscosity: Option<f64>,
    /// Give up after this many steps
    #[arg(long, value_name = "N", default_value_t = 200_000, value_parser = clap::value_parser!(u64).range(1..))]
    steps: u64,
    /// Steps between checkpoints; with 0 only a signal writes one [default: ten minutes]
    #[arg(long, value_name = "N")]
    checkpoint_every: Option<u64>,
    #[command(flatten)]
    image: ImageOptions,
}

impl Choices {
    pub(crate) fn study(&self, subject: &Subject, options: &Options) -> Result<Permeability> {
        let mut solid = with_labels(self.image.image(subject, Advice::Solid)?, &self.solid);
        solid.reading.threshold = self.threshold;
        let drive = match self.drive {
            Drive::Pressure => study::Drive::Pressure,
            Drive::Force => study::Drive::Force,
        };
        let settings = PermeabilitySettings::default().drive(drive).periodic(self.periodic).steps(self.steps);
        let mut settings = match scene::Axis::ALL.get(self.axis as usize) {
            Some(&axis) => settings.axis(axis),
            None => settings.all_axes(),
        };
        settings.0.viscosity = self.viscosity;
        settings.0.checkpoint_every = self.checkpoint_every;
        settings.0.voxel_size = self.image.given_voxel();
        study::permeability(&solid, &settings, options)
    }
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    let mut options = common.options();
    options.spare_out = Some(format!("{}_permeability", common.folder(&arguments.file).path().display()).into());
    Ok(report(common, &arguments.choices.study(&Subject::File(arguments.file.clone()), &options)?))
}

fn value(result: &Permeability) -> String {
    let physical = result.permeability_m2.zip(result.permeability_millidarcy);
    let physical =
        physical.map_or(String::new(), |(area, millidarcy)| format!(" = {area:.4e} m² = {} mD", tick(millidarcy)));
    format!("{} cells²{physical}", tick(result.permeability_cells2))
}

pub(super) fn report(common: &Common, result: &Permeability) -> ExitCode {
    let Permeability { porosity, connected_porosity, steps, converged, interrupted, .. } = *result;
    let of_axis = |(name, result): (&str, &Permeability)| {
        format!("along {name}: {}{}\n", value(result), if result.converged { "" } else { ", NOT converged" })
    };
    let axes: String = ["x", "y", "z"].into_iter().zip(&result.axes).map(of_axis).collect();
    let text = format!(
        "porosity {porosity:.4}, connected {connected_porosity:.4}\n{axes}{}permeability {}\n{} after {steps} steps",
        if axes.is_empty() { "" } else { "mean " },
        value(result),
        if converged { "converged" } else { "NOT converged" },
    );
    common.conclude(result, &text, interrupted.then_some(steps))
}
