//! What a study of relative permeability finds.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::files::curves;
use super::fits::{BrooksCorey, Corey};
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
    /// The same in an image's own square voxels.
    #[serde(default)]
    pub permeability_voxels2: Option<f64>,
    /// The least and the most that the voxels leave open for that.
    #[serde(default)]
    pub range_voxels2: Option<[f64; 2]>,
    /// For each branch that gives a table with points between its ends.
    #[serde(default)]
    pub corey: Vec<Corey>,
    /// Of the first drainage, if it breaks through and drains a fifth of the pores at pressures that the grid resolves.
    #[serde(default)]
    pub brooks_corey: Option<BrooksCorey>,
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
        let Some(invasion) = &self.invasion else { return format!("results in {}", folder.display()) };
        let corey = self.corey.iter().map(|Corey { branch, exponents: [wetting, other], misfits, .. }| {
            let misfit = misfits[0].max(misfits[1]);
            format!(
                "Corey's exponents of {}: {wetting:.2} wetting, {other:.2} non-wetting; misfit of kr {misfit:.3}\n",
                branch.name()
            )
        });
        let brooks_corey = self.brooks_corey.iter().map(|BrooksCorey { entry_pressure, pore_size_index, misfit, .. }| {
            let (entry, unit) = (plot::tick(*entry_pressure), &invasion.pressure_unit);
            format!("Brooks–Corey: entry pressure {entry} {unit}, λ = {pore_size_index:.2}; misfit of saturation {misfit:.3}\n")
        });
        corey.chain(brooks_corey).chain([invasion.text(folder)]).collect()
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
