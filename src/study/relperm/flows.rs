//! The flows through each state, from which its point comes.

use super::connected;
use super::files;
use super::ledger::{Entry, Ledger};
use super::result::Relperm;
use super::section::{Section, State};
use super::settings::FlowSettings;
use super::steady::{FLOOR, Fluids};
use crate::caller::argument;
use crate::simulation::extension::Extension;
use crate::study::invade::{Experiment, Mounting};
use crate::study::options::Notice;
use crate::study::permeability::{in_units, range_warning};
use crate::study::scan::side_drag_warning;
use crate::study::{Event, Invasion, RelpermPoint};
use crate::{Error, Result};

/// What a steady flow is expected to cost, where a permeability or a look at the spurious currents costs 1.
pub(super) const STEADY_COST: f64 = 30.0;
/// What the tolerances of two permeabilities may add to their ratio.
const SLACK: f64 = 1.03;

pub(super) struct Flows<'a, 'j, 'o> {
    pub experiment: &'a Experiment,
    pub invasion: Option<&'a Invasion>,
    pub section: &'a Section<'a>,
    pub settings: FlowSettings,
    pub ledger: Ledger<'a, 'j, 'o>,
}

impl Flows<'_, '_, '_> {
    /// Adds to the result as it goes.
    pub(super) fn measure(&mut self, states: &[State], relperm: &mut Relperm) -> Result<()> {
        let mounting = self.experiment.plan.mounting;
        let alone = self.permeability(|_| true, Some(mounting))?;
        let permeability = alone.values[0];
        if permeability <= 0.0 {
            return Err(Error::Input(format!(
                "no flow has come through the sample after {} steps; give it more with {}",
                alone.steps,
                argument("steps")
            )));
        }
        self.report_alone(&alone, mounting, relperm);
        let fluids = self.settings.is_steady().then(|| self.fluids(permeability));
        fluids.iter().try_for_each(|fluids| self.ensure_above_spurious_currents(fluids, states))?;
        self.ledger
            .journal
            .options
            .notify(Notice::Text("branch       wetting saturation          kr wetting      kr non-wetting"));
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
                resolved: self
                    .invasion
                    .zip(state.stage)
                    .is_none_or(|(invasion, (stage, _))| invasion.stages[stage].resolved),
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
            self.ledger.journal.options.tell(Event::Flowed(&point));
            relperm.points.push(point);
            self.ledger.journal.folder.iter().try_for_each(|folder| files::write_table(folder, &relperm.points))?;
        }
        Ok(())
    }

    /// An earlier release recorded only the permeability of that flow.
    fn report_alone(&self, alone: &Entry, mounting: Mounting, relperm: &mut Relperm) {
        let (options, in_cells) = (self.ledger.journal.options, alone.values[0] / mounting.area_share);
        let in_voxels = in_cells / self.experiment.scene.upscale().pow(2) as f64;
        (relperm.permeability_cells2, relperm.permeability_voxels2) = (Some(in_cells), Some(in_voxels));
        let mut warnings = Vec::new();
        if let [_, side_drag, least, most] = alone.values[..] {
            relperm.range_voxels2 = Some([least * in_voxels, most * in_voxels]);
            // A scene's walls are meant.
            let of_sides = side_drag_warning(side_drag, mounting.volume_share < 1.0)
                .filter(|_| self.experiment.plan.is_of_image());
            warnings.extend(of_sides.into_iter().chain(range_warning([least, most])));
        }
        options.note(&format!(
            "one fluid alone has a permeability of {}",
            in_units(in_voxels, relperm.range_voxels2, mounting.voxel_size)
        ));
        options.warn(&warnings);
        relperm.warnings.extend(warnings);
    }

    fn phi(&self, state: &State) -> Result<Vec<f32>> {
        match self.invasion.zip(state.stage) {
            Some((invasion, (stage, _))) => self.experiment.phi(invasion, stage, self.ledger.journal.folder.as_ref()),
            None => self.section.sample.initial_phi(),
        }
    }

    fn permeability(&mut self, is_open: impl Fn(usize) -> bool + Sync, mounting: Option<Mounting>) -> Result<Entry> {
        self.ledger.next(1.0, |turn| connected::permeability(self.section, &self.settings, is_open, mounting, turn))
    }

    /// Its values are the two relative permeabilities.
    fn connected(&mut self, permeability: f64, phi: &[f32]) -> Result<Entry> {
        let mut both = Entry { converged: true, ..Entry::default() };
        for is_liquid in [self.section.liquid_wets, !self.section.liquid_wets] {
            let fills = |index: usize| (phi[index] > 0.5) == is_liquid;
            let found = match self.section.sum(|index| f64::from(!fills(index))) {
                0.0 => Entry { values: vec![permeability], converged: true, steps: 0 },
                _ => self.permeability(fills, None)?,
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
        let (ratio, area_share) =
            (self.settings.viscosity_ratio.unwrap_or(of_scene), self.experiment.plan.mounting.area_share);
        Fluids::new(self.section, &self.settings, [permeability, area_share], ratio)
    }

    fn extension(&self, fluids: &Fluids, state: &State) -> Result<Extension> {
        fluids.extension(self.section, &self.experiment.plan.on_branch(self.section.sample, state.branch)?)
    }

    /// Looks at all states before the first long flow.
    fn ensure_above_spurious_currents(&mut self, fluids: &Fluids, states: &[State]) -> Result<()> {
        let mut strongest = 0.0_f64;
        for state in states {
            let (extension, phi) = (self.extension(fluids, state)?, self.phi(state)?);
            let noise = self
                .ledger
                .next(1.0, |turn| fluids.noise(&extension, extension.take_in(self.section.sample, &phi), turn))?;
            strongest = strongest.max(noise.values[0]);
        }
        let number = self.settings.capillary_number();
        if number < strongest {
            return Err(argument("capillary_number").is_wrong(format!("the spurious currents in this sample amount to {strongest:.1e}, and would drown a flow at {number:e}. Ask for more than that, or take {} for the limit of slow flow", argument("method").set_to("connected")
            )));
        }
        let steps = self.settings.most_steps();
        self.ledger.journal.options.note(&format!(
            "the spurious currents amount to a capillary number of {strongest:.1e}; each flow ends within {steps} steps, and all within {}",
            steps.saturating_mul(states.len() as u64)
        ));
        Ok(())
    }

    fn steady(&mut self, fluids: &Fluids, state: &State, phi: &[f32]) -> Result<Entry> {
        let (extension, section) = (self.extension(fluids, state)?, self.section);
        self.ledger.next(STEADY_COST, |turn| {
            fluids.flow((section, &extension), || Ok(extension.take_in(section.sample, phi)), turn)
        })
    }
}
