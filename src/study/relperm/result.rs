//! What a study of relative permeability finds.

use serde::{Deserialize, Serialize};

use super::RelpermMethod;
use crate::scene::Phase;
use crate::study::stage::in_lower_case;
use crate::study::{Invasion, RelpermPoint};

/// Relative permeabilities against saturation: the content of `relperm.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Relperm {
    /// Whether every flow was done and has settled.
    pub converged: bool,
    /// Whether it was cancelled before its last point.
    pub interrupted: bool,
    /// What it ran on.
    pub device: String,
    /// How they were found.
    pub method: RelpermMethod,
    /// For an image, the liquid.
    #[serde(with = "in_lower_case")]
    pub wetting_fluid: Phase,
    /// That of one fluid alone in the same layers, in square cells. `None` if it was cancelled before that was known.
    pub permeability_cells2: Option<f64>,
    /// In the order of their resting states.
    pub points: Vec<RelpermPoint>,
    /// About the sample and about the curves.
    pub warnings: Vec<String>,
    /// Of all flows together.
    pub steps: u64,
    /// The resting states, unless a scene gave the only one.
    pub invasion: Option<Invasion>,
}
