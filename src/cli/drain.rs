//! `drain`: capillary pressure against saturation, for drainage and then imbibition.

use std::path::Path;
use std::process::ExitCode;

use clap::Args;

use super::options::{Common, SceneOptions, positive};
use crate::study::{self, DrainSettings, Drainage};
use crate::{Error, Result};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    scene: SceneOptions,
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

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    let [scene] = &arguments.scene.scenes()?[..] else {
        return Err(Error::Input("--angle: `drain` takes one angle at a time".to_owned()));
    };
    let settings = DrainSettings::default()
        .pressures(&arguments.pressures[..])
        .stages(arguments.stages.into())
        .plate(arguments.plate);
    let folder = common.folder(&arguments.scene.scene);
    Ok(report(common, &study::drain(scene, &settings, &common.options().out(folder.path()))?, folder.path()))
}

pub(super) fn report(common: &Common, drainage: &Drainage, folder: &Path) -> ExitCode {
    common.conclude(
        drainage,
        &format!("results in {}", folder.display()),
        drainage.interrupted.then_some(drainage.steps),
    )
}
