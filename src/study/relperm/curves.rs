//! The study from its settings to its curves.

use super::ledger::{Entry, Ledger, Record};
use super::section::{self, Section, State};
use super::settings::{Choices, VISCOSITY_RATIOS};
use super::steady::{FLOOR, Fluids};
use super::{Relperm, RelpermSettings, connected, files};
use crate::output::{Folder, names};
use crate::scene::Phase;
use crate::simulation::mount::Mount;
use crate::study::invade::{self, Experiment, Plan};
use crate::study::job::{Command, Job};
use crate::study::options::Cue;
use crate::study::{Branch, Event, Invasion, Options, RelpermPoint, Specimen};
use crate::{Error, Result};

/// What a steady flow is expected to cost, where a permeability or a look at the spurious currents costs 1.
const STEADY_COST: f64 = 30.0;
/// What the tolerances of two permeabilities may add to their ratio.
const SLACK: f64 = 1.03;

/// Finds the relative permeability of each fluid in the resting states of [`invade`](super::super::invade()).
///
/// A scene that has initial liquid and no open face gives the only state itself, unless pressures are given.
pub fn relperm<'a>(
    specimen: impl Into<Specimen<'a>>,
    settings: &RelpermSettings,
    options: &Options,
) -> Result<Relperm> {
    let RelpermSettings { states, mut choices } = settings.clone();
    choices.ensure_sense()?;
    options.ensure_no_start("relperm")?;
    let (scene, plan) = Plan::new(specimen.into(), &states, options)?;
    let has_state =
        !scene.spec.initial_liquid.is_empty() && !scene.grid.has_open_faces() && states.pressures.is_empty();
    let [liquid, ambient] = [scene.physics.liquid, scene.physics.ambient].map(|fluid| fluid.dynamic_viscosity());
    if choices.is_steady() && choices.viscosity_ratio.is_none() && !VISCOSITY_RATIOS.contains(&(liquid / ambient)) {
        return Err(Error::Input(format!(
            "one of the scene's fluids is {:.0} times as viscous as the other, and a steady flow takes up to 50; choose with --viscosity-ratio",
            (liquid / ambient).max(ambient / liquid)
        )));
    }
    choices.spacing = choices.spacing.or((!states.pressures.is_empty()).then_some(0.0));
    let record = Record { plan: plan.clone(), choices, has_state, done: Vec::new() };
    let experiment = invade::begin(&scene, plan, (Command::Relperm, &record), options)?;
    let invasion = (!has_state).then(|| experiment.invade(None, options)).transpose()?;
    carry_out(&experiment, invasion, record, options)
}

pub(crate) fn resume(job: &Job, folder: &Folder, options: &Options) -> Result<Relperm> {
    let record: Record = job.settings(folder)?;
    record.choices.ensure_sense()?;
    let experiment = invade::reopen(job, record.plan.clone(), folder, options)?;
    let invasion = (!record.has_state).then(|| experiment.go_on(options)).transpose()?;
    carry_out(&experiment, invasion, record, options)
}

