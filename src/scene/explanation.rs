//! What was chosen for a scene, in words.

use super::Scene;
use super::choice::{CAHN_HILLIARD_RATIO, is_left_open};
use super::schema::{Inertia, UnitSystem};
use crate::model::Model;

impl Scene {
    /// A sentence for each choice. A scene in lattice units has only those on its contact lines.
    pub(crate) fn explanation(&self) -> Vec<String> {
        [self.of_model(), self.of_step(), self.of_inertia(), self.of_mobility(), self.of_lines()]
            .into_iter()
            .flatten()
            .collect()
    }

    fn of_model(&self) -> Option<String> {
        (self.given.interface.model.is_none() && is_left_open(&self.given)).then(|| match self.physics.model {
            Model::Immiscible => {
                format!("The model is Immiscible, as the density ratio is above {CAHN_HILLIARD_RATIO}.")
            }
            Model::CahnHilliard => "The model is CahnHilliard, the default.".to_owned(),
        })
    }

    fn of_step(&self) -> Option<String> {
        let choice = self.choice.as_ref()?;
        let (longest, reason) = (choice.longest_step.value, &choice.longest_step.reason);
        Some(match self.given.stated_step() {
            Some(step) => {
                format!("The time step is the stated {step:.2e} s; {reason} would limit it to {longest:.2e} s.")
            }
            None => format!("The time step is {longest:.2e} s, limited by {reason}."),
        })
    }

    fn of_inertia(&self) -> Option<String> {
        let (choice, UnitSystem::Si { inertia, .. }) = (self.choice.as_ref()?, &self.given.units) else { return None };
        let (scale, highest, reason) = (choice.inertia_scale, choice.highest_scale.value, &choice.highest_scale.reason);
        Some(match inertia {
            _ if scale != 1.0 => format!(
                "Both densities are {scale:.1} times the true ones, which lengthens the step of a creeping flow; {reason} allows {highest:.1} times. Viscosities and weights are the true ones."
            ),
            Inertia::Auto if is_left_open(&self.given) && highest == 1.0 => {
                format!("The densities are the true ones, since inertia counts with {reason}.")
            }
            _ => "The densities are the true ones.".to_owned(),
        })
    }

    fn of_mobility(&self) -> Option<String> {
        let mobility = self.spec.interface.mobility.filter(|_| self.given.interface.mobility.is_none())?;
        let reach = self.physics.diffusion_length();
        is_left_open(&self.given).then(|| {
            format!("The mobility is {mobility:.2e} m³ s/kg, at which diffusion outruns the flow only within {reach:.2} cells.")
        })
    }

    fn of_lines(&self) -> Option<String> {
        let (reached, unit) = (self.slip_length()?, if self.units.is_si { "m" } else { "cells" });
        let asked = self.physics.slip_length.map(|length| length * self.units.length);
        Some(match asked {
            Some(asked) if reached < 0.999 * asked => format!(
                "Contact lines are to have a slip length of {asked:.1e} {unit}, but at the first surface's angle the grid gives {reached:.1e} {unit}, and so holds them back more."
            ),
            Some(asked) => format!("Friction gives contact lines the slip length of {asked:.1e} {unit} in Cox's law."),
            None => format!("Contact lines have the slip length that the mobility amounts to, {reached:.1e} {unit}."),
        })
    }
}
