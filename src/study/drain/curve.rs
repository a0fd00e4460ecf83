//! The study from its settings to its curve.

use serde::Serialize;

use super::protocol::{Drain, Plan};
use crate::engine::Task;
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Fields, Folder, Owner, names};
use crate::scene::{Phase, Scheme};
use crate::simulation::displacement::compression_warning;
use crate::simulation::mount::{HELD_BY_PLATE, Mount};
use crate::simulation::pace::Pace;
use crate::simulation::time_loop::{self, Protocol as _};
use crate::simulation::{Setup, Start};
use crate::study::job::{Command, Job};
use crate::study::options::Cue;
use crate::study::place::{self, Place};
use crate::study::rig::{Choices, Rig};
use crate::study::stage::in_lower_case;
use crate::study::{Branch, Event, Options, Stage, single};
use crate::{Error, Result, Scene};

/// For a stage, unless the scene says otherwise.
const MOST_STEPS: u64 = 100_000;
const MOST_STAGES: usize = 1000;

/// The pressures of [`drain`]. By default eight span a half to three times the entry pressure of a typical pore.
#[derive(Clone, Debug)]
#[must_use]
pub struct DrainSettings {
    pressures: Vec<f64>,
    stages: usize,
    plate: bool,
}

impl Default for DrainSettings {
    fn default() -> Self {
        Self { pressures: Vec::new(), stages: 8, plate: false }
    }
}

impl DrainSettings {
    /// Rising capillary pressures, in the scene's units. Imbibition goes back through them to zero.
    pub fn pressures(self, pressures: impl Into<Vec<f64>>) -> Self {
        Self { pressures: pressures.into(), ..self }
    }

    /// How many pressures to choose, if none are given.
    pub fn stages(self, stages: usize) -> Self {
        Self { stages, ..self }
    }

    /// Whether the sample lies between open layers and a porous plate, which lets only the wetting fluid through.
    /// The curve can then go on past the breakthrough.
    pub fn plate(self, plate: bool) -> Self {
        Self { plate, ..self }
    }

    fn ensure_sense(&self) -> Result<()> {
        let cause = if !self.pressures.iter().all(|&pressure| pressure > 0.0 && pressure.is_finite()) {
            "the pressures must be numbers above zero".to_owned()
        } else if !self.pressures.is_sorted_by(|a, b| a < b) {
            "the pressures must rise; imbibition goes back through them".to_owned()
        } else if !(1..=MOST_STAGES).contains(&self.stages) {
            format!("the stages must number from 1 to {MOST_STAGES}, but are {}", self.stages)
        } else {
            return Ok(());
        };
        Err(Error::Input(cause))
    }

    fn pressures_for(&self, rig: &Rig) -> Result<Vec<f64>> {
        let Scene { physics, units, .. } = &rig.setup.scene;
        if self.plate && physics.scheme != Scheme::CutCell {
            return Err(Error::Input("--plate: a porous plate needs the scheme `CutCell`".to_owned()));
        }
        let held = HELD_BY_PLATE * physics.surface_tension / physics.width * units.pressure();
        let highest = if self.plate { held } else { f64::INFINITY };
        match self.pressures.last() {
            None => Ok(rig.default_pressures(self.stages, highest)),
            Some(&last) if last > highest => Err(Error::Input(format!(
                "--pressures: the plate holds up to {}, so {last} would break through it; more needs a finer grid or a narrower interface",
                plot::tick(highest)
            ))),
            Some(_) => Ok(self.pressures.clone()),
        }
    }
}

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
}

/// Pushes the non-wetting fluid in at rising pressures, and lets it out again.
///
/// The pressure faces go on the axis of the scene's open faces, or on x. Each stage ends when its saturation has
/// settled, or after the scene's limit of steps, which is 100,000 if it has none.
pub fn drain(scene: &Scene, settings: &DrainSettings, options: &Options) -> Result<Drainage> {
    settings.ensure_sense()?;
    options.ensure_no_start("drain")?;
    let most_steps = if scene.has_default_stop() { MOST_STEPS } else { scene.last_step() };
    let (folder, names) = (options.folder(Owner::Run), names::of_drain(scene));
    // Before the set-up, which may take long. Only that shows the scene as it is run.
    folder.iter().try_for_each(|folder| folder.ensure_free(&names, &[], options.force))?;
    let rig = Rig::new(&scene.with_free_lines()?, Choices::default(), options.backend()?, Task::Flow)?;
    let scene = &rig.setup.scene;
    let place = folder.map(|folder| Place::reserve(folder, &names, scene, options.force)).transpose()?;
    let phi = single::initial_phi(&rig.setup, None, options)?;
    let plan = Plan { pressures: settings.pressures_for(&rig)?, most_steps, plate: settings.plate };
    let folder = place.map(|place| place.clear(None)).transpose()?;
    if let Some(folder) = &folder {
        place::begin((Command::Drain, &plan), scene, folder, options)?;
    }
    carry_out(&rig, (plan, Start::Phi(phi)), folder.as_ref(), options, || Ok(()))
}

