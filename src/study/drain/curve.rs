//! The study from its settings to its curve.

use clap::Args;

use super::protocol::{Drain, DrainPlan, DrainState};
use super::result::{Drainage, curve};
use super::settings::{DrainSettings, PressureSettings};
use crate::caller::argument;
use crate::engine::Task;
use crate::output::{self, Fields, Folder, names, plot};
use crate::simulation::displacement::compression_warning;
use crate::simulation::extension::Extension;
use crate::simulation::pace::Pace;
use crate::simulation::time_loop::{self, Protocol as _};
use crate::simulation::{Setup, Simulation, Start};
use crate::study::arguments::{SCENE_INPUT, SceneArguments, Source};
use crate::study::core_holder::{CoreHolder, Orientation};
use crate::study::declaration::{Arguments, Chart, Command, Declaration, Resumption};
use crate::study::driver::{self, Study};
use crate::study::journal::Journal;
use crate::study::report::Report;
use crate::study::{Branch, Event, Options, Stage, single};
use crate::{Result, Scene};

/// For a stage, unless the scene says otherwise.
const MOST_STEPS: u64 = 100_000;

pub(crate) static DRAIN: Declaration = Declaration {
    name: "drain",
    summary: Some((names::SUMMARY, "stages")),
    charts: &[Chart { files: names::DRAINAGE, so_far: None }],
    command: Some(Command::of::<DrainArguments>(
        "Measure the same curve by stepping the flow; --steps limits each stage",
        SCENE_INPUT,
    )),
    resume: Some(driver::resume::<Draining>),
    ..Declaration::USUAL
};

#[derive(Args)]
struct DrainArguments {
    #[command(flatten)]
    scene: SceneArguments,
    #[command(flatten)]
    settings: PressureSettings,
}

impl Arguments for DrainArguments {
    fn call(self, source: &Source, options: &mut Options) -> Result<Box<dyn Report>> {
        match &self.scene.scenes(source)?[..] {
            [scene] => Ok(Box::new(drain(scene, &DrainSettings(self.settings), options)?)),
            _ => Err(argument("angle").is_wrong("`drain` takes one angle at a time")),
        }
    }
}

/// Pushes the non-wetting fluid in at rising pressures, and lets it out again.
///
/// The pressure faces go on the axis of the scene's open faces, or on x. Each stage ends when its saturation has
/// settled, or after the scene's limit of steps, which is 100,000 if it has none.
pub fn drain(scene: &Scene, settings: &DrainSettings, options: &Options) -> Result<Drainage> {
    settings.0.ensure_sense()?;
    let most_steps = if scene.has_default_stop() { MOST_STEPS } else { scene.last_step() };
    driver::begin(&DRAIN, scene, options, || {
        let holder =
            CoreHolder::new(&scene.with_free_lines()?, Orientation::default(), options.backend()?, Task::Flow)?;
        let phi = single::initial_phi(&holder.setup, None, options)?;
        let plan = DrainPlan { pressures: settings.0.pressures_for(&holder)?, most_steps, plate: settings.0.plate };
        Draining::new(holder, plan, Start::Phi(phi))
    })
}

struct Draining {
    holder: CoreHolder,
    plan: DrainPlan,
    /// If there is a plate.
    extension: Option<Extension>,
    flow: (Simulation, DrainState),
}

impl Draining {
    fn new(holder: CoreHolder, plan: DrainPlan, mut start: Start) -> Result<Self> {
        let extension =
            plan.plate.then(|| Extension::with_plate(&holder.setup, holder.passage, Task::Flow)).transpose()?;
        if let (Some(extension), Start::Phi(phi)) = (&extension, &mut start) {
            *phi = extension.take_in(&holder.setup, phi);
            extension.fill_ends(holder.passage, phi);
        }
        let flow = Simulation::start_or_restore(
            extension.as_ref().map_or(&holder.setup, |extension| &extension.setup),
            start,
            DRAIN.name,
        )?;
        Ok(Self { holder, plan, extension, flow })
    }
}

