//! `permeability`: single-phase flow through an image.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::image::ImageOptions;
use super::job::{Command, Job};
use super::options::Common;
use super::{console, one_run};
use crate::input::{self, Advice, Label};
use crate::output::plot::tick;
use crate::output::{Folder, Owner, names};
use crate::simulation::checkpoint::Checkpoint;
use crate::simulation::permeability::{self, Experiment, Permeability, Study};
use crate::{Error, Result};

const SQUARE_METRES_PER_MILLIDARCY: f64 = 9.869_233e-16;

#[derive(Clone, Copy, ValueEnum, Serialize, Deserialize)]
enum Axis {
    X,
    Y,
    Z,
}

#[derive(Clone, Copy, ValueEnum, Serialize, Deserialize)]
enum Drive {
    /// A pressure difference between the two faces of the axis
    Pressure,
    /// A body force. The image is one cell of a medium that is periodic along every axis
    Force,
}

#[derive(Args, Clone, Serialize, Deserialize)]
pub(super) struct Arguments {
    /// A TIFF, NRRD, .mhd, .npy, PNG, BMP or raw image, or a folder of slices
    #[arg(value_name = "IMAGE")]
    #[serde(skip)]
    file: PathBuf,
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
    /// The lattice viscosity, from 0.015 to 2. It changes only how soon the flow settles
    #[arg(long, default_value_t = 0.05)]
    viscosity: f64,
    /// Give up after this many steps
    #[arg(long, value_name = "N", default_value_t = 200_000, value_parser = clap::value_parser!(u64).range(1..))]
    steps: u64,
    /// Steps between checkpoints; with 0 only a signal writes one [default: ten minutes]
    #[arg(long, value_name = "N")]
    checkpoint_every: Option<u64>,
    #[command(flatten)]
    image: ImageOptions,
}

#[derive(Serialize, Deserialize)]
struct Report {
    #[serde(flatten)]
    result: Permeability,
    /// In metres.
    voxel_size: Option<f64>,
    permeability_m2: Option<f64>,
    permeability_millidarcy: Option<f64>,
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    if !(0.015..=2.0).contains(&arguments.viscosity) {
        return Err(Error::Input(format!("--viscosity must be from 0.015 to 2, but is {}", arguments.viscosity)));
    }
    let folder = common.out.as_ref().map(|out| Folder::at(out, &common.team).of(Owner::Permeability));
    let inputs = input::files_of(&arguments.file);
    if let Some(folder) = &folder {
        let [newest, previous] = folder.checkpoints();
        folder.ensure_free(&[names::PERMEABILITY, newest, previous], &inputs, common.force)?;
    }
    let ready = Ready::new(arguments, None, common)?;
    if let Some(folder) = &folder {
        folder.clear(&inputs, &[])?;
    }
    ready.finish(folder, common)
}

pub(super) fn resume(job: &Job, folder: Folder, steps: Option<u64>, common: &Common) -> Result<ExitCode> {
    let (paths, changes) = job.find_inputs(&job.input_paths(), &folder);
    changes.accept(&folder, common.force)?;
    let earlier: Option<Report> = folder.read_json(names::PERMEABILITY).ok().flatten();
    if let Some(report) = earlier.filter(|report| report.result.converged) {
        return Ok(conclude(&report, common));
    }
    let recorded: Arguments = job.settings(&folder)?;
    let file = paths.into_iter().next().unwrap_or_default();
    let arguments = Arguments { file, steps: steps.unwrap_or(recorded.steps).max(1), ..recorded };
    let checkpoint = one_run::checkpoint(&folder, steps)?;
    console::note(&format!("resuming at step {}", checkpoint.as_ref().map_or(0, Checkpoint::step)));
    Ready::new(&arguments, checkpoint, common)?.finish(Some(folder), common)
}

/// A study whose input is known to be good.
struct Ready<'a> {
    arguments: &'a Arguments,
    job: Job,
    study: Study,
    voxel_size: Option<f64>,
    /// About the image.
    warnings: Vec<String>,
}

