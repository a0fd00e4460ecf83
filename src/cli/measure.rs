//! `measure`: contact angles along the contact lines of a saved result or a segmented scan.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use serde::Serialize;

use super::image::ImageOptions;
use super::job::{Command, Job};
use super::options::Common;
use super::{console, one_run::describe_drops, place};
use crate::geometry::Geometry;
use crate::input::{Advice, Label};
use crate::measure::{self, Contact, Droplet};
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Folder, Owner, names};
use crate::team::{Share, Team};
use crate::{Error, Result, Scene, input};

const BIN_DEGREES: usize = 5;

#[derive(Args)]
pub(super) struct Arguments {
    /// A result's folder, a .npy of φ in such a folder, or a segmented scan
    file: PathBuf,
    /// The labels of the solid in a scan
    #[arg(long, value_name = "N", value_delimiter = ',', requires = "liquid", allow_negative_numbers = true)]
    solid: Vec<Label>,
    /// The labels of the fluid that angles are measured through
    #[arg(long, value_name = "N", value_delimiter = ',', requires = "solid", allow_negative_numbers = true)]
    liquid: Vec<Label>,
    #[command(flatten)]
    image: ImageOptions,
}

#[derive(Serialize)]
struct Report {
    mean: Option<f64>,
    std: Option<f64>,
    points: usize,
    /// Counts in steps of five degrees from zero.
    histogram: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    drops: Option<Vec<Droplet>>,
}

#[derive(Serialize)]
struct Point {
    x: f64,
    y: f64,
    z: Option<f64>,
    angle: f64,
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    let folder = common.out.as_ref().map(|out| Folder::at(out, &common.team).of(Owner::Measure));
    let ensure_free = |inputs: &[PathBuf]| {
        folder.iter().try_for_each(|folder| folder.ensure_free(&names::ANGLES, inputs, common.force))
    };
    let (points, drops) = if arguments.solid.is_empty() {
        let (file, scene) = open_result(&arguments.file, &common.team)?;
        ensure_free(&place::files_of(&scene))?;
        of_result(&file, &scene, &common.team)?
    } else {
        ensure_free(&input::files_of(&arguments.file))?;
        (of_scan(arguments, &common.team)?, None)
    };
    let mean = |value: &dyn Fn(f64) -> f64| {
        (!points.is_empty()).then(|| points.iter().map(|point| value(point.angle)).sum::<f64>() / points.len() as f64)
    };
    let mut report = Report {
        mean: mean(&|angle| angle),
        std: None,
        points: points.len(),
        histogram: vec![0; 180 / BIN_DEGREES],
        drops,
    };
    report.std = report.mean.and_then(|center| mean(&|angle| (angle - center).powi(2))).map(f64::sqrt);
    points.iter().for_each(|point| report.histogram[(point.angle as usize).min(179) / BIN_DEGREES] += 1);

    if let Some(folder) = folder {
        folder.create()?;
        folder.write(names::ANGLES[0], |path| output::write_csv(path, &points))?;
        let bars = report.histogram.iter().enumerate().flat_map(|(bin, &count)| {
            [(bin, 0), (bin, count), (bin + 1, count), (bin + 1, 0)]
                .map(|(edge, height)| ((edge * BIN_DEGREES) as f64, height as f64))
        });
        let histogram = Plot::new("Local contact angles", "angle (°)", "points").with(Curve::line("", bars));
        folder.write(names::ANGLES[1], |path| plot::write(path, &[histogram]))?;
    }
    common.print(&report, &describe(&report));
    Ok(ExitCode::SUCCESS)
}

fn points(geometry: &Geometry, contacts: Vec<Contact>, cell_size: f64) -> Vec<Point> {
    let point = |contact: Contact| {
        let at = geometry.grid.coordinates(geometry.grid.wrap(contact.point) * cell_size);
        Point { x: at[0], y: at[1], z: at.get(2).copied(), angle: contact.degrees }
    };
    contacts.into_iter().map(point).collect()
}

/// The file of φ, and the scene that gave it.
fn open_result(path: &Path, team: &Team) -> Result<(PathBuf, Scene)> {
    let file = if path.is_dir() { path.join(names::PHI) } else { path.to_owned() };
    std::fs::metadata(path).map_err(|cause| Error::reading(path, cause))?;
    let folder = Folder::at(&file.with_file_name("."), team);
    if !folder.has(names::SCENE) {
        return Err(Error::Input(format!(
            "{} has no {} with it, so it is no result. For a scan, give --solid N --liquid N",
            path.display(),
            names::SCENE
        )));
    }
    let job = Job::read(&folder)?.unwrap_or_else(|| Job::unrecorded(Command::Run, &()));
    let (scene, changes) = job.scene(&folder)?;
    let doubts: Vec<_> =
        changes.grave.iter().map(|change| format!("the result was made with other input: {change}")).collect();
    console::warn(&doubts);
    Ok((file, scene))
}

fn of_result(file: &Path, scene: &Scene, team: &Team) -> Result<(Vec<Point>, Option<Vec<Droplet>>)> {
    let (geometry, width) = (Geometry::new(scene, &Share::even(team, &scene.grid)?)?, scene.physics.width);
    let phi = input::read_phi(file, &geometry.grid)?;
    console::warn(&geometry.warnings);
    let drops =
        measure::drops(&geometry, &phi, width).iter().map(|drop| drop.report(&geometry, &scene.units)).collect();
    Ok((points(&geometry, measure::contact_lines(&geometry, &phi, width), scene.units.length), Some(drops)))
}

fn of_scan(arguments: &Arguments, team: &Team) -> Result<Vec<Point>> {
    if let Some(both) = arguments.solid.iter().find(|label| arguments.liquid.contains(label)) {
        return Err(Error::Input(format!("the label {both} is given to both --solid and --liquid")));
    }
    let image = arguments.image.open(&arguments.file, Advice::Labels)?;
    let (solid, liquid) = (image.select(&arguments.solid, None, team)?, image.select(&arguments.liquid, None, team)?);
    let (geometry, contacts) = measure::scan::contact_lines(&solid, &liquid, team)?;
    let cell_size = arguments.image.given_voxel().map_or(1.0, |voxel| voxel / f64::from(arguments.image.upscale));
    Ok(points(&geometry, contacts, cell_size))
}

fn describe(report: &Report) -> String {
    let mut text = report.drops.as_deref().map(describe_drops).unwrap_or_default();
    let (Some(mean), Some(std)) = (report.mean, report.std) else { return text + "no contact line was found" };
    text += &format!("contact angle {mean:.2}° ± {std:.2}° at {} points of the contact line\n", report.points);
    let most = report.histogram.iter().copied().max().unwrap_or(1);
    for (bin, count) in report.histogram.iter().enumerate().filter(|(_, count)| **count > 0) {
        text += &format!(
            "{:3}–{:3}° {count:7} {}\n",
            bin * BIN_DEGREES,
            (bin + 1) * BIN_DEGREES,
            "#".repeat(count * 50 / most)
        );
    }
    text
}