pub(crate) fn resume(job: &Job, folder: &Folder, options: &Options) -> Result<Drainage> {
    let (scene, changes) = job.scene(folder)?;
    changes.accept(folder, options.force, options)?;
    let checkpoint = single::checkpoint(folder, None, options)?;
    let rig = Rig::new(&scene, Choices::default(), options.backend()?, Task::Flow)?;
    let start = match checkpoint {
        Some(checkpoint) => Start::Checkpoint(checkpoint),
        None => Start::Phi(rig.setup.initial_phi()?),
    };
    options.note(&format!("resuming at step {}", start.step()));
    let take_over = || job.renew(&scene, &changes, folder, options);
    carry_out(&rig, (job.settings(folder)?, start), Some(folder), options, take_over)
}

fn carry_out(
    rig: &Rig,
    (plan, start): (Plan, Start),
    folder: Option<&Folder>,
    options: &Options,
    on_ready: impl FnOnce() -> Result<()>,
) -> Result<Drainage> {
    let (setup, porosity, liquid_wets) = (&rig.setup, rig.pores.porosity, rig.liquid_wets());
    let mount = plan.plate.then(|| Mount::with_plate(setup, rig.passage, Task::Flow)).transpose()?;
    let start = match (&mount, start) {
        (Some(mount), Start::Phi(phi)) => {
            let mut phi = mount.take_in(setup, &phi);
            mount.fill_ends(rig.passage, &mut phi);
            Start::Phi(phi)
        }
        (_, start) => start,
    };
    let record = |stages: &[Stage], phi: Vec<f32>| {
        let stage = &stages[stages.len() - 1];
        if let Some(folder) = folder {
            let phi = if let Some(mount) = &mount { mount.give_back(setup, &phi) } else { phi };
            let fields = Fields { step: stage.step, phi, flow: None, drops: Vec::new() };
            folder.write_frame(&setup.scene, &setup.geometry, &fields)?;
            write_curve(folder, setup, stages)?;
        }
        options.tell(Event::Stage(stage));
        Ok(())
    };
    let stepped = mount.as_ref().map_or(setup, |mount| &mount.setup);
    let mut drain = Drain::new((stepped, rig.passage), plan, start, folder, &record)?;
    on_ready()?;
    let mut warnings = [setup.warnings(), rig.pores.warnings(&setup.scene)].concat();
    options.warn(&warnings);
    options.cue(Cue::Draining { liquid_wets, porosity });
    drain.stages().iter().for_each(|stage| options.tell(Event::Stage(stage)));
    folder.map_or(Ok(()), |folder| write_curve(folder, setup, drain.stages()))?;

    let every = setup.scene.spec.output.checkpoint_every;
    let interrupted =
        options.watch(|watcher| time_loop::drive(&mut drain, every, &mut Pace::new(stepped, watcher, 0)))?;

    let doubts = doubts(drain.stages());
    options.warn(&doubts);
    warnings.extend(doubts);
    let drainage = Drainage {
        converged: !interrupted && drain.stages().iter().all(|stage| stage.converged),
        interrupted,
        device: setup.backend.name.clone(),
        wetting_fluid: if liquid_wets { Phase::Liquid } else { Phase::Ambient },
        porosity,
        stages: drain.stages().to_vec(),
        warnings,
        steps: drain.step(),
    };
    folder.map_or(Ok(()), |folder| folder.write_json(names::SUMMARY, &drainage))?;
    Ok(drainage)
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
        compression_warning(compressed),
    ];
    doubts.into_iter().flatten().collect()
}

fn write_curve(folder: &Folder, setup: &Setup, stages: &[Stage]) -> Result<()> {
    folder.write(names::DRAINAGE[0], |path| output::write_csv(path, stages))?;
    folder.write(names::DRAINAGE[1], |path| plot::write(path, &[curve(stages, &setup.scene)]))
}

/// Capillary pressure against saturation.
pub(crate) fn curve(stages: &[Stage], scene: &Scene) -> Plot {
    let points =
        |stages: &[Stage]| stages.iter().map(|stage| (stage.saturation, stage.capillary_pressure)).collect::<Vec<_>>();
    let turn = stages.partition_point(|stage| stage.branch == Branch::Drainage);
    let unsettled: Vec<_> = stages.iter().filter(|stage| !stage.converged).cloned().collect();
    let mut plot = Plot::new(
        "",
        "wetting saturation",
        if scene.units.is_si { "capillary pressure (Pa)" } else { "capillary pressure" },
    )
    .with(Curve::dotted_line("drainage", points(&stages[..turn])))
    .with(Curve::dotted_line("imbibition", points(&stages[turn.saturating_sub(1)..])));
    if !unsettled.is_empty() {
        plot = plot.with(Curve::dots("not settled", points(&unsettled)));
    }
    plot
}
