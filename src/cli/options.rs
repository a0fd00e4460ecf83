//! The options that several commands share.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::Args;

use super::subject::Subject;
use super::{console, events};
use crate::engine::Backend;
use crate::output::Folder;
use crate::study::Options;
use crate::team::Team;
use crate::viewer::Live;
use crate::{Device, Error, Result, Scene};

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
        match serde_json::to_string_pretty(value) {
            Ok(json) if self.json => console::print(&json),
            _ => console::print(text.trim_end()),
        }
    }

    /// Prints the result of a job that may have been interrupted, and gives the exit status.
    pub(super) fn conclude(&self, value: &impl serde::Serialize, text: &str, interrupted_at: Option<u64>) -> ExitCode {
        let Some(step) = interrupted_at else {
            self.print(value, text);
            return ExitCode::SUCCESS;
        };
        let interruption = console::with_way_on(&format!("interrupted at step {step}"));
        if self.json {
            console::note(&interruption);
        }
        self.print(value, &format!("{interruption}\n{text}"));
        ExitCode::FAILURE
    }
}

#[derive(Args)]
pub(super) struct SceneOptions {
    /// The scene file
    pub scene: PathBuf,
    #[command(flatten)]
    pub changes: Changes,
}

impl SceneOptions {
    pub(super) fn scenes(&self) -> Result<Vec<Scene>> {
        self.changes.scenes(&Subject::File(self.scene.clone()))
    }
}

#[derive(Args)]
pub(crate) struct Changes {
    /// Override any scene value, as in interface.width=6. In an SI scene a length may have a unit, as in 5.3um
    #[arg(long, value_name = "FIELD=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Override every contact angle; a list is a sweep
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', allow_negative_numbers = true)]
    pub angle: Vec<f64>,
    /// Stop at exactly this step, whatever the scene says
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
}

pub(super) fn assignment(text: &str) -> std::result::Result<(String, String), String> {
    let (field, value) = text.split_once('=').ok_or("write FIELD=VALUE, as in interface.width=6")?;
    Ok((field.trim().to_owned(), value.trim().to_owned()))
}

pub(super) fn positive(text: &str) -> std::result::Result<f64, String> {
    text.parse()
        .ok()
        .filter(|&value: &f64| value > 0.0 && value.is_finite())
        .ok_or_else(|| "give a number above zero".to_owned())
}

impl Changes {
    /// One scene for each angle, or the scene as it is.
    pub(crate) fn scenes(&self, subject: &Subject) -> Result<Vec<Scene>> {
        let scene = subject.scene(&self.set, self.steps)?;
        if let Some(twice) = (0..self.angle.len()).find(|&i| self.angle[..i].contains(&self.angle[i])) {
            return Err(Error::Input(format!("--angle: {} is listed twice", self.angle[twice])));
        }
        if self.angle.is_empty() {
            return Ok(vec![scene]);
        }
        self.angle
            .iter()
            .map(|&angle| scene.with_contact_angle(angle).map_err(|error| Error::Input(format!("--angle: {error}"))))
            .collect()
    }
}
