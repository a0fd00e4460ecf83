//! The commands `run` and `relax`, which become a sweep if they are given several angles.

use std::path::PathBuf;

use clap::Args;

use super::start::{self, RELAXING, RUNNING};
use super::sweep::{Method, sweep};
use crate::Result;
use crate::caller::argument;
use crate::output::names;
use crate::study::Options;
use crate::study::arguments::{SCENE_INPUT, SceneArguments, Source};
use crate::study::declaration::{Arguments, Command, Declaration};
use crate::study::options::Initial;
use crate::study::report::Report;

pub(crate) static RUN: Declaration = Declaration {
    command: Some(Command::of::<SingleArguments<false>>("Step the flow in time", SCENE_INPUT)),
    ..RUNNING
};
pub(crate) static RELAX: Declaration = Declaration {
    command: Some(Command::of::<SingleArguments<true>>("Find the resting state directly", SCENE_INPUT)),
    ..RELAXING
};

#[derive(Args)]
struct SingleArguments<const RELAXES: bool> {
    #[command(flatten)]
    scene: SceneArguments,
    /// Start from the φ of an earlier result: its folder, or a .npy file
    #[arg(long, value_name = "RESULT")]
    from: Option<PathBuf>,
}

impl<const RELAXES: bool> Arguments for SingleArguments<RELAXES> {
    fn call(self, source: &Source, options: &mut Options) -> Result<Box<dyn Report>> {
        if let Some(from) = self.from {
            options.initial = Some(Initial::File(if from.is_dir() { from.join(names::PHI) } else { from }));
        }
        let (study, method) = if RELAXES { (&RELAX, Method::Relax) } else { (&RUN, Method::Run) };
        Ok(match &self.scene.scenes(source)?[..] {
            [scene] => Box::new(start::begin(study, scene, options)?),
            _ if options.returns_fields => return Err(argument("angle").is_wrong("give one angle at a time")),
            scenes => Box::new(sweep(&scenes[0], &self.scene.angle, method, options)?),
        })
    }
}