fn carry_out(
    experiment: &Experiment,
    invasion: Option<Invasion>,
    record: Record,
    options: &Options,
) -> Result<Relperm> {
    let (choices, folder) = (record.choices, experiment.folder.as_ref());
    let section = Section::new(&experiment.rig, invasion.is_some());
    let states = match &invasion {
        Some(invasion) => {
            let spacing = choices.spacing.unwrap_or(if choices.is_steady() { 0.15 } else { 0.05 });
            let stages = section::choose(&invasion.stages, spacing).into_iter();
            stages
                .map(|stage| State { branch: stage.branch, stage: Some((stage.stage, stage.capillary_pressure)) })
                .collect()
        }
        None => {
            options.note(
                "the scene's initial liquid is the only state; without it, or with --pressures, the sample is invaded",
            );
            options.warn(&experiment.warnings());
            vec![State { branch: Branch::Drainage, stage: None }]
        }
    };
    let mut relperm = Relperm {
        converged: false,
        interrupted: true,
        device: section.sample.backend.name.clone(),
        method: choices.method,
        wetting_fluid: if section.liquid_wets { Phase::Liquid } else { Phase::Ambient },
        permeability_cells2: None,
        points: Vec::new(),
        warnings: invasion.as_ref().map_or_else(|| experiment.warnings(), |invasion| invasion.warnings.clone()),
        steps: 0,
        invasion: None,
    };
    if !invasion.as_ref().is_some_and(|invasion| invasion.interrupted) {
        let cost = 1.0 + states.len() as f64 * if choices.is_steady() { 1.0 + STEADY_COST } else { 2.0 };
        options.watch(|watcher| {
            let ledger = Ledger::new(record, folder, (options, watcher), cost);
            let mut flows =
                Flows { experiment, invasion: invasion.as_ref(), section: &section, choices, ledger, options };
            let outcome = flows.measure(&states, &mut relperm);
            (relperm.steps, relperm.interrupted) = (flows.ledger.steps, outcome.is_err());
            if let Err(Error::Cancelled) = outcome { Ok(()) } else { outcome }
        })?;
    }
    relperm.converged = !relperm.interrupted && relperm.points.iter().all(|point| point.converged);
    let doubts = doubts(&relperm.points, &choices);
    options.warn(&doubts);
    relperm.warnings.extend(doubts);
    relperm.invasion = invasion;
    if let Some(folder) = folder {
        files::write(folder, &relperm.points, &experiment.plan)?;
        folder.write_json(names::RELPERM_SUMMARY, &relperm)?;
    }
    Ok(relperm)
}

fn doubts(points: &[RelpermPoint], choices: &Choices) -> Vec<String> {
    let count = |holds: &dyn Fn(&RelpermPoint) -> bool| {
        Some(points.iter().filter(|point| holds(point)).count()).filter(|&count| count > 0)
    };
    let is_off = |number: f64| !(0.5..2.0).contains(&(number / choices.capillary_number()));
    let (all, steps) = (points.len(), choices.most_steps());
    let doubts = [
        count(&|point| !point.converged).map(|count| format!("{count} of {all} points had not settled after {steps} steps; give each flow more with --steps")),
        count(&|point| !point.physical).map(|count| format!("{count} of {all} points are unphysical: a value is negative, or more than its fluid can reach")),
        count(&|point| point.capillary_number.is_some_and(is_off)).map(|count| {
            format!("{count} of {all} flows missed the capillary number by more than a factor of two, as ganglia stuck or broke loose; the table has the one that each had")
        }),
    ];
    doubts.into_iter().flatten().collect()
}

struct Flows<'a, 'o> {
    experiment: &'a Experiment,
    invasion: Option<&'a Invasion>,
    section: &'a Section<'a>,
    choices: Choices,
    ledger: Ledger<'a, 'o>,
    options: &'a Options<'o>,
}

impl Flows<'_, '_> {
    /// Adds to the result as it goes.
    fn measure(&mut self, states: &[State], relperm: &mut Relperm) -> Result<()> {
        let alone = self.permeability(|_| true)?;
        let permeability = alone.values[0];
        if permeability <= 0.0 {
            return Err(Error::Input(format!(
                "no flow has come through the sample after {} steps; give it more with --steps",
                alone.steps
            )));
        }
        relperm.permeability_cells2 = Some(permeability);
        self.options.note(&format!("one fluid alone has a permeability of {permeability:.4} cells²"));
        let fluids = self.choices.is_steady().then(|| self.fluids(permeability));
        fluids.iter().try_for_each(|fluids| self.ensure_audible(fluids, states))?;
        self.options.cue(Cue::Flowing);
        for state in states {
            let phi = self.phi(state)?;
            let mut point = RelpermPoint {
                branch: state.branch,
                saturation: self.section.saturation(&phi),
                kr_wetting: 0.0,
                kr_nonwetting: 0.0,
                converged: alone.converged,
                physical: true,
                error_wetting: None,
                error_nonwetting: None,
                capillary_number: None,
                capillary_pressure: state.stage.map(|(_, pressure)| pressure),
                stage: state.stage.map(|(stage, _)| stage),
                steps: 0,
            };
            let found = match &fluids {
                Some(fluids) => self.steady(fluids, state, &phi)?,
                None => self.connected(permeability, &phi)?,
            };
            let (value, highest) =
                (|i: usize| found.values.get(i).copied(), fluids.map_or([1.0; 2], |fluids| fluids.highest()));
            (point.kr_wetting, point.kr_nonwetting) = (found.values[0], found.values[1]);
            (point.error_wetting, point.error_nonwetting, point.capillary_number) = (value(2), value(3), value(4));
            point.physical = (0..2).all(|fluid| {
                let margin = value(2 + fluid).map_or(0.0, |error| FLOOR + 2.0 * error);
                (-margin..=SLACK * highest[fluid] + margin).contains(&found.values[fluid])
            });
            (point.converged, point.steps) = (point.converged && found.converged, found.steps);
            self.options.tell(Event::Flowed(&point));
            relperm.points.push(point);
            self.experiment.folder.iter().try_for_each(|folder| files::write_table(folder, &relperm.points))?;
        }
        Ok(())
    }

