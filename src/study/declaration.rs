//! What a study says of itself. The driver, the command line, Python and the live view know it only by this.

use clap::{ArgMatches, Args};

use super::Options;
use super::arguments::Source;
use super::job::Job;
use super::report::Report;
use crate::output::plot::Plot;
use crate::output::{Folder, Owner};
use crate::{Error, Result, Scene};

type Reported = Result<Box<dyn Report>>;
type Drawing = fn(&Folder, &Scene) -> Result<Vec<Plot>>;

pub(crate) struct Declaration {
    /// Of its command, and in a folder's record.
    pub name: &'static str,
    pub owner: Owner,
    /// The file of its report, and a key by which that is told from other studies' reports of the same name.
    pub summary: Option<(&'static str, &'static str)>,
    pub charts: &'static [Chart],
    /// Whether a φ may be given in place of the scene's.
    pub takes_start: bool,
    /// Whether `resume` may be given another last step.
    pub takes_steps: bool,
    /// Whether its scene stands in the folder as a file, which the user may edit.
    pub has_scene_file: bool,
    pub command: Option<Command>,
    pub resume: Option<fn(&Resumption) -> Reported>,
}

impl Declaration {
    /// What the others are written as changes of.
    pub(crate) const USUAL: Self = Self {
        name: "",
        owner: Owner::Run,
        summary: None,
        charts: &[],
        takes_start: false,
        takes_steps: false,
        has_scene_file: true,
        command: None,
        resume: None,
    };
}

/// A table in the folder, and its plot.
pub(crate) struct Chart {
    pub files: [&'static str; 2],
    /// Draws the rows so far, where the study draws them only at its end.
    pub so_far: Option<Drawing>,
}

/// A job that is to go on.
pub(crate) struct Resumption<'a, 'o> {
    pub study: &'static Declaration,
    pub job: &'a Job,
    pub folder: &'a Folder,
    /// Where it is to stop, in place of its own limit.
    pub steps: Option<u64>,
    pub options: &'a Options<'o>,
}

/// A study's flags, which are Python's keywords too.
pub(crate) trait Arguments: Args {
    fn call(self, source: &Source, options: &mut Options) -> Reported;
}

/// Where a command writes if it is not told.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Destination {
    NamedAfterInput,
    /// The same, but only once it has a checkpoint to keep.
    WhenNeeded,
    Nowhere,
}

pub(crate) struct Command {
    pub about: &'static str,
    /// The name of its input in the usage, and what that may be.
    pub input: [&'static str; 2],
    pub destination: Destination,
    pub add_flags: fn(clap::Command) -> clap::Command,
    pub call: fn(&ArgMatches, &Source, &mut Options) -> Reported,
}

impl Command {
    pub(crate) const fn of<A: Arguments>(about: &'static str, input: [&'static str; 2]) -> Self {
        let call = |given: &ArgMatches, source: &Source, options: &mut Options| {
            A::from_arg_matches(given).map_err(|mistake| Error::Input(mistake.to_string()))?.call(source, options)
        };
        Self { about, input, destination: Destination::NamedAfterInput, add_flags: A::augment_args, call }
    }
}
