//! `drain`: capillary pressure against saturation, for drainage and then imbibition.

use std::path::Path;
use std::process::ExitCode;

use clap::Args;

use super::options::{Common, SceneOptions, positive};
use crate::study::{self, DrainSettings, Drainage, Options};
use crate::{Error, Result, Scene};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    scene: SceneOptions,
    #[command(flatten)]
    choices: Choices,
}

#[derive(Args)]
pub(crate) struct Choices {
    /// Rising capillary pressures, in the scene's units [default: chosen from the size of the pores]
    #[arg(long, value_name = "P,P,…", value_delimiter = ',', value_parser = positive)]
    pressures: Vec<f64>,
    /// How many pressures to choose
    #[arg(long, value_name = "N", default_value_t = 8, conflicts_with = "pressures", value_parser = clap::value_parser!(u16).range(1..=1000))]
    stages: u16,
    /// Put a porous plate behind the sample, so that the curve goes on past the breakthrough
    #[arg(long)]
    plate: bool,
}

impl Choices {
    /// `scenes` are one for each angle.
    pub(crate) fn study(&self, scenes: &[Scene], options: &Options) -> Result<Drainage> {
        let [scene] = scenes else { return Err(Error::Input("--angle: `drain` takes one angle at a time".to_owned())) };
        let settings =
            DrainSettings::default().pressures(&self.pressures[..]).stages(self.stages.into()).plate(self.plate);
        study::drain(scene, &settings, options)
    }
}

pub(super) fn execute(Arguments { scene, choices }: &Arguments, common: &Common) -> Result<ExitCode> {
    let folder = common.folder(&scene.scene);
    Ok(report(common, &choices.study(&scene.scenes()?, &common.options().out(folder.path()))?, folder.path()))
}

pub(super) fn report(common: &Common, drainage: &Drainage, folder: &Path) -> ExitCode {
    common.conclude(
        drainage,
        &format!("results in {}", folder.display()),
        drainage.interrupted.then_some(drainage.steps),
    )
}
