//! `view`, and `--view`: a result in the browser.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Args;

use super::console;
use super::options::Common;
use crate::Result;
use crate::viewer::{self, Live, Site};

#[derive(Args)]
pub(super) struct Arguments {
    /// The output folder of a command, which may still be at work
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The port on 127.0.0.1; 0 takes any [default: the first that is free from 8642]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
}

#[derive(Args, Default)]
pub(super) struct Viewing {
    /// Serve a page on 127.0.0.1 that shows the work as it goes on
    #[arg(long, display_order = 100)]
    view: bool,
    /// The port of that page; 0 takes any [default: the first that is free from 8642]
    #[arg(long, value_name = "N", requires = "view", display_order = 101)]
    port: Option<u16>,
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    if common.team.leads() {
        let url = viewer::serve(Site::of_folder(&arguments.folder)?, arguments.port)?;
        console::hold_until_signal(|| {
            common.print(&serde_json::json!({ "url": url }), &format!("view: {url}"));
            console::note("Ctrl-C ends it");
        });
    }
    Ok(ExitCode::SUCCESS)
}

impl Viewing {
    /// In a terminal the page outlasts a command that was not interrupted. A script is never kept waiting.
    pub(super) fn execute(
        &self,
        mut common: Common,
        command: impl FnOnce(&Common) -> Result<ExitCode>,
    ) -> Result<ExitCode> {
        if !self.view {
            return command(&common);
        }
        let live = Arc::new(Live::default());
        if common.team.leads() {
            console::note(&format!("view: {}", viewer::serve(Site::of_command(&live)?, self.port)?));
        }
        live.set_status("setting up");
        common.live = Some(live.clone());
        let outcome = command(&common);
        let is_attended = std::io::stdin().is_terminal() && std::io::stdout().is_terminal() && common.team.size == 1;
        let stays = is_attended && outcome.is_ok() && !console::is_interrupted();
        match &outcome {
            Err(error) => live.end(&format!("error: {error}"), stays),
            Ok(_) => live.end(if console::is_interrupted() { "interrupted" } else { "finished" }, stays),
        }
        if stays {
            console::hold_until_signal(|| console::note("the page is served until Ctrl-C"));
        }
        outcome
    }
}
