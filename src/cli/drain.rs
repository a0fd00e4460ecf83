//! `drain`: capillary pressure against saturation, for drainage and then imbibition.

use std::process::ExitCode;

use clap::Args;
use serde_json::json;

use super::job::{Command, Job};
use super::options::{Common, SceneOptions, positive};
use super::place::{self, Place};
use super::{console, one_run};
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Fields, Folder, names};
use crate::simulation::drain::{Branch, Drain, Protocol, Rig, Stage};
use crate::simulation::{Setup, Start};
use crate::{Error, Result};

/// For a stage, unless the scene or --steps says otherwise.
const MOST_STEPS: u64 = 100_000;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    scene: SceneOptions,
    /// Rising capillary pressures, in the scene's units [default: chosen from the size of the pores]
    #[arg(long, value_name = "P,P,…", value_delimiter = ',', value_parser = positive)]
    pressures: Vec<f64>,
    /// How many pressures to choose
    #[arg(long, value_name = "N", default_value_t = 8, conflicts_with = "pressures", value_parser = clap::value_parser!(u16).range(1..=1000))]
    stages: u16,
}

pub(super) fn execute(arguments: &Arguments, common: &Common) -> Result<ExitCode> {
    let [scene] = &arguments.scene.scenes()?[..] else {
        return Err(Error::Input("--angle: `drain` takes one angle at a time".to_owned()));
    };
    if !arguments.pressures.is_sorted_by(|a, b| a < b) {
        return Err(Error::Input("--pressures must rise; imbibition goes back through them".to_owned()));
    }
    let most_steps = if scene.has_default_stop() { MOST_STEPS } else { scene.last_step() };
    let (file, names) = (&arguments.scene.scene, names::of_drain(scene));
    // Before the set-up, which may take long. Only that shows the scene as it is run.
    common.folder(file).ensure_free(&names, &[], common.force)?;
    let rig = Rig::new(scene, &common.backend()?)?;
    let scene = &rig.setup.scene;
    let place = Place::reserve(common.folder(file), &names, file, scene, common.force)?;
    let phi = one_run::initial_phi(&rig.setup, None)?;
    let pressures = if arguments.pressures.is_empty() {
        rig.default_pressures(arguments.stages.into())
    } else {
        arguments.pressures.clone()
    };
    let protocol = Protocol { pressures, most_steps };
    place.clear(None)?;
    place::begin(Job::of_scene(Command::Drain, &protocol, scene, &place.folder), scene, &place.folder)?;
    finish(Drain::new(&rig, protocol, Start::Phi(phi))?, &rig, &place.folder, common)
}

pub(super) fn resume(job: &Job, folder: &Folder, common: &Common) -> Result<ExitCode> {
    let (scene, changes) = job.scene(folder)?;
    changes.accept(folder, common.force)?;
    let checkpoint = one_run::checkpoint(folder, None)?;
    let rig = Rig::new(&scene, &common.backend()?)?;
    let start = match checkpoint {
        Some(checkpoint) => Start::Checkpoint(checkpoint),
        None => Start::Phi(rig.setup.initial_phi()?),
    };
    console::note(&format!("resuming at step {}", start.step()));
    let drain = Drain::new(&rig, job.settings(folder)?, start)?;
    job.renew(&scene, &changes, folder)?;
    finish(drain, &rig, folder, common)
}

fn finish(mut drain: Drain, rig: &Rig, folder: &Folder, common: &Common) -> Result<ExitCode> {
    let (setup, porosity) = (&rig.setup, rig.pores.porosity);
    let wetting_fluid = if rig.liquid_wets() { "liquid" } else { "ambient" };
    let mut warnings = [setup.warnings(), rig.pores.warnings(&setup.scene)].concat();
    console::warn(&warnings);
    common.print_text(&format!("wetting fluid: {wetting_fluid}; porosity of the sample: {porosity:.4}"));
    common.print_text("branch       capillary pressure  wetting saturation  trapped clusters");
    drain.stages().iter().for_each(|stage| common.print_text(&line(stage)));
    write_curve(folder, setup, drain.stages())?;

    let record = |stages: &[Stage], phi: Vec<f32>| {
        let stage = &stages[stages.len() - 1];
        folder.write_frame(
            &setup.scene,
            &setup.geometry,
            &Fields { step: stage.step, phi, flow: None, drops: Vec::new() },
        )?;
        common.print_text(&line(stage));
        write_curve(folder, setup, stages)
    };
    console::watch(|watcher| drain.finish(folder, watcher, record))?;

    let (stages, is_complete) = (drain.stages(), drain.is_complete());
    let doubts = doubts(stages);
    console::warn(&doubts);
    warnings.extend(doubts);
    let summary = json!({
        "converged": is_complete && stages.iter().all(|stage| stage.converged),
        "interrupted": !is_complete,
        "device": setup.backend.name,
        "wetting_fluid": wetting_fluid,
        "porosity": porosity,
        "stages": stages,
        "warnings": warnings,
    });
    folder.write_json(names::SUMMARY, &summary)?;
    Ok(common.conclude(
        &summary,
        &format!("results in {}", folder.path().display()),
        (!is_complete).then(|| drain.steps()),
    ))
}

fn line(stage: &Stage) -> String {
    format!(
        "{:12} {:>18} {:19.4} {:17}{}{}",
        format!("{:?}", stage.branch).to_lowercase(),
        plot::tick(stage.capillary_pressure),
        stage.saturation,
        stage.trapped_clusters,
        if stage.breakthrough { "  connected" } else { "" },
        if stage.converged { "" } else { "  not settled" },
    )
}

fn doubts(stages: &[Stage]) -> Vec<String> {
    let unsettled = stages.iter().filter(|stage| !stage.converged).count();
    let rose = stages
        .windows(2)
        .any(|pair| pair[1].branch == Branch::Drainage && pair[1].saturation > pair[0].saturation + 0.01);
    let compressed = stages.iter().map(|stage| stage.ambient_imbalance.abs()).fold(0.0, f64::max);
    let doubts = [
        (unsettled > 0).then(|| format!("{unsettled} of {} stages had not settled; give each more steps with --steps", stages.len())),
        rose.then(|| "the wetting saturation rose during drainage: the first pressures are too low for the initial state, or the result is unphysical".to_owned()),
        crate::simulation::displacement::compression_warning(compressed),
    ];
    doubts.into_iter().flatten().collect()
}

fn write_curve(folder: &Folder, setup: &Setup, stages: &[Stage]) -> Result<()> {
    folder.write(names::DRAINAGE[0], |path| output::write_csv(path, stages))?;
    let points =
        |stages: &[Stage]| stages.iter().map(|stage| (stage.saturation, stage.capillary_pressure)).collect::<Vec<_>>();
    let turn = stages.partition_point(|stage| stage.branch == Branch::Drainage);
    let unsettled: Vec<_> = stages.iter().filter(|stage| !stage.converged).cloned().collect();
    let mut plot = Plot::new(
        "",
        "wetting saturation",
        if setup.scene.units.is_si { "capillary pressure (Pa)" } else { "capillary pressure" },
    )
    .with(Curve::dotted_line("drainage", points(&stages[..turn])))
    .with(Curve::dotted_line("imbibition", points(&stages[turn.saturating_sub(1)..])));
    if !unsettled.is_empty() {
        plot = plot.with(Curve::dots("not settled", points(&unsettled)));
    }
    folder.write(names::DRAINAGE[1], |path| plot::write(path, &[plot]))
}