    fn phi(&self, state: &State) -> Result<Vec<f32>> {
        match self.invasion.zip(state.stage) {
            Some((invasion, (stage, _))) => self.experiment.phi(invasion, stage),
            None => self.section.sample.initial_phi(),
        }
    }

    fn permeability(&mut self, is_open: impl Fn(usize) -> bool + Sync) -> Result<Entry> {
        self.ledger.next(1.0, |turn| connected::permeability(self.section, &self.choices, is_open, turn))
    }

    /// Its values are the two relative permeabilities.
    fn connected(&mut self, permeability: f64, phi: &[f32]) -> Result<Entry> {
        let mut both = Entry { converged: true, ..Entry::default() };
        for is_liquid in [self.section.liquid_wets, !self.section.liquid_wets] {
            let fills = |index: usize| (phi[index] > 0.5) == is_liquid;
            let found = match self.section.sum(|index| f64::from(!fills(index))) {
                0.0 => Entry { values: vec![permeability], converged: true, steps: 0 },
                _ => self.permeability(fills)?,
            };
            both.values.push(found.values[0] / permeability);
            (both.converged, both.steps) = (both.converged && found.converged, both.steps + found.steps);
        }
        Ok(both)
    }

    fn fluids(&self, permeability: f64) -> Fluids {
        let physics = &self.section.sample.scene.physics;
        let [liquid, ambient] = [physics.liquid, physics.ambient].map(|fluid| fluid.dynamic_viscosity());
        let of_scene = if self.section.liquid_wets { ambient / liquid } else { liquid / ambient };
        Fluids::new(self.section, &self.choices, permeability, self.choices.viscosity_ratio.unwrap_or(of_scene))
    }

    fn mount(&self, fluids: &Fluids, state: &State) -> Result<Mount> {
        fluids.mount(self.section, &self.experiment.plan.on_branch(self.section.sample, state.branch)?)
    }

    /// Looks at all states before the first long flow.
    fn ensure_audible(&mut self, fluids: &Fluids, states: &[State]) -> Result<()> {
        let mut loudest = 0.0_f64;
        for state in states {
            let (mount, phi) = (self.mount(fluids, state)?, self.phi(state)?);
            let noise =
                self.ledger.next(1.0, |turn| fluids.noise(&mount, mount.take_in(self.section.sample, &phi), turn))?;
            loudest = loudest.max(noise.values[0]);
        }
        let number = self.choices.capillary_number();
        if number < loudest {
            return Err(Error::Input(format!(
                "--capillary-number: the spurious currents in this sample amount to {loudest:.1e}, and would drown a flow at {number:e}. Ask for more than that, or take --method connected for the limit of slow flow"
            )));
        }
        let steps = self.choices.most_steps();
        self.options.note(&format!(
            "the spurious currents amount to a capillary number of {loudest:.1e}; each flow ends within {steps} steps, and all within {}",
            steps.saturating_mul(states.len() as u64)
        ));
        Ok(())
    }

    fn steady(&mut self, fluids: &Fluids, state: &State, phi: &[f32]) -> Result<Entry> {
        let (mount, section) = (self.mount(fluids, state)?, self.section);
        self.ledger
            .next(STEADY_COST, |turn| fluids.flow((section, &mount), || Ok(mount.take_in(section.sample, phi)), turn))
    }
}
