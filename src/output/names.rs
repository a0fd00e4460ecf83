//! The names of the files in a folder of results.

use super::slice::Plane;
use crate::Scene;
use crate::scene::schema::Format;

pub(crate) const SCENE: &str = "scene.ron";
pub(crate) const SERIES: &str = "series.csv";
pub(crate) const SERIES_PLOT: &str = "series.png";
pub(super) const DROPS: &str = "drops.csv";
pub(super) const FORCES: &str = "forces.csv";
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const PHI: &str = "phi.npy";
pub(crate) const SOLID: &str = "solid.npy";
/// The φ that a run started from, if that was not the scene's.
pub(crate) const INITIAL: &str = "initial.npy";
/// The newest first.
pub(crate) const CHECKPOINTS: [&str; 2] = ["checkpoint.bin", "checkpoint_previous.bin"];
pub(crate) const PERMEABILITY_CHECKPOINTS: [&str; 2] = ["permeability.bin", "permeability_previous.bin"];
pub(crate) const PERMEABILITY: &str = "permeability.json";
/// A table and its plot.
pub(crate) const SWEEP: [&str; 2] = ["sweep.csv", "sweep.png"];
pub(crate) const DRAINAGE: [&str; 2] = ["drainage.csv", "drainage.png"];
pub(crate) const THROATS: &str = "throats.csv";
/// For each cell, the capillary pressure at which it drained.
pub(crate) const DRAINED_AT: &str = "drained_at.npy";
pub(crate) const RELPERM: [&str; 2] = ["relperm.csv", "relperm.png"];
pub(crate) const RELPERM_SUMMARY: &str = "relperm.json";
/// For drainage and for imbibition.
pub(crate) const SWOF: [&str; 2] = ["swof_drainage.inc", "swof_imbibition.inc"];
pub(crate) const ANGLES: [&str; 2] = ["angles.csv", "angles.png"];
/// A slice, and in 3D a view.
pub(crate) const GEOMETRY: [&str; 2] = ["geometry.png", "geometry_3d.png"];
pub(super) const VTK_SERIES: &str = "fields.pvd";

pub(crate) fn frame(stem: &str, step: u64, extension: &str) -> String {
    format!("{stem}_{step:08}.{extension}")
}

/// The step, if this is the very name of such a frame.
pub(crate) fn step_of(name: &str, stem: &str, extension: &str) -> Option<u64> {
    let step = name.strip_prefix(stem)?.strip_prefix('_')?.split('.').next()?.parse().ok()?;
    (frame(stem, step, extension) == name).then_some(step)
}

/// Gives the step of a name if the scene's frames have such names.
pub(super) fn frame_steps(scene: &Scene) -> impl Fn(&str) -> Option<u64> + use<> {
    let has = |format| scene.spec.output.formats.contains(&format);
    let mut kinds = Vec::new();
    if has(Format::Png) || has(Format::Gif) {
        kinds.extend(Plane::of_frames(scene).into_iter().map(|(stem, _)| (stem, "png")));
    }
    if has(Format::Npy) {
        kinds.extend(["phi", "pressure", "velocity"].map(|stem| (stem.to_owned(), "npy")));
    }
    kinds.extend(has(Format::Vtk).then(|| ("fields".to_owned(), "vti")));
    move |name| kinds.iter().find_map(|(stem, extension)| step_of(name, stem, extension))
}

fn of_any_job(scene: &Scene) -> Vec<String> {
    let series = scene.spec.output.formats.contains(&Format::Vtk).then_some(VTK_SERIES);
    let arrays = scene.arrays().map(|(name, _)| name.as_str());
    [SCENE, SUMMARY].into_iter().chain(CHECKPOINTS).chain(series).chain(arrays).map(str::to_owned).collect()
}

/// All that `run` or `relax` may write, but for the numbered frames.
pub(crate) fn of_run(scene: &Scene, has_start: bool) -> Vec<String> {
    let has = |format| scene.spec.output.formats.contains(&format);
    let mut names = of_any_job(scene);
    names.extend([SERIES, DROPS, FORCES, PHI, SOLID, "phi.png", SERIES_PLOT].map(str::to_owned));
    names.extend(has_start.then(|| INITIAL.to_owned()));
    names.extend((scene.grid.dimensions == 3).then(|| "view.png".to_owned()));
    if has(Format::Npy) || has(Format::Vtk) {
        names.extend(["pressure.npy", "velocity.npy"].map(str::to_owned));
    }
    for (stem, _) in Plane::of_frames(scene) {
        names.push(format!("{stem}.png"));
        names.extend(has(Format::Gif).then(|| format!("{stem}.gif")));
    }
    names
}

/// The same for `drain`.
pub(crate) fn of_drain(scene: &Scene) -> Vec<String> {
    [of_any_job(scene), DRAINAGE.map(str::to_owned).to_vec()].concat()
}

/// The φ of a resting state, and its picture.
pub(crate) fn stage(number: usize) -> [String; 2] {
    ["npy.gz", "png"].map(|extension| format!("stage_{number:03}.{extension}"))
}

/// All that `invade` or `relperm` may write, with up to so many stages.
pub(crate) fn of_invasion(scene: &Scene, stages: usize) -> Vec<String> {
    let own = [THROATS, DRAINED_AT, SOLID, RELPERM_SUMMARY].into_iter().chain(RELPERM).chain(SWOF).map(str::to_owned);
    of_drain(scene).into_iter().chain(own).chain((0..stages).flat_map(stage)).collect()
}
