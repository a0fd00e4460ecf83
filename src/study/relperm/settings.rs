//! The settings of a study of relative permeability.

use std::ops::RangeInclusive;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::caller::argument;
use crate::study::InvadeSettings;
use crate::{Error, Result};

/// Over this range both viscosities keep a wall in place.
pub(super) const VISCOSITY_RATIOS: RangeInclusive<f64> = 0.02..=50.0;
/// Above it the flow is no longer slow. Below it no interface is quiet enough, so no flow need show that.
const CAPILLARY_NUMBERS: RangeInclusive<f64> = 1e-7..=0.1;
const LEAST_STEPS: u64 = 2000;

/// How the fluids' permeabilities are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RelpermMethod {
    /// Each fluid flows alone through its own part of a resting state, as if the other were solid.
    #[default]
    Connected,
    /// A body force drives both through the sample and its mirror image, until their rates are steady.
    Steady,
}

#[derive(Args, Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct FlowSettings {
    /// How the fluids flow
    #[arg(long, default_value = "connected", ignore_case = true)]
    pub method: RelpermMethod,
    /// Of a steady flow: the wetting fluid's viscosity times the Darcy velocity of both, over σ [default: 1e-4]
    #[arg(long, value_name = "CA", allow_negative_numbers = true)]
    pub capillary_number: Option<f64>,
    /// Of a steady flow: the non-wetting fluid's viscosity over the wetting one's [default: 1, or the scene's]
    #[arg(long, value_name = "RATIO", allow_negative_numbers = true)]
    pub viscosity_ratio: Option<f64>,
    /// The least change of saturation between points [default: 0.05, or 0.15 if steady, or 0 with --pressures]
    #[arg(long, value_name = "SATURATION", allow_negative_numbers = true)]
    pub spacing: Option<f64>,
    /// End each flow after this many steps [default: 200000]
    #[arg(long, value_name = "N")]
    pub steps: Option<u64>,
}

/// How [`relperm`](super::relperm()) goes. By default it takes the connected part of each fluid.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RelpermSettings {
    pub(super) states: InvadeSettings,
    pub(super) flows: FlowSettings,
}

impl RelpermSettings {
    /// How the sample is mounted and wets, and which resting states it goes through.
    pub fn states(self, states: InvadeSettings) -> Self {
        Self { states, ..self }
    }

    /// Whether the fluids flow one at a time or together.
    pub fn method(mut self, method: RelpermMethod) -> Self {
        self.flows.method = method;
        self
    }

    /// Of a steady flow: the wetting fluid's viscosity times the Darcy velocity of both, over σ. The default is 10⁻⁴.
    pub fn capillary_number(mut self, number: f64) -> Self {
        self.flows.capillary_number = Some(number);
        self
    }

    /// Of a steady flow: the non-wetting fluid's dynamic viscosity over the wetting one's. The default is that of a
    /// scene, and 1 for an image.
    pub fn viscosity_ratio(mut self, ratio: f64) -> Self {
        self.flows.viscosity_ratio = Some(ratio);
        self
    }

    /// The least change of saturation from one state to the next that is taken. The default is 0.05, or 0.15 for
    /// steady flows. If the pressures are given it is 0.
    pub fn spacing(mut self, saturation: f64) -> Self {
        self.flows.spacing = Some(saturation);
        self
    }

    /// Ends each flow after so many. The default is 200,000.
    pub fn steps(mut self, steps: u64) -> Self {
        self.flows.steps = Some(steps);
        self
    }
}

impl FlowSettings {
    pub(super) fn is_steady(&self) -> bool {
        self.method == RelpermMethod::Steady
    }

    pub(super) fn capillary_number(&self) -> f64 {
        self.capillary_number.unwrap_or(1e-4)
    }

    pub(super) fn most_steps(&self) -> u64 {
        self.steps.unwrap_or(200_000)
    }

    pub(super) fn ensure_sense(&self) -> Result<()> {
        let is_outside =
            |value: Option<f64>, range: RangeInclusive<f64>| value.is_some_and(|value| !range.contains(&value));
        let number = self.capillary_number();
        let [capillary, ratio, steps] = ["capillary_number", "viscosity_ratio", "steps"].map(argument);
        let [steady, connected] = ["steady", "connected"].map(|method| argument("method").set_to(method));
        let cause = match () {
            () if !self.is_steady() && (self.capillary_number.is_some() || self.viscosity_ratio.is_some()) => {
                format!("{capillary} and {ratio} are for {steady}; frozen fluids have neither")
            }
            () if number > 0.0 && number < *CAPILLARY_NUMBERS.start() => format!(
                "{capillary}: the spurious currents at any interface would drown a flow at {number:e}. Try 1e-4, or {connected} for the limit of slow flow"
            ),
            () if !CAPILLARY_NUMBERS.contains(&number) => {
                format!("{capillary} must be above zero and at most 0.1, but is {number}")
            }
            () if is_outside(self.viscosity_ratio, VISCOSITY_RATIOS) => format!("{ratio} must be from 0.02 to 50"),
            () if is_outside(self.spacing, 0.0..=1.0) => {
                format!("{} is a change of saturation, from 0 to 1", argument("spacing"))
            }
            () if self.most_steps() < if self.is_steady() { LEAST_STEPS } else { 1 } => {
                format!("{steps} must be at least 1, and {LEAST_STEPS} for a steady flow")
            }
            () => return Ok(()),
        };
        Err(Error::Input(cause))
    }
}