impl Study for Draining {
    type Subject = Scene;
    type Settings = DrainPlan;
    type Report = Drainage;

    fn files(scene: &Scene) -> Vec<String> {
        names::of_drain(scene)
    }

    fn record(&self) -> (&Scene, DrainPlan) {
        (&self.holder.setup.scene, self.plan.clone())
    }

    fn reopen(scene: Scene, plan: DrainPlan, resumption: &Resumption) -> Result<Self> {
        let checkpoint = resumption.checkpoint()?;
        let holder = CoreHolder::new(&scene, Orientation::default(), resumption.options.backend()?, Task::Flow)?;
        let start = checkpoint.map(Start::Checkpoint).map_or_else(|| holder.setup.initial_phi().map(Start::Phi), Ok)?;
        Self::new(holder, plan, start)
    }

    fn carry_out(self, Journal { folder, options, .. }: &mut Journal) -> Result<Drainage> {
        let (Self { holder, plan, extension, flow }, folder) = (self, folder.as_ref());
        let (setup, stepped) = (&holder.setup, flow.0.setup.clone());
        let record = |stages: &[Stage], phi: Vec<f32>| {
            let stage = &stages[stages.len() - 1];
            if let Some(folder) = folder {
                let phi = if let Some(extension) = &extension { extension.give_back(setup, &phi) } else { phi };
                let fields = Fields { step: stage.step, phi, flow: None, drops: Vec::new() };
                folder.write_frame(&setup.scene, &setup.geometry, &fields)?;
                write_curve(folder, setup, stages)?;
            }
            options.tell(Event::Stage(stage));
            Ok(())
        };
        let mut drain = Drain::new(flow, holder.passage, plan, folder, &record);
        let mut warnings = [setup.warnings(), holder.pores.warnings(&setup.scene)].concat();
        options.warn(&warnings);
        holder.announce(options);
        drain.stages().iter().for_each(|stage| options.tell(Event::Stage(stage)));
        folder.map_or(Ok(()), |folder| write_curve(folder, setup, drain.stages()))?;

        let every = setup.scene.spec.output.checkpoint_every;
        let interrupted =
            options.watch(|watcher| time_loop::drive(&mut drain, every, &mut Pace::new(&stepped, watcher, 0)))?;

        let of_result = result_warnings(drain.stages());
        options.warn(&of_result);
        warnings.extend(of_result);
        Ok(Drainage {
            converged: !interrupted && drain.stages().iter().all(|stage| stage.converged),
            interrupted,
            device: setup.backend.name.clone(),
            wetting_fluid: holder.wetting_fluid(),
            porosity: holder.pores.porosity,
            stages: drain.stages().to_vec(),
            warnings,
            steps: drain.step(),
            is_si: setup.scene.units.is_si,
        })
    }
}

fn result_warnings(stages: &[Stage]) -> Vec<String> {
    let unsettled = stages.iter().filter(|stage| !stage.converged).count();
    let rose = stages
        .windows(2)
        .any(|pair| pair[1].branch == Branch::Drainage && pair[1].saturation > pair[0].saturation + 0.01);
    let compressed = stages.iter().map(|stage| stage.ambient_imbalance.abs()).fold(0.0, f64::max);
    let of_result = [
        (unsettled > 0).then(|| format!("{unsettled} of {} stages had not settled; give each more steps with {}", stages.len(), argument("steps").in_rust("stop.steps"))),
        rose.then(|| "the wetting saturation rose during drainage: the first pressures are too low for the initial state, or the result is unphysical".to_owned()),
        compression_warning(compressed),
    ];
    of_result.into_iter().flatten().collect()
}

fn write_curve(folder: &Folder, setup: &Setup, stages: &[Stage]) -> Result<()> {
    folder.write(names::DRAINAGE[0], |path| output::write_csv(path, stages))?;
    folder.write(names::DRAINAGE[1], |path| plot::write(path, &[curve(stages, setup.scene.units.is_si)]))
}
