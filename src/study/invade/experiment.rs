//! A sample that is ready for an invasion, and the way through its resting states. `relperm` takes it too.

use super::files;
use super::plan::Plan;
use super::protocol::{Invade, Recorded, resolved_up_to, throat_factor};
use super::result::{Invasion, LEFT_AT_INLET, Packed};
use crate::caller::argument;
use crate::engine::Task;
use crate::output::plot::tick;
use crate::output::{Folder, names, npy};
use crate::simulation::checkpoint::Checkpoint;
use crate::simulation::pace::Pace;
use crate::simulation::time_loop;
use crate::study::core_holder::CoreHolder;
use crate::study::journal::Journal;
use crate::study::{Branch, Event, Options, RestingState};
use crate::{Result, Scene, input};

/// Few rocks have more pores than solid.
const SUSPECT_POROSITY: f64 = 0.6;
/// A residual saturation that scatters by more than this among samples of one material gets a warning.
const NOTABLE_SCATTER: f64 = 0.05;

pub(in crate::study) struct Experiment {
    /// As it is recorded, without the faces that the experiment gives it.
    pub scene: Scene,
    pub holder: CoreHolder,
    pub plan: Plan,
}

impl Experiment {
    pub(in crate::study) fn new(scene: Scene, plan: Plan, options: &Options) -> Result<Self> {
        plan.ensure_fits(&scene)?;
        let mut holder = CoreHolder::new(&scene, plan.orientation, options.backend()?, Task::Invasion)?;
        holder.pores.porosity /= plan.mounting.volume_share;
        Ok(Self { holder, scene, plan })
    }

    pub(in crate::study) fn start(&self, checkpoint: Option<Checkpoint>) -> Result<Invade> {
        Invade::new(&self.holder, &self.plan, checkpoint.as_ref())
    }

    /// φ of a stage, for the cells that this member holds.
    pub(in crate::study) fn phi(&self, invasion: &Invasion, stage: usize, folder: Option<&Folder>) -> Result<Vec<f32>> {
        let grid = &self.holder.setup.geometry.grid;
        match folder {
            Some(folder) => input::read_phi(&folder.file(&files::stage(stage)[0]), grid),
            None => input::take_phi(&invasion.phi(stage).unwrap_or_default(), grid),
        }
    }

    pub(in crate::study) fn warnings(&self) -> Vec<String> {
        let (CoreHolder { setup, pores, .. }, plan) = (&self.holder, &self.plan);
        let own = [
            (plan.is_of_image() && pores.porosity > SUSPECT_POROSITY).then(|| {
                format!("the porosity is {:.2}, which suits a felt or a foam but is more than rock has. Are the labels of solid and pore the right way round?", pores.porosity)
            }),
            pores.thin_solids().map(|thin| {
                let finer = argument("upscale").set_to(3);
                format!("{thin}. A meniscus cuts across their rims, so holes seem wider and pressures come out too low; take a finer grid, such as {finer}")
            }),
            self.holder.angle_if_not_wetting().map(|angle| {
                format!(
                    "the fluid that is called wetting does not wet: its angle is {angle:.0}°, so the other one enters by itself, at no pressure. To press water into a hydrophobic sample in which it has this angle, give {} alone",
                    argument("invading_angle").in_rust("invading_angles").set_to(angle.round())
                )
            }),
            (setup.scene.physics.gravity.length() > 0.0).then(|| "gravity is left out of the resting states".to_owned()),
        ];
        let all = setup.geometry.warnings.iter().cloned().chain(own.into_iter().flatten());
        all.filter(|warning| !plan.warnings.contains(warning)).collect()
    }

