//! The options that several commands share.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::Args;

use super::{console, events};
use crate::engine::Backend;
use crate::output::Folder;
use crate::study::Options;
use crate::study::report::{self, Report};
use crate::team::Team;
use crate::viewer::Live;
use crate::{Device, Error, Result};

#[derive(Args)]
#[command(next_help_heading = "General options")]
pub(crate) struct Common {
    /// auto, gpu, cpu, software, a label such as gpu1, or part of an adapter's name; a list such as gpu0,gpu1
    /// shares the grid. auto takes a hardware GPU, else the CPU engine
    #[arg(long, global = true, default_value = "auto")]
    pub device: Device,
    /// Threads for the CPU engine [default: all, shared among a machine's ranks]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Where results go [default: results/NAME]
    #[arg(long, global = true, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace earlier results; for `resume`, go on although the scene or an input has changed
    #[arg(long, global = true)]
    pub force: bool,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
    #[arg(skip = Team::alone())]
    pub team: Team,
    #[arg(skip)]
    pub live: Option<Arc<Live>>,
}

impl Common {
    pub(super) fn start_threads(&self) -> Result<()> {
        let ranks = self.team.local_ranks.len();
        let usual = || if ranks > 1 { crate::host::threads_for_one_of(ranks) } else { 0 };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or_else(usual, usize::from));
        pool.build_global().map_err(|cause| Error::Device(format!("cannot start threads: {cause}")))
    }

    /// For a study, which writes files only if --out is given.
    pub(super) fn options(&self) -> Options<'static> {
        let mut options = events::options(!self.json, self.live.clone()).device(self.device.clone()).force(self.force);
        (options.out, options.team, options.returns_fields) = (self.out.clone(), self.team.clone(), false);
        options
    }

    /// Opens the device and says which it is.
    pub(super) fn backend(&self) -> Result<Backend> {
        self.options().backend().cloned()
    }

    /// The output folder, by default named after the input.
    pub(super) fn folder(&self, input: &Path) -> Folder {
        Folder::at(
            &self.out.clone().unwrap_or_else(|| Path::new("results").join(input.file_stem().unwrap_or_default())),
            &self.team,
        )
    }

    /// Prints a part of the result early, unless it is to be JSON.
    pub(super) fn print_text(&self, text: &str) {
        if !self.json {
            console::print(text);
        }
    }

    /// Prints the result in the form that was asked for.
    pub(super) fn print(&self, value: &impl serde::Serialize, text: &str) {
        console::print(&if self.json { report::json(value) } else { text.trim_end().to_owned() });
    }

    /// The same for a study, which may have been interrupted. Returns the exit status.
    pub(super) fn conclude(&self, report: &dyn Report, folder: &Path) -> ExitCode {
        let interruption =
            report.interrupted_at().map(|step| console::with_way_on(&format!("interrupted at step {step}")));
        interruption.iter().for_each(|text| if self.json { console::note(text) } else { console::print(text) });
        console::print(if self.json { report.json() } else { report.text(folder) }.trim_end());
        if interruption.is_some() || report.has_failed() { ExitCode::FAILURE } else { ExitCode::SUCCESS }
    }
}
