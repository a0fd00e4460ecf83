//! `invade`: capillary pressure against saturation, from resting states.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueEnum};

use super::image::{ImageOptions, with_labels};
use super::options::{Common, assignment, positive};
use super::subject::Subject;
use crate::input::{Advice, Label};
use crate::output::plot::tick;
use crate::study::{self, InvadeSettings, Invasion, Options, Specimen};
use crate::{Error, Result, scene};

#[derive(Clone, Copy, ValueEnum)]
enum Axis {
    X,
    Y,
    Z,
}

/// The sample's options, and those of its resting states.
#[derive(Args)]
pub(super) struct States {
    /// The direction of the displacement [default: that of a scene's open faces, else x]
    #[arg(long, ignore_case = true)]
    axis: Option<Axis>,
    /// The labels of the solid [default: the higher of two]
    #[arg(long, value_name = "N", value_delimiter = ',', allow_negative_numbers = true)]
    solid: Vec<Label>,
    /// Take values above this as solid
    #[arg(long, conflicts_with = "solid", allow_negative_numbers = true)]
    threshold: Option<f64>,
    /// Make an image's sides periodic instead of mirrors
    #[arg(long)]
    periodic: bool,
    /// The contact angle through the wetting fluid, or one for each label. In a scene it is through the liquid, and a
    /// list has one for each solid and patch [default: 30, or the scene's]
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', allow_negative_numbers = true)]
    angle: Vec<f64>,
    /// The same for whenever the pressure falls [default: unchanged]
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', allow_negative_numbers = true)]
    imbibition_angle: Vec<f64>,
    /// In N/m, which with the voxel size gives pressures in Pa [default: 1, with lengths in voxels]
    #[arg(long, value_name = "TENSION", value_parser = positive)]
    surface_tension: Option<f64>,
    /// The capillary pressures in their order; they may rise and fall [default: chosen, up and then down]
    #[arg(long, value_name = "P,P,…", value_delimiter = ',', allow_hyphen_values = true)]
    pressures: Vec<f64>,
    /// Let wetting fluid that is cut off from the plate keep its volume too
    #[arg(long)]
    trap_wetting: bool,
    /// Override any value of the scene, or of that which is made of an image, as in interface.width=4
    #[arg(long, value_name = "FIELD=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    #[command(flatten)]
    image: ImageOptions,
}

#[derive(Args)]
pub(super) struct OfSample<T: Args> {
    /// A scene, or a TIFF, NRRD, .mhd, .npy, PNG, BMP or raw image, or a folder of slices
    #[arg(value_name = "IMAGE|SCENE")]
    file: PathBuf,
    #[command(flatten)]
    choices: T,
}

pub(super) type Arguments = OfSample<Choices>;

#[derive(Args)]
pub(crate) struct Choices {
    /// Give up on a stage after this many sweeps [default: 100000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    steps: Option<u64>,
    #[command(flatten)]
    states: States,
}

impl States {
    /// Hands the sample to a study.
    pub(super) fn with<T>(
        &self,
        subject: &Subject,
        study: impl FnOnce(Specimen, InvadeSettings) -> Result<T>,
    ) -> Result<T> {
        let mut settings = InvadeSettings {
            axis: self.axis.map(|axis| scene::Axis::ALL[axis as usize]),
            periodic: self.periodic,
            angles: self.angle.clone(),
            imbibition_angles: self.imbibition_angle.clone(),
            surface_tension: self.surface_tension,
            voxel_size: self.image.given_voxel(),
            pressures: self.pressures.clone(),
            traps_wetting: self.trap_wetting,
            ..InvadeSettings::default()
        };
        if !subject.is_scene() {
            let mut image = with_labels(self.image.image(subject, Advice::Solid)?, &self.solid);
            (image.reading.threshold, settings.overrides) = (self.threshold, self.set.clone());
            return study((&image).into(), settings);
        }
        if self.image.is_given() || !self.solid.is_empty() || self.threshold.is_some() {
            return Err(Error::Input(format!(
                "{} is a scene, which says itself how its images are read; leave out the image options",
                subject.name()
            )));
        }
        study((&subject.scene(&self.set, None)?).into(), settings)
    }
}

impl Choices {
    pub(crate) fn study(&self, subject: &Subject, options: &Options) -> Result<Invasion> {
        self.states.with(subject, |specimen, settings| {
            study::invade(specimen, &InvadeSettings { most_sweeps: self.steps, ..settings }, options)
        })
    }
}

impl<T: Args> OfSample<T> {
    pub(super) fn execute<R>(
        &self,
        common: &Common,
        study: fn(&T, &Subject, &Options) -> Result<R>,
        report: fn(&Common, &R, &Path) -> ExitCode,
    ) -> Result<ExitCode> {
        let folder = common.folder(&self.file);
        let result = study(&self.choices, &Subject::File(self.file.clone()), &common.options().out(folder.path()))?;
        Ok(report(common, &result, folder.path()))
    }
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    arguments.execute(common, Choices::study, report)
}

pub(super) fn describe(invasion: &Invasion) -> String {
    let Invasion { pressure_unit, length_unit, .. } = invasion;
    let lines = [
        invasion.entry_pressure.map(|pressure| {
            let radius = invasion
                .entry_radius
                .map(|radius| format!(", that of a throat of radius {} {length_unit}", tick(radius)));
            format!("entry pressure {} {pressure_unit}{}\n", tick(pressure), radius.unwrap_or_default())
        }),
        invasion.residual_saturation.map(|residual| format!("residual non-wetting saturation {residual:.3}\n")),
        Some(format!("the grid resolves pressures up to {} {pressure_unit}\n", tick(invasion.resolved_up_to))),
    ];
    lines.into_iter().flatten().collect()
}

pub(super) fn report(common: &Common, invasion: &Invasion, folder: &Path) -> ExitCode {
    let text = format!("{}results in {}", describe(invasion), folder.display());
    common.conclude(invasion, &text, invasion.interrupted.then_some(invasion.sweeps))
}
