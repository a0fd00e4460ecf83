//! `run` and `relax`, alone or as a sweep over contact angles.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::options::{Common, SceneOptions};
use super::place::Place;
use super::{one_run, sweep};
use crate::Result;
use crate::engine::Task;
use crate::output::names;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    scene: SceneOptions,
    /// Start from the φ of an earlier result: its folder, or a .npy file
    #[arg(long, value_name = "RESULT")]
    from: Option<PathBuf>,
}

pub(super) fn execute(arguments: &Arguments, common: &Common, task: Task) -> Result<ExitCode> {
    let (scenes, file) = (arguments.scene.scenes()?, &arguments.scene.scene);
    let from = arguments.from.as_ref().map(|from| if from.is_dir() { from.join(names::PHI) } else { from.clone() });
    let [scene] = &scenes[..] else { return sweep::execute(&arguments.scene, &scenes, from.as_deref(), task, common) };
    let place = Place::reserve(common.folder(file), &names::of_run(scene, from.is_some()), file, scene, common.force)?;
    let ready = one_run::prepare(scene, &common.backend()?, task, from.as_deref())?;
    // Nothing is removed until the input is known to be good.
    place.clear(ready.given_start())?;
    Ok(one_run::report(common, &ready.run(&place.folder)?, &place.folder))
}