    pub(in crate::study) fn invade(&self, mut invade: Invade, journal: &Journal) -> Result<Invasion> {
        let (Self { holder, plan, .. }, folder, options) = (self, journal.folder.as_ref(), journal.options);
        let (setup, keeps_fields) =
            (&holder.setup, folder.is_none() || options.returns_fields && invade.progress.stages.is_empty());
        let warnings = self.warnings();
        options.warn(&warnings);
        holder.announce(options);
        invade.progress.stages.iter().for_each(|stage| options.tell(Event::Rested(stage)));

        let mut fields = Packed::default();
        let mut record = |stages: &[RestingState], phi: Vec<f32>| {
            let (stage, packed) = (&stages[stages.len() - 1], npy::packed(setup.domain(), &phi)?);
            if let Some(folder) = folder {
                files::write_stage(folder, holder, stage, (phi, &packed))?;
                files::write_table(folder, stages)?;
            }
            fields.0.extend(keeps_fields.then_some(packed));
            options.tell(Event::Rested(stage));
            Ok(())
        };
        let (every, mut protocol) =
            (setup.scene.spec.output.checkpoint_every, Recorded { invade: &mut invade, folder, record: &mut record });
        let interrupted =
            options.watch(|watcher| time_loop::drive(&mut protocol, every, &mut Pace::new(setup, watcher, 0)))?;

        let (progress, scale) = (&invade.progress, &plan.scale);
        let is_spent =
            |stage: &&RestingState| stage.branch == Branch::Imbibition && progress.connected_share < LEFT_AT_INLET;
        let radius =
            |pressure: f64| (pressure > 0.0).then(|| throat_factor(holder) * scale.pressure * scale.length / pressure);
        // The search starts at zero, and a fluid that enters by itself has its entry pressure below that.
        let entry_pressure =
            progress.entry_pressure.filter(|&pressure| pressure != 0.0 || holder.angle_if_not_wetting().is_none());
        let mut invasion = Invasion {
            converged: !interrupted && progress.stages.iter().all(|stage| stage.converged),
            interrupted,
            device: setup.backend.name.clone(),
            wetting_fluid: holder.wetting_fluid(),
            porosity: holder.pores.porosity,
            pressure_unit: scale.pressure_unit.clone(),
            length_unit: scale.length_unit.clone(),
            entry_pressure,
            entry_radius: entry_pressure.and_then(radius),
            residual_saturation: progress.stages.last().filter(is_spent).map(|stage| 1.0 - stage.saturation),
            resolved_up_to: resolved_up_to(holder) * scale.pressure,
            stages: progress.stages.clone(),
            warnings: [plan.warnings.clone(), warnings].concat(),
            sweeps: progress.sweeps,
            fields,
        };
        let mut of_result = result_warnings(&invasion, progress.entry_pressure.is_some());
        // A scene stands for itself, and an image for a material.
        let residual = invasion.residual_saturation.filter(|_| plan.is_of_image());
        of_result.extend(residual.and_then(|residual| scatter_warning(residual, progress.ganglia_squares)));
        options.warn(&of_result);
        invasion.warnings.extend(of_result);
        if let Some(folder) = folder {
            files::write_table(folder, &invasion.stages)?;
            files::write_curves(folder, &invasion.stages, scale, [throat_factor(holder), invasion.resolved_up_to])?;
            if !interrupted {
                npy::write(&folder.claim(files::DRAINED_AT)?, setup.domain(), &[&invade.drained_at()])?;
                npy::write_solid(&folder.claim(names::SOLID)?, &setup.geometry)?;
            }
        }
        Ok(invasion)
    }
}

/// The standard deviation is that of pores which trap independently, each with the residual as its chance.
fn scatter_warning(residual: f64, ganglia_squares: f64) -> Option<String> {
    let scatter = ((1.0 - residual) * ganglia_squares).sqrt();
    (scatter > NOTABLE_SCATTER).then(|| {
        format!(
            "a few ganglia hold most of the residual saturation, so among samples of this size it scatters by about {scatter:.2}, and the imbibition's curves end elsewhere. Only a larger sample tells that of the material"
        )
    })
}

fn result_warnings(invasion: &Invasion, has_broken_through: bool) -> Vec<String> {
    let (stages, drainage) = (&invasion.stages, invasion.primary_drainage());
    let unsettled = stages.iter().filter(|stage| !stage.converged).count();
    let trusted = drainage.iter().rfind(|stage| stage.resolved).map_or(1.0, |stage| stage.saturation);
    let unresolved = drainage.last().map_or(0.0, |stage| trusted - stage.saturation);
    let of_result = [
        (unsettled > 0).then(|| format!("{unsettled} of {} stages had not come to rest; give each more sweeps with {}", stages.len(), argument("steps").in_rust("sweeps"))),
        (unresolved > 0.02).then(|| {
            format!(
                "above {} {} the grid is too coarse to trust: the throats that fill are narrower than the interface. {:.0} % of the pores drain there; compare with a finer grid, such as {}",
                tick(invasion.resolved_up_to),
                invasion.pressure_unit,
                100.0 * unresolved,
                argument("upscale").set_to(2)
            )
        }),
        (!has_broken_through && !invasion.interrupted)
            .then(|| "the non-wetting fluid never reached the outlet: the pressures are too low for the narrowest throats, or the grid too coarse".to_owned()),
    ];
    of_result.into_iter().flatten().collect()
}
