//! The end of a run or a descent, in words.

use std::path::Path;
use std::process::ExitCode;

use super::options::Common;
use crate::measure::Droplet;
use crate::output::plot;
use crate::study::{Displacement, Ending, Summary};

pub(super) fn describe_drops(drops: &[Droplet]) -> String {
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

pub(super) fn report(common: &Common, summary: &Summary, folder: &Path) -> ExitCode {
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
    let text = format!("{ending}{state}results in {}", folder.display());
    common.conclude(summary, &text, (summary.ending == Ending::Interrupted).then_some(steps))
}