impl<'a> Ready<'a> {
    fn new(arguments: &'a Arguments, checkpoint: Option<Checkpoint>, common: &Common) -> Result<Self> {
        let mut image = arguments.image.open(&arguments.file, Advice::Solid)?;
        let solid = image.select(&arguments.solid, arguments.threshold, &common.team)?;
        let voxel_size = image.voxel(&solid);
        let job =
            Job::new(Command::Permeability, arguments, std::slice::from_ref(&arguments.file), common.team.leads());
        let experiment = Experiment {
            axis: arguments.axis as usize,
            viscosity: arguments.viscosity,
            drive: match arguments.drive {
                Drive::Pressure => permeability::Drive::Pressure { periodic_sides: arguments.periodic },
                Drive::Force => permeability::Drive::Force,
            },
            most_steps: arguments.steps,
        };
        let study = Study::new(&common.backend()?, &solid, &experiment, checkpoint.as_ref())?;
        Ok(Self { arguments, job, study, voxel_size, warnings: image.warnings })
    }

    /// Without a folder it makes one only when it has a checkpoint to keep.
    fn finish(self, mut folder: Option<Folder>, common: &Common) -> Result<ExitCode> {
        let Self { arguments, job, study, voxel_size, warnings } = self;
        let begin = |folder: &Folder| folder.create().and_then(|()| job.clone().write(folder));
        folder.iter().try_for_each(begin)?;
        let keep = |study: &mut Study| {
            if folder.is_none() && !study.is_out_of_steps() {
                let spare = spare_folder(&arguments.file, common);
                // Nobody asked for files, so a place that cannot be written to is no reason to stop.
                match common.team.follow(begin(&spare).err().map(|error| error.to_string())) {
                    Some(cause) => {
                        console::warn(&[format!("no checkpoint is kept: {cause}. Choose a folder with --out")])
                    }
                    None => folder = Some(spare),
                }
            }
            folder.as_ref().map_or(Ok(()), |folder| study.save(folder))
        };
        let mut result = console::watch(|watcher| study.finish(arguments.checkpoint_every, watcher, keep))?;
        console::warn(&result.warnings);
        result.warnings.splice(..0, warnings);

        let area =
            voxel_size.map(|voxel| result.permeability_cells2 * (voxel / f64::from(arguments.image.upscale)).powi(2));
        let permeability_millidarcy = area.map(|area| area / SQUARE_METRES_PER_MILLIDARCY);
        let report = Report { result, voxel_size, permeability_m2: area, permeability_millidarcy };
        if let Some(folder) = folder {
            folder.write_json(names::PERMEABILITY, &report)?;
            if report.result.converged {
                folder.discard(&folder.checkpoints())?;
            }
        }
        Ok(conclude(&report, common))
    }
}

/// One that does not exist yet.
fn spare_folder(image: &Path, common: &Common) -> Folder {
    let usual = format!("{}_permeability", common.folder(image).path().display());
    let is_free = |path: &String| !Path::new(path).exists();
    let path = std::iter::once(usual.clone()).chain((2..).map(|number| format!("{usual}_{number}"))).find(is_free);
    Folder::at(common.team.follow(path).unwrap_or(usual).as_ref(), &common.team).of(Owner::Permeability)
}

fn conclude(report: &Report, common: &Common) -> ExitCode {
    let Permeability { porosity, connected_porosity, permeability_cells2, steps, converged, interrupted, .. } =
        report.result;
    let physical = report.permeability_m2.zip(report.permeability_millidarcy);
    let physical =
        physical.map_or(String::new(), |(area, millidarcy)| format!(" = {area:.4e} m² = {} mD", tick(millidarcy)));
    let text = format!(
        "porosity {porosity:.4}, connected {connected_porosity:.4}\npermeability {} cells²{physical}\n{} after {steps} steps",
        tick(permeability_cells2),
        if converged { "converged" } else { "NOT converged" },
    );
    common.conclude(report, &text, interrupted.then_some(steps))
}
