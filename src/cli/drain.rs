//! `drain`: capillary pressure against saturation, for drainage and then imbibition.

use std::process::ExitCode;

use clap::Args;
use serde_json::json;

use super::console;
use super::options::{Common, SceneOptions, positive};
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Fields, Folder};
use crate::simulation::Setup;
use crate::simulation::drain::{Branch, Drain, Stage};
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
    let folder = common.folder(&arguments.scene.scene);
    folder.ensure_free(common.force)?;
    let mut drain = Drain::new(scene, &common.backend()?)?;
    let (setup, porosity) = (drain.setup().clone(), drain.pores().porosity);
    let wetting_fluid = if drain.liquid_wets() { "liquid" } else { "ambient" };
    let mut warnings = [setup.warnings(), drain.pores().warnings(&setup.scene)].concat();
    console::warn(&warnings);
    let rising = if arguments.pressures.is_empty() {
        drain.default_pressures(arguments.stages.into())
    } else {
        arguments.pressures.clone()
    };
    let falling = rising.iter().rev().skip(1).chain([&0.0]).map(|&pressure| (Branch::Imbibition, pressure));
    folder.clear()?;
    write_curve(&folder, &setup, &[])?;
    folder.write_scene(&setup.scene)?;

    let mut stages = Vec::new();
    common.print_text(&format!("wetting fluid: {wetting_fluid}; porosity of the sample: {porosity:.4}"));
    common.print_text("branch       capillary pressure  wetting saturation  trapped clusters");
    for (branch, pressure) in rising.iter().map(|&pressure| (Branch::Drainage, pressure)).chain(falling) {
        let stage = console::watch(|watcher| drain.stage(branch, pressure, most_steps, watcher))?;
        let fields = Fields { step: stage.step, phi: drain.phi()?, flow: None, drops: Vec::new() };
        folder.write_frame(&setup.scene, &setup.geometry, &fields)?;
        common.print_text(&line(&stage));
        stages.push(stage);
        // Written after every stage, so that a later failure loses nothing.
        write_curve(&folder, &setup, &stages)?;
        if console::was_interrupted(&common.team) {
            break;
        }
    }
    let doubts = doubts(&stages);
    console::warn(&doubts);
    warnings.extend(doubts);
    let converged = stages.len() == 2 * rising.len() && stages.iter().all(|stage| stage.converged);
    let summary = json!({
        "converged": converged,
        "device": setup.backend.name,
        "wetting_fluid": wetting_fluid,
        "porosity": porosity,
        "stages": stages,
        "warnings": warnings,
    });
    folder.write_json(Folder::SUMMARY, &summary)?;
    common.print(&summary, &format!("results in {}", folder.path().display()));
    Ok(if console::was_interrupted(&common.team) { ExitCode::FAILURE } else { ExitCode::SUCCESS })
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
    folder.write("drainage.csv", |path| output::write_csv(path, stages))?;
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
    folder.write("drainage.png", |path| plot::write(path, &[plot]))
}
