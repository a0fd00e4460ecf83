//! The command line: one file for each command, which calls a study and prints what it returns.

mod bench;
mod check;
mod console;
mod devices;
pub(crate) mod drain;
mod events;
mod image;
pub(crate) mod invade;
pub(crate) mod measure;
pub(crate) mod options;
pub(crate) mod permeability;
pub(crate) mod relperm;
mod resume;
mod run;
pub(crate) mod subject;
mod summary;
mod sweep;
mod validate;
mod view;

use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, Subcommand};

use self::view::Viewed;
use crate::study::Method;
use crate::team::launch::Launch;
use crate::team::{Failure, Team};
use crate::{Error, Result};

/// Two-phase flow with wetting, on the GPU or the CPU.
#[derive(Parser)]
#[command(
    name = "meniscus",
    version,
    after_help = "Exit status: 0 done, 2 bad input, 3 the run diverged, 1 anything else."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: options::Common,
}

#[derive(Subcommand)]
enum Command {
    /// Step the flow in time
    Run(Viewed<run::Arguments>),
    /// Find the resting state directly
    Relax(Viewed<run::Arguments>),
    /// Go on with an interrupted command, from the newest checkpoint in its output folder
    Resume(Viewed<resume::Arguments>),
    /// Check a scene without running it: derived numbers, warnings, memory and a picture
    Check(check::Arguments),
    /// Measure contact angles in a saved result or a segmented scan
    Measure(measure::Arguments),
    /// Measure the single-phase permeability of an image
    Permeability(Viewed<permeability::Arguments>),
    /// Find capillary pressure against saturation, from resting states
    Invade(Viewed<invade::Arguments>),
    /// Measure the same curve by stepping the flow; --steps limits each stage
    Drain(Viewed<drain::Arguments>),
    /// Find relative permeabilities against saturation, with all that `invade` finds
    Relperm(Viewed<relperm::Arguments>),
    /// Look at a result in the browser
    View(view::Arguments),
    /// Run the validation cases and compare each with its reference
    Validate(validate::Arguments),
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
    let Cli { command, mut common } = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(mistake_or_help) => {
            drop(team.leads().then(|| mistake_or_help.print()));
            return Ok((mistake_or_help.exit_code() as u8).into());
        }
    };
    common.team = team;
    console::obey_signals();
    common.start_threads()?;
    match command {
        Command::Run(arguments) => arguments.execute(common, |given, common| run::execute(given, common, Method::Run)),
        Command::Relax(arguments) => {
            arguments.execute(common, |given, common| run::execute(given, common, Method::Relax))
        }
        Command::Resume(arguments) => arguments.execute(common, resume::execute),
        Command::Check(arguments) => check::execute(&arguments, &common),
        Command::Measure(arguments) => measure::execute(&arguments, &common),
        Command::Permeability(arguments) => arguments.execute(common, permeability::execute),
        Command::Invade(arguments) => arguments.execute(common, invade::execute),
        Command::Drain(arguments) => arguments.execute(common, drain::execute),
        Command::Relperm(arguments) => arguments.execute(common, relperm::execute),
        Command::View(arguments) => view::execute(&arguments, &common),
        Command::Validate(arguments) => validate::execute(&arguments, &common),
        Command::Bench(arguments) => bench::execute(&arguments, &common),
        Command::Devices(arguments) => devices::execute(&arguments, &common),
    }
}
