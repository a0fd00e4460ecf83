//! The range that comes with a permeability: it must hold the exact value of a shape, and a rock's at twice the resolution.
//!
//! A row is the place of that value in the range, on a logarithmic scale from −1 to 1. The shapes lie at other offsets
//! from the grid than those that the range was calibrated on.

use std::f64::consts::PI;

use glam::{DVec3, IVec3};

use super::arrays::{SPHERES, sphere_permeability};
use super::lab::{Lab, voxels};
use super::rock::seeded_crop;
use super::{Check, Outcome};
use crate::model::Grid;
use crate::output::plot::Plot;
use crate::study::{Drive, Permeability, PermeabilitySettings, permeability};
use crate::{Error, Image, Result};

/// Each with the least distance between its periodic images, in periods.
const DIRECTIONS: [([i32; 3], f64); 4] = [([1, 1, 0], 0.70), ([1, 1, 1], 0.81), ([2, 1, 1], 0.57), ([3, 2, 1], 0.46)];
const RADII: [f64; 6] = [1.5, 2.0, 3.0, 4.0, 6.0, 8.0];
const CROPS: usize = 20;

fn place(result: &Permeability, value: f64) -> f64 {
    let [least, most] = result.range_voxels2.unwrap_or([f64::NAN; 2]).map(f64::ln);
    (2.0 * value.ln() - least - most) / (most - least)
}

fn half_width(result: &Permeability) -> f64 {
    100.0 * (result.range_voxels2.map_or(f64::NAN, |[_, most]| most) / result.permeability_voxels2 - 1.0)
}

fn of_cell(lab: &Lab, cell: &Image) -> Result<Permeability> {
    permeability(cell, &PermeabilitySettings::default().drive(Drive::Force).no_fields(true), &lab.options())
}

/// A tube that closes on itself in a periodic cube, and the permeability along x by Hagen and Poiseuille.
fn tube((steps, spacing): ([i32; 3], f64), radius: f64, through: DVec3) -> Result<(Image, f64)> {
    let (steps, period) = (IVec3::from(steps).as_dvec3(), ((2.0 * radius + 3.0) / spacing).ceil());
    let shifts: Vec<_> = (0..125).map(|i| (IVec3::new(i % 5, i / 5 % 5, i / 25) - 2).as_dvec3() * period).collect();
    let is_solid = |node: [usize; 3]| {
        shifts.iter().all(|shift| (Grid::position(node) - through - shift).reject_from(steps).length() > radius)
    };
    let exact = PI * radius.powi(4) / 8.0 * steps.x * steps.x / steps.length() / (period * period);
    Ok((voxels(&[period as usize; 3], is_solid)?, exact))
}

fn rocks(lab: &Lab, random: &mut fastrand::Rng) -> Result<Vec<Check>> {
    let (settings, mut checks) = (PermeabilitySettings::default().no_fields(true), Vec::new());
    for number in 0.. {
        let Some(crop) = seeded_crop(lab, number, random).filter(|_| lab.full && checks.len() < CROPS) else { break };
        let coarse = match permeability(&crop.image, &settings, &lab.options()) {
            // Its pores do not connect.
            Err(Error::Input(_)) if number < 2 * CROPS => continue,
            other => other?,
        };
        let fine = permeability(&crop.image.upscale(2), &settings, &lab.options())?;
        let found = place(&coarse, fine.permeability_voxels2);
        checks.push(
            Check::small("a crop at twice the resolution", checks.len() as f64, found, 1.0)
                .converged(coarse.converged && fine.converged),
        );
    }
    Ok(checks)
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut offset = || DVec3::from_array([(); 3].map(|()| random.f64()));
    let (mut tubes, mut spheres, mut widths) = (Vec::new(), Vec::new(), Vec::new());
    for direction in lab.choose(&DIRECTIONS[..2], &DIRECTIONS) {
        for radius in RADII {
            let (cell, exact) = tube(*direction, radius, offset())?;
            let (name, result) = (format!("tube along {:?}", direction.0), of_cell(lab, &cell)?);
            tubes.push(Check::small(&name, radius, place(&result, exact), 1.0).converged(result.converged));
            widths.extend((radius == 8.0).then(|| Check::small("width in %, tube", radius, half_width(&result), 10.0)));
        }
    }
    for &(fraction, drag) in lab.choose(&SPHERES[5..6], &[SPHERES[2], SPHERES[4], SPHERES[5], SPHERES[6]]) {
        for period in [12, 24, 48, 64] {
            let (length, center, (radius, exact)) = (period as f64, offset(), sphere_permeability(fraction, drag));
            let from_center = |node| (Grid::position(node) + center).rem_euclid(DVec3::splat(length)) - 0.5 * length;
            let result = of_cell(lab, &voxels(&[period; 3], |node| from_center(node).length() < radius * length)?)?;
            let (name, found) = (format!("spheres, {fraction:.2} solid"), place(&result, exact * length * length));
            spheres.push(Check::small(&name, length, found, 1.0).converged(result.converged));
            widths.extend(
                (period == 48).then(|| Check::small("width in %, spheres", fraction, half_width(&result), 10.0)),
            );
        }
    }
    let (crops, mut outcome) = (rocks(lab, &mut fastrand::Rng::with_seed(2))?, Outcome::default());
    let held = crops.iter().filter(|check| check.is_accurate()).count() as f64;
    widths.extend(
        (!crops.is_empty()).then(|| Check::at_least("crops that it holds", CROPS as f64, 0.9 * CROPS as f64, held)),
    );
    for (label, checks) in [("radius (voxels)", tubes), ("period (voxels)", spheres), ("crop", crops)] {
        if !checks.is_empty() {
            outcome = outcome.plotted(Plot::new("", label, "place in the range"), checks, |check| check.measured);
        }
    }
    outcome.checks.extend(widths);
    Ok(outcome)
}
