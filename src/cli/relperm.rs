//! `relperm`: relative permeabilities against saturation.

use std::path::Path;
use std::process::ExitCode;

use clap::{Args, ValueEnum};

use super::invade::{self, OfSample};
use super::options::Common;
use super::subject::Subject;
use crate::Result;
use crate::study::{self, Options, Relperm, RelpermMethod, RelpermSettings};

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Each fluid flows alone through its own part of each resting state
    Connected,
    /// Both flow together until their rates are steady, which takes far longer
    Steady,
}

pub(super) type Arguments = OfSample<Choices>;

#[derive(Args)]
pub(crate) struct Choices {
    /// How the fluids flow
    #[arg(long, default_value = "connected", ignore_case = true)]
    method: Method,
    /// Of a steady flow: the wetting fluid's viscosity times the Darcy velocity of both, over σ [default: 1e-4]
    #[arg(long, value_name = "CA", allow_negative_numbers = true)]
    capillary_number: Option<f64>,
    /// Of a steady flow: the non-wetting fluid's viscosity over the wetting one's [default: 1, or the scene's]
    #[arg(long, value_name = "RATIO", allow_negative_numbers = true)]
    viscosity_ratio: Option<f64>,
    /// The least change of saturation between points [default: 0.05, or 0.15 if steady, or 0 with --pressures]
    #[arg(long, value_name = "SATURATION", allow_negative_numbers = true)]
    spacing: Option<f64>,
    /// End each flow after this many steps [default: 200000]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    #[command(flatten)]
    states: invade::States,
}

impl Choices {
    pub(crate) fn study(&self, subject: &Subject, options: &Options) -> Result<Relperm> {
        self.states.with(subject, |specimen, states| {
            let mut settings = RelpermSettings::default().states(states).method(match self.method {
                Method::Connected => RelpermMethod::Connected,
                Method::Steady => RelpermMethod::Steady,
            });
            let choices = &mut settings.choices;
            (choices.capillary_number, choices.viscosity_ratio) = (self.capillary_number, self.viscosity_ratio);
            (choices.spacing, choices.steps) = (self.spacing, self.steps);
            study::relperm(specimen, &settings, options)
        })
    }
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    arguments.execute(common, Choices::study, report)
}

pub(super) fn report(common: &Common, relperm: &Relperm, folder: &Path) -> ExitCode {
    let text = format!(
        "{}results in {}",
        relperm.invasion.as_ref().map(invade::describe).unwrap_or_default(),
        folder.display()
    );
    let step = relperm
        .invasion
        .as_ref()
        .filter(|invasion| invasion.interrupted)
        .map_or(relperm.steps, |invasion| invasion.sweeps);
    common.conclude(relperm, &text, relperm.interrupted.then_some(step))
}
