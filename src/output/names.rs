//! The names of the files that several studies share, or that a folder of version 1 may hold.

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

/// What comes with the frames of a scene.
fn of_frames(scene: &Scene) -> Vec<String> {
    Vec::from_iter(scene.spec.output.formats.contains(&Format::Vtk).then(|| VTK_SERIES.to_owned()))
}

/// What `run` or `relax` may write beside the files of any job and the numbered frames.
pub(crate) fn of_run(scene: &Scene) -> Vec<String> {
    let has = |format| scene.spec.output.formats.contains(&format);
    let mut names = of_frames(scene);
    names.extend([SERIES, DROPS, FORCES, PHI, SOLID, "phi.png", SERIES_PLOT].map(str::to_owned));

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
    [of_frames(scene), DRAINAGE.map(str::to_owned).to_vec()].concat()
}
