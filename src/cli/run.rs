//! `run` and `relax`, alone or as a sweep over contact angles.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use serde::Serialize;

use super::console;
use super::options::{Common, SceneOptions};
use crate::engine::{Backend, Task};
use crate::measure::Droplet;
use crate::model::Grid;
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Folder, Series};
use crate::simulation::displacement::Displacement;
use crate::simulation::record::{Ending, Progress, Summary};
use crate::simulation::{Setup, Simulation, run};
use crate::{Result, Scene, input};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    scene: SceneOptions,
    /// Start from the φ of an earlier result: its folder, or a .npy file
    #[arg(long, value_name = "RESULT")]
    from: Option<PathBuf>,
}

pub(super) fn execute(arguments: &Arguments, common: &Common, task: Task) -> Result<ExitCode> {
    let scenes = arguments.scene.scenes()?;
    let folder = common.folder(&arguments.scene.scene);
    folder.ensure_free(common.force)?;
    let start = arguments.from.as_ref().map(|from| if from.is_dir() { from.join(Folder::PHI) } else { from.clone() });
    let backend = common.backend()?;
    if let [scene] = &scenes[..] {
        let start = start.map(|path| move |grid: &Grid| input::read_phi(&path, grid));
        return Ok(report(common, &one(scene, &backend, task, start, &folder)?, &folder));
    }

    let angles = &arguments.scene.angle;
    let folders: Vec<_> =
        angles.iter().map(|angle| Folder::at(&folder.file(&format!("angle_{angle}")), &common.team)).collect();
    folders.iter().try_for_each(|folder| folder.ensure_free(common.force))?;
    let (mut runs, mut start) = (Vec::new(), start.map(|path| Start { path, read: None }));
    for ((scene, &prescribed), place) in scenes.iter().zip(angles).zip(&folders) {
        console::note(&format!("angle {prescribed}°"));
        let summary = one(scene, &backend, task, start.as_mut().map(|start| |grid: &Grid| start.phi(grid)), place)?;
        if summary.ending == Ending::Interrupted {
            return Ok(report(common, &summary, place));
        }
        runs.push(SweepRun { prescribed, summary });
        // Written after every run, so that a later failure loses nothing.
        write_sweep(&folder, &runs)?;
    }
    common.print(&runs, &format!("{}results in {}", sweep_table(&runs), folder.path().display()));
    Ok(ExitCode::SUCCESS)
}

/// The φ of --from in a sweep. It is kept, since a run of the sweep may replace its file.
struct Start {
    path: PathBuf,
    read: Option<(Grid, Vec<f32>)>,
}

impl Start {
    fn phi(&mut self, grid: &Grid) -> Result<Vec<f32>> {
        let kept = self.read.take().filter(|(held, _)| held.planes().eq(grid.planes()));
        let phi = kept.map_or_else(|| input::read_phi(&self.path, grid), |(_, phi)| Ok(phi))?;
        Ok(self.read.insert((*grid, phi)).1.clone())
    }
}

fn one(
    scene: &Scene,
    backend: &Backend,
    task: Task,
    start: Option<impl FnOnce(&Grid) -> Result<Vec<f32>>>,
    folder: &Folder,
) -> Result<Summary> {
    let setup = Setup::new(scene, backend, task)?;
    console::warn(&setup.warnings());
    let is_scenes_own = start.is_none();
    let phi = start.map_or_else(|| setup.initial_phi(), |read| read(&setup.geometry.grid))?;
    console::warn(&setup.geometry.liquid_warnings(scene, &phi));
    // Nothing is removed until the input is known to be good. The series marks the folder as a run's.
    folder.clear()?;
    folder.write(Folder::SERIES, |path| Series::open(path, 0).map(drop))?;
    if !is_scenes_own {
        output::npy::write(&folder.file(Folder::INITIAL), setup.domain(), &[&phi])?;
    }
    folder.write_scene(scene)?;
    console::watch(|watcher| match task {
        Task::Descent => run::relax(&setup, phi, folder.clone(), watcher),
        _ => run::run(Simulation::start(&setup, phi, None)?, folder.clone(), Progress::default(), watcher),
    })
}

pub(super) fn describe_drops(drops: &[Droplet]) -> String {
    const LISTED: usize = 10;
    let mut text = String::new();
    for (i, drop) in drops.iter().enumerate().take(LISTED) {
        let state = match drop.contact_angle {
            Some(angle) => format!("contact angle {angle:.2}°"),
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

pub(super) fn report(common: &Common, summary: &Summary, folder: &Folder) -> ExitCode {
    let (steps, place) = (summary.steps, folder.path().display());
    let ending = match summary.ending {
        Ending::Settled => format!("settled after {steps} steps"),
        Ending::Breakthrough => format!("stopped after breakthrough, at step {steps}"),
        Ending::Interrupted => format!("interrupted at step {steps}; `meniscus resume` goes on with a run"),
        Ending::StepLimit | Ending::Diverged => format!("stopped at step {steps}, not known to have settled"),
    };
    console::warn(&summary.doubts);
    let state = summary.displacement.as_ref().map_or_else(|| describe_drops(&summary.drops), describe_displacement);
    common.print(summary, &format!("{ending} ({:.1} MLUPS)\n{state}results in {place}", summary.mlups));
    if summary.ending == Ending::Interrupted { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}

#[derive(Serialize)]
struct SweepRun {
    prescribed: f64,
    #[serde(flatten)]
    summary: Summary,
}

#[derive(Serialize)]
struct SweepRow {
    prescribed: f64,
    measured: Option<f64>,
    error: Option<f64>,
    detached: bool,
    steps: u64,
    converged: bool,
}

impl SweepRun {
    fn row(&self) -> SweepRow {
        let (prescribed, measured) = (self.prescribed, self.summary.contact_angle());
        let Summary { steps, converged, ref drops, .. } = self.summary;
        let detached = drops.first().is_some_and(|drop| drop.detached);
        SweepRow { prescribed, measured, error: measured.map(|angle| angle - prescribed), detached, steps, converged }
    }
}

fn sweep_table(runs: &[SweepRun]) -> String {
    let lines = runs.iter().map(SweepRun::row).map(|row| {
        let measured = match (row.measured, row.error) {
            (Some(angle), Some(error)) => format!("{angle:9.2} {error:+7.2}"),
            _ => format!("{:>9} {:7}", if row.detached { "detached" } else { "none" }, ""),
        };
        format!(
            "{:10} {measured} {:9}{}\n",
            row.prescribed,
            row.steps,
            if row.converged { "" } else { "  not settled" }
        )
    });
    format!("prescribed  measured   error     steps\n{}", lines.collect::<String>())
}

fn write_sweep(folder: &Folder, runs: &[SweepRun]) -> Result<()> {
    let rows: Vec<_> = runs.iter().map(SweepRun::row).collect();
    folder.write("sweep.csv", |path| output::write_csv(path, &rows))?;
    let points =
        |value: fn(&SweepRow) -> Option<f64>| rows.iter().filter_map(move |row| Some((row.prescribed, value(row)?)));
    let angles = Plot::new("", "prescribed angle (°)", "measured angle (°)")
        .with(Curve::line("exact", points(|row| Some(row.prescribed))))
        .with(Curve::dots("measured", points(|row| row.measured)));
    let errors = Plot::new("", "prescribed angle (°)", "error (°)").with(Curve::dots("", points(|row| row.error)));
    folder.write("sweep.png", |path| plot::write(path, &[angles, errors]))
}
