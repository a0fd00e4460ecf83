//! `run` and `relax`, alone or as a sweep over contact angles.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::options::{Common, SceneOptions};
use super::{summary, sweep};
use crate::Result;
use crate::output::names;
use crate::study::options::Initial;
use crate::study::{self, Method};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    scene: SceneOptions,
    /// Start from the φ of an earlier result: its folder, or a .npy file
    #[arg(long, value_name = "RESULT")]
    from: Option<PathBuf>,
}

pub(super) fn execute(arguments: &Arguments, common: &Common, method: Method) -> Result<ExitCode> {
    let (scenes, folder) = (arguments.scene.scenes()?, common.folder(&arguments.scene.scene));
    let mut options = common.options().out(folder.path());
    let file_of = |from: &PathBuf| if from.is_dir() { from.join(names::PHI) } else { from.clone() };
    options.initial = arguments.from.as_ref().map(file_of).map(Initial::File);
    if scenes.len() > 1 {
        return Ok(sweep::report(
            common,
            &study::sweep(&scenes[0], &arguments.scene.changes.angle, method, &options)?,
            &folder,
        ));
    }
    let study = if method == Method::Relax { study::relax } else { study::run };
    Ok(summary::report(common, &study(&scenes[0], &options)?.summary, folder.path()))
}
