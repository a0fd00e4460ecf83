//! `CutCell` does not pin: on any slope a drop reaches the same angle from above and from below.

use std::f64::consts::PI;

use super::Outcome;
use super::incline::{cut_cell_angle, upright};
use super::lab::{FIVE_ANGLES, Lab, mirrored};
use crate::Result;
use crate::scene::{Axis, Builder, Shape, Solid};

/// A cap at the angle `start`, as large as a half disc or hemisphere of radius 50.
fn scene(dimensions: usize, slope: f64, angle: f64, start: f64) -> Builder {
    let (sin, cos) = start.to_radians().sin_cos();
    let radius = match dimensions {
        2 => 50.0 * (0.5 * PI / (start.to_radians() - sin * cos)).sqrt(),
        _ => 50.0 * (2.0 / (2.0 - 3.0 * cos + cos.powi(3))).cbrt(),
    };
    let vector = |x: f64, z: f64| upright(dimensions, x, z);
    let length = if dimensions == 2 { 320.0 } else { 224.0 };
    let (x, z) = (0.5 * length, 4.3 + 0.5 * length * slope);
    let height = (z + 96.0_f64.max(0.4 * length * slope + 16.0)) as usize;
    let space = match dimensions {
        2 => mirrored([length as usize, height], &[Axis::X, Axis::Y]),
        _ => mirrored([length as usize, 112, height], &Axis::ALL).width(6.0),
    };
    let sunk = radius * cos / slope.hypot(1.0);
    space
        .solid(Solid::new(Shape::half_space(vector(x, z), vector(-slope, 1.0)), angle))
        .initial_liquid(Shape::ball(vector(x + sunk * slope, z - sunk), radius))
}

fn run(lab: &Lab, dimensions: usize, slopes: &[f64], angles: &[f64]) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    for (side, name) in [(1.0, "above"), (-1.0, "below")] {
        let mut checks = Vec::new();
        for (&slope, &angle) in slopes.iter().flat_map(|slope| angles.iter().map(move |angle| (slope, angle))) {
            // From the hemisphere if that lies on this side, else from 8° beyond the answer.
            let start = if (90.0 - angle) * side > 0.0 { 90.0 } else { angle + 8.0 * side };
            let measured = lab.resting_angle(scene(dimensions, slope, angle, start))?;
            // Where the wall takes many cells to rise by one, the drop may creep along it for longer than a descent
            // lasts.
            checks.push(cut_cell_angle(&format!("slope {slope}, from {name}"), dimensions, angle, measured));
        }
        outcome = outcome.with_angle_errors(&format!("CutCell on slopes in {dimensions}D, from {name}"), checks);
    }
    Ok(outcome)
}

pub(super) fn in_2d(lab: &Lab) -> Result<Outcome> {
    run(lab, 2, lab.choose(&[0.03, 0.25], &[0.03, 0.06, 0.1, 0.25, 0.5, 0.75, 1.0]), &FIVE_ANGLES)
}

pub(super) fn in_3d(lab: &Lab) -> Result<Outcome> {
    run(lab, 3, lab.choose(&[0.1], &[0.03, 0.1, 0.5, 1.0]), lab.choose(&[60.0], &FIVE_ANGLES))
}
