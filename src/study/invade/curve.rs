//! The study from its settings to its curve.

use clap::Args;

use super::experiment::Experiment;
use super::files;
use super::plan::Plan;
use super::protocol::Invade;
use super::result::Invasion;
use super::settings::{InvadeSettings, Specimen, StateArguments, StateSettings};
use crate::output::names;
use crate::study::Options;
use crate::study::arguments::Source;
use crate::study::declaration::{Arguments, Command, Declaration, Resumption};
use crate::study::driver::{self, Study};
use crate::study::journal::Journal;
use crate::study::report::Report;
use crate::{Result, Scene};

pub(in crate::study) const SAMPLE_INPUT: [&str; 2] =
    ["IMAGE|SCENE", "A scene, or a TIFF, NRRD, .mhd, .npy, PNG, BMP or raw image, or a folder of slices"];

pub(crate) static INVADE: Declaration = Declaration {
    name: "invade",
    summary: Some((names::SUMMARY, "resolved_up_to")),
    charts: &[files::CHART],
    command: Some(Command::of::<InvadeArguments>(
        "Find capillary pressure against saturation, from resting states",
        SAMPLE_INPUT,
    )),
    resume: Some(driver::resume::<Invading>),
    ..Declaration::USUAL
};

#[derive(Args)]
struct InvadeArguments {
    /// Give up on a stage after this many sweeps [default: 100000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    steps: Option<u64>,
    #[command(flatten)]
    states: StateArguments,
}

impl Arguments for InvadeArguments {
    fn call(self, source: &Source, options: &mut Options) -> Result<Box<dyn Report>> {
        let limited =
            |settings: InvadeSettings| InvadeSettings(StateSettings { most_sweeps: self.steps, ..settings.0 });
        Ok(Box::new(self.states.with(source, |specimen, settings| invade(specimen, &limited(settings), options))?))
    }
}

/// Pushes the non-wetting fluid into a sample and lets it out again, from one resting state to the next.
///
/// It adds a reservoir at the inlet and a porous plate at the outlet. Non-wetting fluid that is cut off from the
/// inlet keeps its volume.
///
/// ```
/// use meniscus::study::{self, InvadeSettings, Options};
/// use meniscus::{Device, Image};
///
/// // A slit 12 voxels wide, which fills at 2σ cos θ / 12.
/// let solid: Vec<bool> = (0..40 * 20).map(|i| !(4..16).contains(&(i / 40))).collect();
/// let image = Image::from_array([40, 20], &solid)?;
/// let curve = study::invade(&image, &InvadeSettings::default().angles([60.0]), &Options::new().device(Device::Cpu))?;
/// assert!((curve.entry_pressure.unwrap() * 12.0 - 1.0).abs() < 0.02);
/// # Ok::<(), meniscus::Error>(())
/// ```
pub fn invade<'a>(specimen: impl Into<Specimen<'a>>, settings: &InvadeSettings, options: &Options) -> Result<Invasion> {
    let (scene, plan) = Plan::new(specimen.into(), &settings.0, options)?;
    driver::begin(&INVADE, &scene, options, || {
        let experiment = Experiment::new(scene.clone(), plan, options)?;
        Ok(Invading { protocol: experiment.start(None)?, experiment })
    })
}

struct Invading {
    experiment: Experiment,
    protocol: Invade,
}

impl Study for Invading {
    type Subject = Scene;
    type Settings = Plan;
    type Report = Invasion;

    fn files(_: &Scene) -> Vec<String> {
        files::all()
    }

    fn record(&self) -> (&Scene, Plan) {
        (&self.experiment.scene, self.experiment.plan.clone())
    }

    fn stored(_: &Scene, resumption: &Resumption) -> Option<Invasion> {
        resumption.summary().filter(Invasion::is_final)
    }

    fn reopen(scene: Scene, plan: Plan, resumption: &Resumption) -> Result<Self> {
        let experiment = Experiment::new(scene, plan, resumption.options)?;
        Ok(Self { protocol: experiment.start(resumption.checkpoint()?)?, experiment })
    }

    fn carry_out(self, journal: &mut Journal) -> Result<Invasion> {
        self.experiment.invade(self.protocol, journal)
    }
}
