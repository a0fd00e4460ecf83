//! The choices of a study of relative permeability.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::study::InvadeSettings;
use crate::{Error, Result};

/// Over this range both viscosities keep a wall in place.
pub(super) const VISCOSITY_RATIOS: RangeInclusive<f64> = 0.02..=50.0;
/// Above it the flow is no longer slow. Below it no interface is quiet enough, so no flow need show that.
const CAPILLARY_NUMBERS: RangeInclusive<f64> = 1e-7..=0.1;
const LEAST_STEPS: u64 = 2000;

/// How the fluids' permeabilities are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RelpermMethod {
    /// Each fluid flows alone through its own part of a resting state, as if the other were solid.
    #[default]
    Connected,
    /// A body force drives both through the sample and its mirror image, until their rates are steady.
    Steady,
}

/// What a folder records of the settings.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Choices {
    pub method: RelpermMethod,
    pub capillary_number: Option<f64>,
    pub viscosity_ratio: Option<f64>,
    pub spacing: Option<f64>,
    pub steps: Option<u64>,
}

/// How [`relperm`](super::relperm()) goes. By default it takes the connected part of each fluid.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RelpermSettings {
    pub(crate) states: InvadeSettings,
    pub(crate) choices: Choices,
}

impl RelpermSettings {
    /// How the sample is mounted and wets, and which resting states it goes through.
    pub fn states(self, states: InvadeSettings) -> Self {
        Self { states, ..self }
    }

    /// Whether the fluids flow one at a time or together.
    pub fn method(mut self, method: RelpermMethod) -> Self {
        self.choices.method = method;
        self
    }

    /// Of a steady flow: the wetting fluid's viscosity times the Darcy velocity of both, over σ. The default is 10⁻⁴.
    pub fn capillary_number(mut self, number: f64) -> Self {
        self.choices.capillary_number = Some(number);
        self
    }

    /// Of a steady flow: the non-wetting fluid's dynamic viscosity over the wetting one's. The default is that of a
    /// scene, and 1 for an image.
    pub fn viscosity_ratio(mut self, ratio: f64) -> Self {
        self.choices.viscosity_ratio = Some(ratio);
        self
    }

    /// The least change of saturation from one state to the next that is taken. The default is 0.05, or 0.15 for
    /// steady flows. If the pressures are given it is 0.
    pub fn spacing(mut self, saturation: f64) -> Self {
        self.choices.spacing = Some(saturation);
        self
    }

    /// Ends each flow after so many. The default is 200,000.
    pub fn steps(mut self, steps: u64) -> Self {
        self.choices.steps = Some(steps);
        self
    }
}

impl Choices {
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
        let cause = match () {
            () if !self.is_steady() && (self.capillary_number.is_some() || self.viscosity_ratio.is_some()) => {
                "--capillary-number and --viscosity-ratio are for --method steady; frozen fluids have neither"
                    .to_owned()
            }
            () if number > 0.0 && number < *CAPILLARY_NUMBERS.start() => format!(
                "--capillary-number: the spurious currents at any interface would drown a flow at {number:e}. Try 1e-4, or --method connected for the limit of slow flow"
            ),
            () if !CAPILLARY_NUMBERS.contains(&number) => {
                format!("--capillary-number must be above zero and at most 0.1, but is {number}")
            }
            () if is_outside(self.viscosity_ratio, VISCOSITY_RATIOS) => {
                "--viscosity-ratio must be from 0.02 to 50".to_owned()
            }
            () if is_outside(self.spacing, 0.0..=1.0) => "--spacing is a change of saturation, from 0 to 1".to_owned(),
            () if self.most_steps() < if self.is_steady() { LEAST_STEPS } else { 1 } => {
                format!("--steps must be at least 1, and {LEAST_STEPS} for a steady flow")
            }
            () => return Ok(()),
        };
        Err(Error::Input(cause))
    }
}
