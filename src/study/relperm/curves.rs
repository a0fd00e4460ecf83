//! The study from its settings to its curves.

use clap::Args;

use super::fits::{BrooksCorey, Corey};
use super::flows::{Flows, STEADY_COST};
use super::ledger::{Ledger, RelpermRecord};
use super::result::Relperm;
use super::section::{self, Section, State};
use super::settings::{FlowSettings, RelpermSettings, VISCOSITY_RATIOS};
use super::tables::{self, Table};
use super::{files, swof};
use crate::caller::argument;
use crate::output::names;
use crate::simulation::checkpoint::Checkpoint;
use crate::study::arguments::Source;
use crate::study::declaration::{Arguments, Command, Declaration, Resumption};
use crate::study::driver::{self, Study};
use crate::study::invade::{self, Experiment, INVADE, Invade, Plan, SAMPLE_INPUT, StateArguments};
use crate::study::journal::Journal;
use crate::study::report::Report;
use crate::study::{Branch, Invasion, Options, RelpermPoint, Specimen};
use crate::{Error, Result, Scene};

pub(crate) static RELPERM: Declaration = Declaration {
    name: "relperm",
    summary: Some(("relperm.json", "points")),
    charts: &[invade::files::CHART, files::CHART],
    command: Some(Command::of::<RelpermArguments>(
        "Find relative permeabilities against saturation, with all that `invade` finds",
        SAMPLE_INPUT,
    )),
    resume: Some(driver::resume::<RelpermStudy>),
    ..Declaration::USUAL
};

#[derive(Args)]
struct RelpermArguments {
    #[command(flatten)]
    flows: FlowSettings,
    #[command(flatten)]
    states: StateArguments,
}

impl Arguments for RelpermArguments {
    fn call(self, source: &Source, options: &mut Options) -> Result<Box<dyn Report>> {
        let settings = |states| RelpermSettings { states, flows: self.flows };
        Ok(Box::new(self.states.with(source, |specimen, states| relperm(specimen, &settings(states), options))?))
    }
}

/// Finds the relative permeability of each fluid in the resting states of [`invade`](super::super::invade()).
///
/// A scene that has initial liquid and no open face gives the only state itself, unless pressures are given.
pub fn relperm<'a>(
    specimen: impl Into<Specimen<'a>>,
    settings: &RelpermSettings,
    options: &Options,
) -> Result<Relperm> {
    let (states, mut settings) = (&settings.states.0, settings.flows);
    settings.ensure_sense()?;

    let (scene, plan) = Plan::new(specimen.into(), states, options)?;
    let has_state =
        !scene.spec.initial_liquid.is_empty() && !scene.grid.has_open_faces() && states.pressures.is_empty();
    let [liquid, ambient] = [scene.physics.liquid, scene.physics.ambient].map(|fluid| fluid.dynamic_viscosity());
    if settings.is_steady() && settings.viscosity_ratio.is_none() && !VISCOSITY_RATIOS.contains(&(liquid / ambient)) {
        return Err(Error::Input(format!(
            "one of the scene's fluids is {:.0} times as viscous as the other, and a steady flow takes up to 50; choose with {}",
            (liquid / ambient).max(ambient / liquid),
            argument("viscosity_ratio")
        )));
    }
    settings.spacing = settings.spacing.or((!states.pressures.is_empty()).then_some(0.0));
    let record = RelpermRecord { plan: plan.clone(), settings, has_state, done: Vec::new() };
    driver::begin(&RELPERM, &scene, options, || {
        let experiment = Experiment::new(scene.clone(), plan, options)?;
        let protocol = (!has_state).then(|| experiment.start(None)).transpose()?;
        Ok(RelpermStudy { experiment, record, protocol, invasion: None, checkpoint: None })
    })
}

struct RelpermStudy {
    experiment: Experiment,
    record: RelpermRecord,
    /// Of an invasion that is not done.
    protocol: Option<Invade>,
    invasion: Option<Invasion>,
    /// Of the flow that was under way.
    checkpoint: Option<Checkpoint>,
}

impl Study for RelpermStudy {
    type Subject = Scene;
    type Settings = RelpermRecord;
    type Report = Relperm;

    fn files(_: &Scene) -> Vec<String> {
        let own = [names::SUMMARY].into_iter().chain(files::CHART.files).chain(swof::FILES).map(str::to_owned);
        own.chain(invade::files::all()).collect()
    }

    fn record(&self) -> (&Scene, RelpermRecord) {
        (&self.experiment.scene, self.record.clone())
    }

    fn reopen(scene: Scene, record: RelpermRecord, resumption: &Resumption) -> Result<Self> {
        record.settings.ensure_sense()?;
        let experiment = Experiment::new(scene, record.plan.clone(), resumption.options)?;
        let invasion = Resumption { study: &INVADE, ..*resumption }.summary().filter(Invasion::is_final);
        let mut checkpoint = resumption.checkpoint()?;
        let protocol =
            (!record.has_state && invasion.is_none()).then(|| experiment.start(checkpoint.take())).transpose()?;
        // An invasion that was killed just after its summary has left its last one.
        let checkpoint = checkpoint.filter(|checkpoint| !checkpoint.is_of(INVADE.name));
        Ok(Self { experiment, record, protocol, invasion, checkpoint })
    }

