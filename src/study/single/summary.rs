//! What a run or a descent comes to.

use serde::{Deserialize, Serialize};

use crate::measure::{Droplet, Force};
use crate::output::Row;
use crate::simulation::displacement::Displacement;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// Less than the scene's tolerance is still to come.
    Settled,
    /// The scene asks to stop there.
    Breakthrough,
    /// At the scene's last step or time.
    StepLimit,
    /// It was cancelled.
    Interrupted,
    /// Only `summary.json` says this; the study returns an error.
    Diverged,
}

/// The content of `summary.json`, in the scene's units.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// In a descent, the sweeps.
    pub steps: u64,
    /// Zero for a descent.
    pub time: f64,
    /// Whether it has settled.
    pub converged: bool,
    /// Why it ended.
    pub ending: Ending,
    /// What it ran on.
    pub device: String,
    /// Million lattice updates a second, solid cells included.
    pub mlups: f64,
    /// The relative change of the liquid, less what has crossed open faces.
    pub mass_drift: Option<f64>,
    /// Of any cell, at the end.
    pub max_speed: Option<f64>,
    /// Largest first.
    pub drops: Vec<Droplet>,
    /// On each solid and wall face, at the end. Empty after a descent.
    #[serde(default)]
    pub forces: Vec<Force>,
    /// If an axis has open faces at both ends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub displacement: Option<Displacement>,
    /// `SI` or `Lattice`.
    pub units: String,
    /// The factor by which both densities were raised, to lengthen the step of a creeping flow.
    #[serde(default = "unscaled")]
    pub inertia_scale: f64,
    /// About the scene.
    pub warnings: Vec<String>,
    /// Signs that the result is unphysical.
    pub doubts: Vec<String>,
}

fn unscaled() -> f64 {
    1.0
}

impl Summary {
    pub(crate) fn contact_angle(&self) -> Option<f64> {
        self.drops.iter().find_map(|drop| drop.contact_angle)
    }
}

/// The end of a run or a descent. Fields have a value for each cell, x fastest, in the scene's units.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The drops, and how it ended.
    pub summary: Summary,
    /// A row for each sample.
    pub series: Vec<Row>,
    /// 1 in the liquid, 0 in the ambient fluid and from about a cell into the solid.
    pub phi: Vec<f32>,
    /// Whether each cell's node lies in a solid.
    pub solid: Vec<bool>,
    /// Empty after a descent.
    pub pressure: Vec<f32>,
    /// One field for each axis. Empty after a descent.
    pub velocity: Vec<Vec<f32>>,
}

impl Outcome {
    pub(super) fn without_fields(summary: Summary) -> Self {
        Self {
            summary,
            series: Vec::new(),
            phi: Vec::new(),
            solid: Vec::new(),
            pressure: Vec::new(),
            velocity: Vec::new(),
        }
    }
}
