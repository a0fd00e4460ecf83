//! Permeability of a square duct against its exact value, and of a pierced membrane and a Berea sandstone crop against
//! independent programs. None may depend on the viscosity.

use super::lab::{Lab, voxels};
use super::{Check, Outcome};
use crate::Image;
use crate::Result;
use crate::study::{PermeabilitySettings, permeability};

/// The mean velocity in a square duct of unit side, for a unit gradient and viscosity.
const DUCT: f64 = 0.035_144_25;
/// By a Stokes solver on a staggered grid.
const MEMBRANE: f64 = 0.078;
const BEREA: f64 = 0.0823;

/// The permeability at a viscosity and at three times that.
fn at_two_viscosities(lab: &Lab, name: &str, solid: &Image, exact: f64, percent: f64) -> Result<Vec<Check>> {
    let settings = PermeabilitySettings::default().steps(100_000);
    let at = |viscosity| permeability(solid, &settings.clone().viscosity(viscosity), &lab.options());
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
        let duct = voxels(&[24, side, side], |_| false)?;
        checks.extend(at_two_viscosities(
            lab,
            &format!("duct of side {side}"),
            &duct,
            DUCT * (side * side) as f64,
            1.2,
        )?);
    }
    // It is slanted and one voxel thick, so that its two sides touch along edges.
    let membrane = voxels(&[48, 24, 24], |[x, y, z]| x == y + 12 && !((11..13).contains(&y) && (11..13).contains(&z)))?;
    checks.extend(at_two_viscosities(lab, "pierced membrane", &membrane, MEMBRANE, 25.0)?);
    if let (true, Some(file)) = (lab.full, lab.data_file("rock/berea_cube0_128.raw.gz")) {
        let solid = Image::open(file).size([128; 3]).labels([255]);
        checks.extend(at_two_viscosities(lab, "Berea", &solid, BEREA, 1.7)?);
    }
    Ok(Outcome::default().with_relative_errors("Permeability", "viscosity", checks))
}
