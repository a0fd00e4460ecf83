//! The tables, plots and fields of an invasion.

use serde::Serialize;

use super::mounting::Scale;
use super::plan::MOST_STAGES;
use crate::Result;
use crate::output::plot::{self, Curve, Plot};
use crate::output::slice::{self, Plane};
use crate::output::{self, Fields, Folder, names};
use crate::study::core_holder::CoreHolder;
use crate::study::declaration::Chart;
use crate::study::job::Job;
use crate::study::{Branch, RestingState};

const THROATS: &str = "throats.csv";
/// For each cell, the capillary pressure at which it drained.
pub(super) const DRAINED_AT: &str = "drained_at.npy";
pub(in crate::study) const CHART: Chart =
    Chart { files: names::DRAINAGE, so_far: Some(|folder, _| Ok(vec![curve_so_far(folder)?])) };

/// The φ of a resting state, and its picture.
pub(crate) fn stage(number: usize) -> [String; 2] {
    ["npy.gz", "png"].map(|extension| format!("stage_{number:03}.{extension}"))
}

pub(in crate::study) fn all() -> Vec<String> {
    let fixed = names::DRAINAGE.into_iter().chain([THROATS, DRAINED_AT, names::SOLID]).map(str::to_owned);
    fixed.chain((0..MOST_STAGES).flat_map(stage)).collect()
}

/// A row of `throats.csv`.
#[derive(Serialize)]
struct Throat {
    /// Of a round one that fills at a stage's pressure.
    radius: f64,
    /// The share of the pores that drained in that stage, and up to it.
    share: f64,
    cumulative_share: f64,
    resolved: bool,
}

/// `factor` is a throat's radius times its entry pressure.
fn throats(stages: &[RestingState], factor: f64) -> Vec<Throat> {
    let (mut throats, mut before) = (Vec::new(), 1.0);
    for stage in stages.iter().take_while(|stage| stage.branch == Branch::Drainage) {
        throats.extend((stage.capillary_pressure > 0.0).then(|| Throat {
            radius: factor / stage.capillary_pressure,
            share: before - stage.saturation,
            cumulative_share: 1.0 - stage.saturation,
            resolved: stage.resolved,
        }));
        before = stage.saturation;
    }
    throats
}

fn with_branches(mut plot: Plot, stages: &[RestingState], value: fn(&RestingState) -> f64) -> Plot {
    for (i, (branch, stretch)) in Branch::stretches(stages, |stage| stage.branch).into_iter().enumerate() {
        let name = if i < 2 { branch.name().to_owned() } else { format!("{} {}", branch.name(), i / 2 + 1) };
        plot.add(Curve::dotted_line(&name, stretch.iter().map(|stage| (stage.saturation, value(stage)))));
    }
    plot
}

/// Capillary pressure against saturation.
pub(super) fn curve(stages: &[RestingState], unit: &str, resolved_up_to: f64) -> Plot {
    let axes = Plot::new("", "wetting saturation", &format!("capillary pressure ({unit})"));
    let mut curve = with_branches(axes, stages, |stage| stage.capillary_pressure);
    if stages.iter().any(|stage| !stage.resolved) {
        curve.add(Curve::line("too coarse above this", [(0.0, resolved_up_to), (1.0, resolved_up_to)]));
    }
    if stages.iter().any(|stage| !stage.converged) {
        let unsettled = stages.iter().filter(|stage| !stage.converged);
        curve.add(Curve::dots("not at rest", unsettled.map(|stage| (stage.saturation, stage.capillary_pressure))));
    }
    curve
}

/// The same for a study that has yet to write its summary.
fn curve_so_far(folder: &Folder) -> Result<Plot> {
    let settings: serde_json::Value =
        Job::read(folder)?.map(|job| job.settings(folder)).transpose()?.unwrap_or_default();
    // `relperm` keeps the plan among its own settings.
    let unit = settings.get("plan").unwrap_or(&settings)["scale"]["pressure_unit"].as_str().unwrap_or("");
    let stages: Vec<RestingState> = output::series::rows_so_far(&folder.file(names::DRAINAGE[0])).collect();
    let resolved = stages.iter().filter(|stage| stage.resolved).map(|stage| stage.capillary_pressure);
    Ok(curve(&stages, unit, resolved.fold(0.0, f64::max)))
}

pub(super) fn write_table(folder: &Folder, stages: &[RestingState]) -> Result<()> {
    folder.write(names::DRAINAGE[0], |path| output::write_csv(path, stages))
}

/// `throat_factor` is in σ over a cell, and `resolved_up_to` in the units of the results.
pub(super) fn write_curves(
    folder: &Folder,
    stages: &[RestingState],
    scale: &Scale,
    [throat_factor, resolved_up_to]: [f64; 2],
) -> Result<()> {
    let throats = throats(stages, throat_factor * scale.pressure * scale.length);
    folder.write(THROATS, |path| output::write_csv(path, &throats))?;

    let against_saturation =
        |label: &str, value| with_branches(Plot::new("", "wetting saturation", label), stages, value);
    // The widest throats hold next to nothing, and would crowd the others out.
    let sizes = throats
        .iter()
        .skip_while(|throat| throat.cumulative_share < 0.02)
        .map(|throat| (throat.radius, throat.cumulative_share));
    let plots = [
        curve(stages, &scale.pressure_unit, resolved_up_to),
        Plot::new("", &format!("throat radius ({})", scale.length_unit), "share drained")
            .with(Curve::dotted_line("", sizes)),
        against_saturation("interfacial area", |stage| stage.interfacial_area),
        against_saturation("Euler characteristic", |stage| stage.euler_characteristic as f64),
    ];
    folder.write(names::DRAINAGE[1], |path| plot::write(path, &plots))
}

/// `packed` is the same φ.
pub(super) fn write_stage(
    folder: &Folder,
    holder: &CoreHolder,
    stage: &RestingState,
    (phi, packed): (Vec<f32>, &[u8]),
) -> Result<()> {
    let ([field, picture], setup) = (self::stage(stage.stage), &holder.setup);
    folder.write(&field, |path| output::write_bytes(path, packed))?;
    let (fields, plane) = (
        Fields { step: stage.sweeps, phi, flow: None, drops: Vec::new() },
        Plane::showing(&setup.scene, holder.passage.axis),
    );
    slice::write_titled((&folder.claim(&picture)?, stage.caption()), &setup.scene, &setup.geometry, &fields, plane)
}
