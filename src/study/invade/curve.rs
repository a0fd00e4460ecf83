//! The study from its settings to its curve.

use serde::Serialize;

use super::files;
use super::plan::{MOST_STAGES, Plan};
use super::protocol::{Invade, Recorded, resolved_up_to, throat_factor};
use super::result::{Invasion, Packed};
use super::settings::{InvadeSettings, Specimen};
use crate::engine::Task;
use crate::output::plot::tick;
use crate::output::{Folder, Owner, names, npy};
use crate::scene::Phase;
use crate::simulation::checkpoint::Checkpoint;
use crate::simulation::pace::Pace;
use crate::simulation::time_loop;
use crate::study::job::{Command, Job};
use crate::study::options::Cue;
use crate::study::place::{self, Place};
use crate::study::rig::Rig;
use crate::study::{Branch, Event, Options, RestingState, single};
use crate::{Result, Scene, input};

/// Few rocks have more pores than solid.
const SUSPECT_POROSITY: f64 = 0.6;
/// The share of the pores that may still join the inlet when what is left counts as the residual.
const LEFT_AT_INLET: f64 = 0.01;

/// Pushes the non-wetting fluid into a sample and lets it out again, from one resting state to the next.
///
/// It adds a reservoir at the inlet and a porous plate at the outlet. Non-wetting fluid that is cut off from the
/// inlet keeps its volume.
///
/// ```
/// use meniscus::study::{self, InvadeSettings, Options};
/// use meniscus::{Device, Image};
///
/// // A slit 12 voxels wide, which fills at 2σ cos θ / 12.
/// let solid: Vec<bool> = (0..40 * 20).map(|i| !(4..16).contains(&(i / 40))).collect();
/// let image = Image::from_array([40, 20], &solid)?;
/// let curve = study::invade(&image, &InvadeSettings::default().angles([60.0]), &Options::new().device(Device::Cpu))?;
/// assert!((curve.entry_pressure.unwrap() * 12.0 - 1.0).abs() < 0.02);
/// # Ok::<(), meniscus::Error>(())
/// ```
pub fn invade<'a>(specimen: impl Into<Specimen<'a>>, settings: &InvadeSettings, options: &Options) -> Result<Invasion> {
    options.ensure_no_start("invade")?;
    let (scene, plan) = Plan::new(specimen.into(), settings, options)?;
    begin(&scene, plan.clone(), (Command::Invade, &plan), options)?.invade(None, options)
}

pub(crate) fn resume(job: &Job, folder: &Folder, options: &Options) -> Result<Invasion> {
    reopen(job, job.settings(folder)?, folder, options)?.go_on(options)
}

/// A sample whose input is known to be good.
pub(in crate::study) struct Experiment {
    pub rig: Rig,
    pub plan: Plan,
    pub folder: Option<Folder>,
}

/// Clears the folder, and records the job in it.
pub(in crate::study) fn begin(
    scene: &Scene,
    plan: Plan,
    job: (Command, &impl Serialize),
    options: &Options,
) -> Result<Experiment> {
    let names = names::of_invasion(scene, MOST_STAGES);
    let reserve = |folder| Place::reserve(folder, &names, scene, options.force);
    let place = options.folder(Owner::Run).map(reserve).transpose()?;
    let rig = Rig::new(scene, plan.choices, options.backend()?, Task::Invasion)?;
    let folder = place.map(|place| place.clear(None)).transpose()?;
    if let Some(folder) = &folder {
        place::begin(job, scene, folder, options)?;
    }
    Ok(Experiment { rig, plan, folder })
}

pub(in crate::study) fn reopen(job: &Job, plan: Plan, folder: &Folder, options: &Options) -> Result<Experiment> {
    let (scene, changes) = job.scene(folder)?;
    changes.accept(folder, options.force, options)?;
    plan.ensure_fits(&scene)?;
    let rig = Rig::new(&scene, plan.choices, options.backend()?, Task::Invasion)?;
    job.renew(&scene, &changes, folder, options)?;
    Ok(Experiment { rig, plan, folder: Some(folder.clone()) })
}

impl Experiment {
    /// From where its folder has it.
    pub(in crate::study) fn go_on(&self, options: &Options) -> Result<Invasion> {
        let Some(folder) = &self.folder else { return self.invade(None, options) };
        let written: Option<Invasion> = folder.read_json(names::SUMMARY).ok().flatten();
        if let Some(finished) = written.filter(|invasion| !invasion.interrupted) {
            return Ok(finished);
        }
        let checkpoint = single::checkpoint(folder, None, options)?;
        options.note(&format!("resuming at step {}", checkpoint.as_ref().map_or(0, Checkpoint::step)));
        self.invade(checkpoint, options)
    }

    /// φ of a stage, for the cells that this member holds.
    pub(in crate::study) fn phi(&self, invasion: &Invasion, stage: usize) -> Result<Vec<f32>> {
        let grid = &self.rig.setup.geometry.grid;
        match &self.folder {
            Some(folder) => input::read_phi(&folder.file(&names::stage(stage)[0]), grid),
            None => input::take_phi(&invasion.phi(stage).unwrap_or_default(), grid),
        }
    }