    fn carry_out(self, journal: &mut Journal) -> Result<Relperm> {
        let Self { experiment, record, protocol, mut invasion, checkpoint } = self;
        if let Some(protocol) = protocol {
            let found = invasion.insert(experiment.invade(protocol, journal)?);
            driver::finish(&INVADE, found, journal.folder.as_ref())?;
        }
        curves(&experiment, invasion, (record, checkpoint), journal)
    }
}

fn curves(
    experiment: &Experiment,
    invasion: Option<Invasion>,
    begun: (RelpermRecord, Option<Checkpoint>),
    journal: &mut Journal,
) -> Result<Relperm> {
    let (settings, options) = (begun.0.settings, journal.options);
    let section = Section::new(&experiment.holder, invasion.is_some());
    let states = match &invasion {
        Some(invasion) => {
            let spacing = settings.spacing.unwrap_or(if settings.is_steady() { 0.15 } else { 0.05 });
            let stages = section::choose(&invasion.stages, spacing).into_iter();
            stages
                .map(|stage| State { branch: stage.branch, stage: Some((stage.stage, stage.capillary_pressure)) })
                .collect()
        }
        None => {
            let pressures = argument("pressures");
            options.note(&format!(
                "the scene's initial liquid is the only state; without it, or with {pressures}, the sample is invaded"
            ));
            options.warn(&experiment.warnings());
            vec![State { branch: Branch::Drainage, stage: None }]
        }
    };
    let mut relperm = Relperm {
        converged: false,
        interrupted: true,
        device: section.sample.backend.name.clone(),
        method: settings.method,
        wetting_fluid: experiment.holder.wetting_fluid(),
        permeability_cells2: None,
        permeability_voxels2: None,
        range_voxels2: None,
        corey: Vec::new(),
        brooks_corey: None,
        points: Vec::new(),
        warnings: invasion.as_ref().map_or_else(|| experiment.warnings(), |invasion| invasion.warnings.clone()),
        steps: 0,
        invasion: None,
    };
    if !invasion.as_ref().is_some_and(|invasion| invasion.interrupted) {
        let cost = 1.0 + states.len() as f64 * if settings.is_steady() { 1.0 + STEADY_COST } else { 2.0 };
        options.watch(|watcher| {
            let ledger = Ledger::new(begun, journal, watcher, cost);
            let mut flows = Flows { experiment, invasion: invasion.as_ref(), section: &section, settings, ledger };
            let outcome = flows.measure(&states, &mut relperm);
            (relperm.steps, relperm.interrupted) = (flows.ledger.steps, outcome.is_err());
            if let Err(Error::Cancelled) = outcome { Ok(()) } else { outcome }
        })?;
    }
    relperm.converged = !relperm.interrupted && relperm.points.iter().all(|point| point.converged);
    let mut of_result = result_warnings(&relperm.points, &settings);
    let mut usable = Vec::new();
    match &invasion {
        _ if relperm.interrupted => of_result.push("the curves are not finished, so there is no SWOF table".to_owned()),
        None => options.note("a single state is no curve, so there is no SWOF table"),
        Some(invasion) => {
            for table in tables::tables(&relperm.points, invasion.first_imbibition_has_residual()) {
                table.map_or_else(|cause| of_result.push(cause), |table| usable.push(table));
            }
            of_result.extend(usable.iter().flat_map(Table::warnings));
            relperm.corey = usable.iter().filter_map(Corey::of).collect();
            relperm.brooks_corey = BrooksCorey::of(invasion.primary_drainage());
        }
    }
    options.warn(&of_result);
    relperm.warnings.extend(of_result);
    relperm.invasion = invasion;
    if let Some(folder) = &journal.folder {
        files::write(folder, &relperm.points)?;
        swof::write(folder, &usable, &experiment.plan.scale.pressure_unit)?;
    }
    Ok(relperm)
}

fn result_warnings(points: &[RelpermPoint], settings: &FlowSettings) -> Vec<String> {
    let count = |holds: &dyn Fn(&RelpermPoint) -> bool| {
        Some(points.iter().filter(|point| holds(point)).count()).filter(|&count| count > 0)
    };
    let is_off = |number: f64| !(0.5..2.0).contains(&(number / settings.capillary_number()));
    let (all, steps) = (points.len(), settings.most_steps());
    let of_result = [
        count(&|point| !point.converged).map(|count| format!("{count} of {all} points had not settled after {steps} steps; give each flow more with {}", argument("steps"))),
        count(&|point| !point.physical).map(|count| format!("{count} of {all} points are unphysical: a value is negative, or more than its fluid can reach")),
        count(&|point| point.capillary_number.is_some_and(is_off)).map(|count| {
            format!("{count} of {all} flows missed the capillary number by more than a factor of two, as ganglia stuck or broke loose; the table has the one that each had")
        }),
    ];
    of_result.into_iter().flatten().collect()
}
