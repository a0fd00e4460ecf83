//! What `drain` finds.

use std::path::Path;

use serde::Serialize;

use crate::output::plot::{Curve, Plot};
use crate::scene::Phase;
use crate::study::report::{self, Report};
use crate::study::stage::in_lower_case;
use crate::study::{Branch, Stage};

/// A capillary pressure curve: the content of its `summary.json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Drainage {
    /// Whether every stage was done and has settled.
    pub converged: bool,
    /// Whether it was cancelled before its last stage.
    pub interrupted: bool,
    /// What it ran on.
    pub device: String,
    /// By the mean cos θ of the surface that the fluids can reach.
    #[serde(with = "in_lower_case")]
    pub wetting_fluid: Phase,
    /// Of the sample, without the open layers in front of it and behind it.
    pub porosity: f64,
    /// Those of drainage, and then those of imbibition.
    pub stages: Vec<Stage>,
    /// About the scene and about the curve.
    pub warnings: Vec<String>,
    /// Of all stages together.
    #[serde(skip)]
    pub steps: u64,
    #[serde(skip)]
    pub(super) is_si: bool,
}

impl Report for Drainage {
    fn json(&self) -> String {
        report::json(self)
    }

    fn text(&self, folder: &Path) -> String {
        format!("results in {}", folder.display())
    }

    fn interrupted_at(&self) -> Option<u64> {
        self.interrupted.then_some(self.steps)
    }

    fn plots(&self) -> Vec<Plot> {
        vec![curve(&self.stages, self.is_si)]
    }
}

/// Capillary pressure against saturation.
pub(super) fn curve(stages: &[Stage], is_si: bool) -> Plot {
    let points =
        |stages: &[Stage]| stages.iter().map(|stage| (stage.saturation, stage.capillary_pressure)).collect::<Vec<_>>();
    let turn = stages.partition_point(|stage| stage.branch == Branch::Drainage);
    let unsettled: Vec<_> = stages.iter().filter(|stage| !stage.converged).cloned().collect();
    let mut plot =
        Plot::new("", "wetting saturation", if is_si { "capillary pressure (Pa)" } else { "capillary pressure" })
            .with(Curve::dotted_line("drainage", points(&stages[..turn])))
            .with(Curve::dotted_line("imbibition", points(&stages[turn.saturating_sub(1)..])));
    if !unsettled.is_empty() {
        plot = plot.with(Curve::dots("not settled", points(&unsettled)));
    }
    plot
}