    pub(in crate::study) fn warnings(&self) -> Vec<String> {
        let (Rig { setup, pores, .. }, plan) = (&self.rig, &self.plan);
        let own = [
            (plan.is_of_image() && pores.porosity > SUSPECT_POROSITY).then(|| {
                format!("the porosity is {:.2}, which is more than rock has. Are the labels of solid and pore the right way round?", pores.porosity)
            }),
            (setup.scene.physics.gravity.length() > 0.0).then(|| "gravity is left out of the resting states".to_owned()),
        ];
        let all = setup.geometry.warnings.iter().cloned().chain(own.into_iter().flatten());
        all.filter(|warning| !plan.warnings.contains(warning)).collect()
    }

    pub(in crate::study) fn invade(&self, checkpoint: Option<Checkpoint>, options: &Options) -> Result<Invasion> {
        let (Self { rig, plan, .. }, folder) = (self, self.folder.as_ref());
        let (setup, porosity, liquid_wets) = (&rig.setup, rig.pores.porosity, rig.liquid_wets());
        let warnings = self.warnings();
        options.warn(&warnings);
        let mut invade = Invade::new(rig, plan, checkpoint.as_ref(), folder)?;
        options.cue(Cue::Draining { liquid_wets, porosity });
        invade.progress.stages.iter().for_each(|stage| options.tell(Event::Rested(stage)));

        let mut fields = Packed::default();
        let mut record = |stages: &[RestingState], phi: Vec<f32>| {
            let (stage, packed) = (&stages[stages.len() - 1], npy::packed(setup.domain(), &phi)?);
            if let Some(folder) = folder {
                files::write_stage(folder, rig, stage, (phi, &packed))?;
                files::write_table(folder, stages)?;
            }
            fields.0.extend((folder.is_none() || options.returns_fields && checkpoint.is_none()).then_some(packed));
            options.tell(Event::Rested(stage));
            Ok(())
        };
        let (every, mut protocol) =
            (setup.scene.spec.output.checkpoint_every, Recorded { invade: &mut invade, record: &mut record });
        let interrupted =
            options.watch(|watcher| time_loop::drive(&mut protocol, every, &mut Pace::new(setup, watcher, 0)))?;

        let (progress, scale) = (&invade.progress, &plan.scale);
        let is_spent =
            |stage: &&RestingState| stage.branch == Branch::Imbibition && progress.connected_share < LEFT_AT_INLET;
        let radius =
            |pressure: f64| (pressure > 0.0).then(|| throat_factor(rig) * scale.pressure * scale.length / pressure);
        let mut invasion = Invasion {
            converged: !interrupted && progress.stages.iter().all(|stage| stage.converged),
            interrupted,
            device: setup.backend.name.clone(),
            wetting_fluid: if liquid_wets { Phase::Liquid } else { Phase::Ambient },
            porosity,
            pressure_unit: scale.pressure_unit.clone(),
            length_unit: scale.length_unit.clone(),
            entry_pressure: progress.entry_pressure,
            entry_radius: progress.entry_pressure.and_then(radius),
            residual_saturation: progress.stages.last().filter(is_spent).map(|stage| 1.0 - stage.saturation),
            resolved_up_to: resolved_up_to(rig) * scale.pressure,
            stages: progress.stages.clone(),
            warnings: [plan.warnings.clone(), warnings].concat(),
            sweeps: progress.sweeps,
            fields,
        };
        let doubts = doubts(&invasion);
        options.warn(&doubts);
        invasion.warnings.extend(doubts);
        if let Some(folder) = folder {
            files::write_table(folder, &invasion.stages)?;
            files::write_curves(folder, &invasion.stages, scale, [throat_factor(rig), invasion.resolved_up_to])?;
            if !interrupted {
                npy::write(&folder.claim(names::DRAINED_AT)?, setup.domain(), &[&invade.drained_at()])?;
                npy::write_solid(&folder.claim(names::SOLID)?, &setup.geometry)?;
            }
            folder.write_json(names::SUMMARY, &invasion)?;
            if !interrupted {
                folder.discard(&folder.checkpoints())?;
            }
        }
        Ok(invasion)
    }
}

fn doubts(invasion: &Invasion) -> Vec<String> {
    let (stages, drainage) = (&invasion.stages, invasion.primary_drainage());
    let unsettled = stages.iter().filter(|stage| !stage.converged).count();
    let trusted = drainage.iter().rfind(|stage| stage.resolved).map_or(1.0, |stage| stage.saturation);
    let unresolved = drainage.last().map_or(0.0, |stage| trusted - stage.saturation);
    let doubts = [
        (unsettled > 0).then(|| format!("{unsettled} of {} stages had not come to rest; give each more sweeps with --steps", stages.len())),
        (unresolved > 0.02).then(|| {
            format!(
                "above {} {} the grid is too coarse to trust: the throats that fill are narrower than the interface. {:.0} % of the pores drain there; compare with a finer grid, such as --upscale 2",
                tick(invasion.resolved_up_to),
                invasion.pressure_unit,
                100.0 * unresolved
            )
        }),
        (invasion.entry_pressure.is_none() && !invasion.interrupted)
            .then(|| "the non-wetting fluid never reached the outlet: the pressures are too low for the narrowest throats, or the grid too coarse".to_owned()),
    ];
    doubts.into_iter().flatten().collect()
}
