//! Permeability of a square duct against its exact value, and of a Berea sandstone crop against an
//! independent lattice Boltzmann run. Neither may depend on the viscosity.

use super::lab::Lab;
use super::{Check, Outcome};
use crate::Result;
use crate::input::{self, Mask, RawLayout};
use crate::simulation::permeability::{Drive, Experiment, measure};

/// The mean velocity in a square duct of unit side, for a unit gradient and viscosity.
const DUCT: f64 = 0.035_144_25;
const BEREA: f64 = 0.0823;

/// The permeability at a viscosity and at three times that.
fn at_two_viscosities(lab: &Lab, name: &str, solid: &Mask, exact: f64, percent: f64) -> Result<Vec<Check>> {
    let at = |viscosity| {
        let experiment =
            Experiment { axis: 0, viscosity, drive: Drive::Pressure { periodic_sides: false }, most_steps: 100_000 };
        measure(&lab.backend, solid, &experiment)
    };
    let (first, second) = (at(0.05)?, at(0.15)?);
    Ok(vec![
        Check::relative(name, 0.05, exact, first.permeability_cells2, percent).converged(first.converged),
        Check::relative(
            &format!("{name} against the lower viscosity"),
            0.15,
            first.permeability_cells2,
            second.permeability_cells2,
            0.3,
        )
        .converged(second.converged),
    ])
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut checks = Vec::new();
    for side in [12, 24] {
        let duct = Mask::from_fn([24, side, side], |_| false);
        checks.extend(at_two_viscosities(
            lab,
            &format!("duct of side {side}"),
            &duct,
            DUCT * (side * side) as f64,
            1.2,
        )?);
    }
    if let (true, Some(folder)) = (lab.full, &lab.data) {
        let rock = input::read_volume(
            &folder.join("rock/berea_cube0_128.raw.gz"),
            &RawLayout { size: Some(vec![128; 3]), ..RawLayout::default() },
        )?;
        let selection = input::Selection { labels: &[input::Label::Value(255.0)], ..input::Selection::WHOLE };
        let solid = std::sync::Arc::new(rock).select(&selection, &lab.backend.team)?;
        checks.extend(at_two_viscosities(lab, "Berea", &solid, BEREA, 1.7)?);
    }
    Ok(Outcome::default().with_relative_errors("Permeability", "viscosity", checks))
}
