//! The command of any study, from its declaration.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, ArgMatches, Args, FromArgMatches};

use super::options::Common;
use super::view::Viewing;
use crate::Result;
use crate::study::STUDIES;
use crate::study::arguments::Source;
use crate::study::declaration::{Command, Declaration, Destination};

const INPUT: &str = "input";

pub(super) fn commands() -> impl Iterator<Item = clap::Command> {
    STUDIES.iter().filter_map(|study| {
        let Command { about, input: [name, help], add_flags, .. } = study.command.as_ref()?;
        let input =
            Arg::new(INPUT).value_name(name).help(help).required(true).value_parser(clap::value_parser!(PathBuf));
        let command = clap::Command::new(study.name).arg(input);
        // Only a study that keeps a folder has something to watch.
        let command = if study.resume.is_some() { Viewing::augment_args(command) } else { command };
        Some(add_flags(command).about(about).long_about(None))
    })
}

pub(super) fn execute(study: &Declaration, command: &Command, given: &ArgMatches, common: Common) -> Result<ExitCode> {
    let viewing = study.resume.and_then(|_| Viewing::from_arg_matches(given).ok()).unwrap_or_default();
    viewing.execute(common, |common| {
        let file: PathBuf = given.get_one(INPUT).cloned().unwrap_or_default();
        let (mut options, folder) = (common.options(), common.folder(&file));
        match command.destination {
            Destination::NamedAfterInput => options.out = Some(folder.path().to_owned()),
            Destination::WhenNeeded => {
                options.spare_out = Some(format!("{}_{}", folder.path().display(), study.name).into())
            }
            Destination::Nowhere => {}
        }
        Ok(common.conclude(&*(command.call)(given, &Source::File(file), &mut options)?, folder.path()))
    })
}
