//! What a study of relative permeability finds.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::files::curves;
use super::settings::RelpermMethod;
use crate::Result;
use crate::output::plot::{self, Plot};
use crate::scene::Phase;
use crate::study::report::{self, Attachments, Report};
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

impl Report for Relperm {
    fn json(&self) -> String {
        report::json(self)
    }

    fn text(&self, folder: &Path) -> String {
        self.invasion
            .as_ref()
            .map_or_else(|| format!("results in {}", folder.display()), |invasion| invasion.text(folder))
    }

    fn interrupted_at(&self) -> Option<u64> {
        self.invasion.as_ref().and_then(Invasion::interrupted_at).or(self.interrupted.then_some(self.steps))
    }

    fn plots(&self) -> Vec<Plot> {
        self.invasion.iter().flat_map(Invasion::plots).chain([curves(&self.points)]).collect()
    }

    fn attachments(self: Box<Self>) -> Result<Attachments> {
        let Some(invasion) = self.invasion else { return Ok(Attachments::default()) };
        let picture = plot::png(&invasion.plots())?;
        Ok(Box::new(invasion).attachments()?.blobs("invasion_picture", vec![picture]))
    }
}
