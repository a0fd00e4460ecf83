//! The command line: one file for all studies, and one for each other command.

mod bench;
mod check;
mod console;
mod devices;
mod events;
pub(crate) mod options;
mod resume;
mod study;

mod view;

use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Duration;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::caller::Caller;
use crate::team::launch::Launch;
use crate::team::{Failure, Team};
use crate::{Error, Result, validate};

/// Two-phase flow with wetting, on the GPU or the CPU.
#[derive(Parser)]
#[command(
    name = "meniscus",
    version,
    subcommand_required = true,
    arg_required_else_help = true,
    after_help = "Exit status: 0 done, 2 bad input, 3 the run diverged, 1 anything else."
)]
struct Cli {
    #[command(flatten)]
    common: options::Common,
}

// The commands that are no study.
#[derive(Subcommand)]
enum Tool {
    /// Go on with an interrupted command, from the newest checkpoint in its output folder
    Resume(resume::Arguments),
    /// Check a scene without running it: derived numbers, warnings, memory and a picture
    Check(check::Arguments),

    /// Look at a result in the browser
    View(view::Arguments),
    /// Run the validation cases and compare each with its reference
    Validate(validate::Selection),
    /// Measure speed and memory on a device
    Bench(bench::Arguments),
    /// List what can be run on, or test a device
    Devices(devices::Arguments),
}

/// Runs the program and returns its exit status.
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect())
}

/// The first argument is the program's name.
pub(crate) fn main_with(arguments: Vec<OsString>) -> ExitCode {
    let (host, status) = (Caller::CommandLine.take_over(), launch(arguments));
    host.take_over();
    status
}

fn launch(arguments: Vec<OsString>) -> ExitCode {
    let Some(launch) = Launch::detect() else {
        return execute(arguments, Team::alone()).unwrap_or_else(|error| report(&error));
    };
    if launch.rank > 0 {
        console::mute();
    }
    crate::host::return_large_blocks();
    match launch.join(console::error) {
        Ok(member) => {
            let status = execute(arguments, member.team())
                .unwrap_or_else(|error| member.fail(Failure { status: status(&error), message: message(&error) }));
            member.leave();
            status
        }
        Err(error) => {
            // A launcher ends all copies as soon as one fails, which must not be before the first has said why.
            std::thread::sleep(Duration::from_secs(if launch.rank > 0 { 3 } else { 0 }));
            report(&error)
        }
    }
}

fn status(error: &Error) -> u8 {
    match error {
        Error::Input(_) => 2,
        Error::Diverged { .. } => 3,
        Error::Device(_) | Error::Output(_) | Error::Cancelled => 1,
    }
}

fn message(error: &Error) -> String {
    match error {
        Error::Device(cause) => console::with_way_on(cause),
        _ => error.to_string(),
    }
}

fn report(error: &Error) -> ExitCode {
    console::error(&message(error));
    status(error).into()
}

fn execute(arguments: Vec<OsString>, team: Team) -> Result<ExitCode> {
    let program = Tool::augment_subcommands(Cli::command().subcommands(study::commands()));
    let parsed = program.try_get_matches_from(arguments).and_then(|given| Ok((Cli::from_arg_matches(&given)?, given)));
    let (Cli { mut common }, given) = match parsed {
        Ok(parsed) => parsed,
        Err(mistake_or_help) => {
            drop(team.leads().then(|| mistake_or_help.print()));
            return Ok((mistake_or_help.exit_code() as u8).into());
        }
    };
    common.team = team;
    console::obey_signals();
    common.start_threads()?;
    if let Some((name, given)) = given.subcommand()
        && let Some(study) = crate::study::named(name)
        && let Some(command) = &study.command
    {
        return study::execute(study, command, given, common);
    }
    match Tool::from_arg_matches(&given).map_err(|mistake| Error::Input(mistake.to_string()))? {
        Tool::Resume(arguments) => resume::execute(&arguments, common),
        Tool::Check(arguments) => check::execute(&arguments, &common),
        Tool::View(arguments) => view::execute(&arguments, &common),
        Tool::Validate(selection) => {
            let folder = common.folder("validation".as_ref());
            Ok(common.conclude(&validate::validate(&selection, &common.options().out(folder.path()))?, folder.path()))
        }
        Tool::Bench(arguments) => bench::execute(&arguments, &common),
        Tool::Devices(arguments) => devices::execute(&arguments, &common),
    }
}
