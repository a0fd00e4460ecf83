//! Creeping flow through square arrays of cylinders and simple cubic arrays of spheres, given as voxels.

use std::f64::consts::PI;

use super::lab::{Lab, voxels};
use super::{Check, Outcome};
use crate::Result;
use crate::study::{Drive, PermeabilitySettings, permeability};

/// The solid fraction, and the drag on a unit length over ηU, with U the mean speed in the whole cell.
const CYLINDERS: [(f64, f64); 9] = [
    (0.05, 15.56),
    (0.1, 24.83),
    (0.2, 51.53),
    (0.3, 102.9),
    (0.4, 217.89),
    (0.5, 532.55),
    (0.6, 1763.0),
    (0.7, 13_520.0),
    (0.75, 126_300.0),
];
/// The solid fraction, and the drag over Stokes's 6πηaU.
pub(super) const SPHERES: [(f64, f64); 7] =
    [(0.027, 2.008), (0.064, 2.81), (0.125, 4.292), (0.216, 7.442), (0.343, 15.4), (0.45, 28.1), (PI / 6.0, 42.1)];
/// A cylinder's radius, and the gap between two, have at least this many voxels.
const LEAST_VOXELS: f64 = 32.0;
const SPHERE_PERIOD: usize = 96;

/// `radius` and `exact` are in units of the period.
fn check(lab: &Lab, name: &str, fraction: f64, size: [usize; 3], radius: f64, exact: f64) -> Result<Check> {
    let period = size[0] as f64;
    let from_center = move |at: usize, extent: usize| (at as f64 + 0.5 - 0.5 * extent as f64).powi(2);
    let solid = voxels(&size, |node| {
        (0..3).map(|axis| from_center(node[axis], size[axis])).sum::<f64>() < (radius * period).powi(2)
    })?;
    let settings = PermeabilitySettings::default().viscosity(1.0).drive(Drive::Force);
    let result = permeability(&solid, &settings, &lab.options())?;
    Ok(Check::relative(name, fraction, exact, result.permeability_cells2 / (period * period), 3.0)
        .converged(result.converged))
}

/// The radius and the permeability of a row of [`SPHERES`], in units of the period.
pub(super) fn sphere_permeability(fraction: f64, drag: f64) -> (f64, f64) {
    let radius = (0.75 * fraction / PI).cbrt();
    (radius, 1.0 / (6.0 * PI * radius * drag))
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut checks = Vec::new();
    for &(fraction, drag) in lab.choose(&CYLINDERS[2..6], &CYLINDERS) {
        let radius = (fraction / PI).sqrt();
        let period = (LEAST_VOXELS / radius.min(1.0 - 2.0 * radius)).ceil() as usize;
        checks.push(check(lab, "cylinders: k/L²", fraction, [period, period, 1], radius, 1.0 / drag)?);
    }
    for &(fraction, drag) in lab.choose(&SPHERES[5..6], &SPHERES) {
        let (radius, exact) = sphere_permeability(fraction, drag);
        checks.push(check(lab, "spheres: k/L²", fraction, [SPHERE_PERIOD; 3], radius, exact)?);
    }
    Ok(Outcome::default().with_relative_errors("Periodic arrays", "solid fraction", checks))
}
