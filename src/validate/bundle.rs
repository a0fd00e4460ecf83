//! In a bundle of round tubes each drains at its own pressure, holds fluid as r² and conducts it as r⁴.

use super::lab::Lab;
use super::throats::pores;
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::Plot;
use crate::scene::{Axis, Shape};
use crate::study::{InvadeSettings, RelpermSettings, relperm};

const RADII: [f64; 5] = [5.0, 6.0, 7.5, 9.0, 11.0];
const ANGLE: f64 = 50.0;
/// In σ over a cell.
const PRESSURES: [f64; 6] = [0.1, 0.13, 0.16, 0.19, 0.23, 0.28];
const WALL: f64 = 4.0;

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    // Half of each tube, beside a mirror.
    let (mut tubes, mut x) = (Vec::new(), 0.5 * WALL);
    for radius in RADII {
        tubes.push(Shape::cylinder([x + radius, 0.0, -9.0], [x + radius, 0.0, 999.0], radius));
        x += 2.0 * radius + WALL;
    }
    let scene = lab.scene(pores([x, 14.0, 160.0], Shape::union(tubes), ANGLE))?;
    let states = InvadeSettings::default().axis(Axis::Z).pressures(PRESSURES);
    let found = relperm(&scene, &RelpermSettings::default().states(states), &lab.options())?;

    let mut checks = Vec::new();
    for (stage, point) in found.invasion.iter().flat_map(|invasion| &invasion.stages).zip(&found.points) {
        let pressure = stage.capillary_pressure;
        let wet_fraction = |power: i32| {
            let wet = RADII.iter().filter(|&radius| 2.0 * ANGLE.to_radians().cos() / radius > pressure);
            wet.fold(0.0, |sum, radius| sum + radius.powi(power))
                / RADII.iter().map(|radius| radius.powi(power)).sum::<f64>()
        };
        let check = |name, exact, measured| Check::fraction(name, pressure, exact, Some(measured), 0.03);
        checks.extend([
            check("saturation", wet_fraction(2), stage.saturation).converged(stage.converged),
            check("kr, wetting", wet_fraction(4), point.kr_wetting).converged(point.converged),
            check("kr, non-wetting", 1.0 - wet_fraction(4), point.kr_nonwetting).converged(point.converged),
        ]);
    }
    Ok(Outcome::default().beside_references(Plot::new("A bundle of tubes", "capillary pressure (σ/cell)", ""), checks))
}
