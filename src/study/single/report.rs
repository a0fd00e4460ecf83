//! The end of a run or a descent, in words and for Python.

use std::path::Path;

use serde_json::{Value, json};

use super::summary::{Ending, Outcome, Summary};
use crate::measure::Droplet;
use crate::output::{Row, plot};
use crate::simulation::displacement::Displacement;
use crate::study::report::{self, Attachments, Report};
use crate::{Result, Scene};

pub(super) struct SingleReport {
    pub outcome: Outcome,
    /// As it was run.
    pub scene: Scene,
    pub is_descent: bool,
}

impl Report for SingleReport {
    fn json(&self) -> String {
        report::json(&self.outcome.summary)
    }

    fn text(&self, folder: &Path) -> String {
        describe(&self.outcome.summary, folder)
    }

    fn interrupted_at(&self) -> Option<u64> {
        (self.outcome.summary.ending == Ending::Interrupted).then_some(self.outcome.summary.steps)
    }

    /// A run that has settled can be taken further, but a descent has found its minimum.
    fn is_final(&self) -> bool {
        self.is_descent && self.outcome.summary.converged
    }

    fn attachments(self: Box<Self>) -> Result<Attachments> {
        let Outcome { series, phi, solid, pressure, velocity, .. } = self.outcome;
        let tables = Attachments { scene: Some(self.scene), ..Attachments::default() }
            .json("series", &Vec::from_iter(series.iter().map(whole_row)));
        Ok(tables.field("phi", vec![phi]).field("pressure", vec![pressure]).field("velocity", velocity).solid(solid))
    }
}

/// With what its table leaves to other files.
fn whole_row(row: &Row) -> Value {
    let mut whole = json!(row);
    (whole["droplets"], whole["forces"]) = (json!(row.droplets), json!(row.forces));
    if row.saturation.is_some() {
        (whole["saturation"], whole["pressure_drop"]) = (json!(row.saturation), json!(row.pressure_drop));
    }
    whole
}

pub(crate) fn describe_drops(drops: &[Droplet]) -> String {
    const LISTED: usize = 10;
    let mut text = String::new();
    for (i, drop) in drops.iter().enumerate().take(LISTED) {
        let range = drop.smallest_angle.zip(drop.largest_angle).filter(|(smallest, largest)| largest - smallest >= 1.0);
        let range =
            range.map_or(String::new(), |(smallest, largest)| format!(" (locally {smallest:.1}° to {largest:.1}°)"));
        let state = match drop.contact_angle {
            Some(angle) => format!("contact angle {angle:.2}°{range}"),
            None if drop.detached => "detached".to_owned(),
            None => "no contact line to measure".to_owned(),
        };
        text += &format!("drop {}: {state}, volume {}\n", i + 1, plot::tick(drop.volume));
    }
    if drops.len() > LISTED {
        text += &format!("and {} smaller drops\n", drops.len() - LISTED);
    }
    text
}

fn describe_displacement(Displacement { occupancy, flows, breakthrough_step }: &Displacement) -> String {
    let breakthrough =
        breakthrough_step.map_or("no breakthrough".to_owned(), |step| format!("breakthrough by step {step}"));
    format!(
        "liquid saturation {:.4}, pressure drop {:.4e}, {breakthrough}\n\
         liquid flows in at {:.4e} and out at {:.4e}, ambient fluid in at {:.4e} and out at {:.4e}\n\
         {} trapped clusters fill {:.4} of the pores\n",
        occupancy.saturation,
        flows.pressure_drop,
        flows.liquid_inflow,
        flows.liquid_outflow,
        flows.ambient_inflow,
        flows.ambient_outflow,
        occupancy.trapped_clusters,
        occupancy.trapped_saturation,
    )
}

pub(super) fn describe(summary: &Summary, folder: &Path) -> String {
    let (steps, rate) = (summary.steps, summary.mlups);
    let ending = match summary.ending {
        Ending::Settled => format!("settled after {steps} steps ({rate:.1} MLUPS)\n"),
        Ending::Breakthrough => format!("stopped after breakthrough, at step {steps} ({rate:.1} MLUPS)\n"),
        Ending::Interrupted => String::new(),
        Ending::StepLimit | Ending::Diverged => {
            format!("stopped at step {steps}, not known to have settled ({rate:.1} MLUPS)\n")
        }
    };
    let state = summary.displacement.as_ref().map_or_else(|| describe_drops(&summary.drops), describe_displacement);
    format!("{ending}{state}results in {}", folder.display())
}
