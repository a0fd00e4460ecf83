//! A drop that wets fully spreads by Tanner's law: its radius grows as the tenth root of the time, or the seventh in 2D.

use std::f64::consts::PI;

use super::cox_voinov::invert;
use super::lab::{Lab, mirrored};
use super::liquids::{AIR, Fluid, real};
use super::{Check, Outcome};
use crate::Result;
use crate::model::cox;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Face, Shape, Solid};

/// A silicone oil of 5 mPa s.
const OIL: Fluid = [918.0, 5.45e-6];
const TENSION: f64 = 0.0197;
const CELL: f64 = 25e-6;
/// In cells, of the half ball that it starts as.
const RADIUS: f64 = 24.0;
/// The law is judged while the cap's angle falls from the first to the second.
const DEGREES: [f64; 2] = [30.0, 20.0];
const MOST_SAMPLES: usize = 400;

/// The radius of a cap's foot at an angle, in cells.
fn foot(angle: f64, dimensions: usize) -> f64 {
    let (sin, cos) = angle.sin_cos();
    let fraction =
        if dimensions == 2 { (angle - sin * cos) / (0.5 * PI) } else { (2.0 - 3.0 * cos + cos.powi(3)) / 2.0 };
    RADIUS * sin / fraction.powf(1.0 / dimensions as f64)
}

/// Times and angles. The angle comes from the height, since so flat a line is wide.
fn spread(lab: &Lab, dimensions: usize, is_solid: bool) -> Result<Vec<(f64, f64)>> {
    let (up, level) = (dimensions - 1, if is_solid { 3.3 } else { 0.0 });
    let upwards = |length: f64| (0..dimensions).map(|axis| if axis == up { length } else { 0.0 }).collect::<Vec<_>>();
    let size = if dimensions == 2 { vec![96, 36] } else { vec![64, 64, 32] };
    let scene = real(mirrored(size, &Axis::ALL[..dimensions]), CELL, [OIL, AIR], TENSION)
        .initial_liquid(Shape::ball(upwards(level * CELL), RADIUS * CELL));
    let mut simulation = lab.start(match is_solid {
        true => scene.solid(Solid::new(Shape::half_space(upwards(level * CELL), upwards(1.0)), 0.0)),
        false => scene.faces(Axis::ALL[up], Face::wall(0.0), Face::mirror()),
    })?;
    let (step, plane) = (simulation.setup.scene.units.time, simulation.setup.scene.grid.plane());
    let mut course = Vec::<(f64, f64)>::new();
    while course.last().is_none_or(|&(_, angle)| angle > DEGREES[1].to_radians()) && course.len() < MOST_SAMPLES {
        simulation.advance(2000)?;
        let column: Vec<f64> = simulation.phi()?.into_iter().step_by(plane).map(f64::from).collect();
        let top = column.iter().rposition(|&phi| phi > 0.5).unwrap_or(0);
        let height = top as f64 + 0.5 + (column[top] - 0.5) / (column[top] - column[top + 1]) - level;
        let angle = invert(|angle| foot(angle, dimensions) * (0.5 * angle).tan(), height);
        course.push((simulation.steps() as f64 * step, angle));
    }
    Ok(course)
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) =
        (Vec::new(), Plot::new("Tanner's law", "ln of the time (s)", "ln of the radius (cells)"));
    let viscosity = OIL[0] * OIL[1];
    for &(dimensions, is_solid) in lab.choose(&[(2, false), (2, true)], &[(2, false), (2, true), (3, false), (3, true)])
    {
        let name = format!("{dimensions}D, on a {}", if is_solid { "solid" } else { "face" });
        let mut course = spread(lab, dimensions, is_solid)?;
        course.retain(|&(_, angle)| angle < DEGREES[0].to_radians());
        let point = |&(time, angle): &(f64, f64)| (time, foot(angle, dimensions));
        let [first, last] = [course.first(), course.last()].map(|sample| sample.map_or((f64::NAN, f64::NAN), point));
        let slip = 1e-9 / CELL;
        let coxs_time = |[from, to]: &[(f64, f64); 2]| {
            let (angle, way) = (from.1.midpoint(to.1), point(to).1 - point(from).1);
            let capillary = cox::function(angle, AIR[0] * AIR[1] / viscosity) / (foot(angle, dimensions) / slip).ln();
            way * CELL * viscosity / (TENSION * capillary)
        };
        let (exponent, exact) = ((last.1 / first.1).ln() / (last.0 / first.0).ln(), 1.0 / (3 * dimensions + 1) as f64);
        let speed = course.array_windows().map(coxs_time).sum::<f64>() / (last.0 - first.0);
        checks.push(Check::new(&format!("{name}: exponent"), 0.0, exact, Some(exponent), 0.015));
        checks.push(Check::relative(&format!("{name}: speed over Cox and Voinov's"), 0.0, 1.0, speed, 20.0));
        plot.add(Curve::dots(&name, course.iter().map(point).map(|(time, radius)| (time.ln(), radius.ln()))));
        let law = [first.0, last.0].map(|time| (time.ln(), first.1.ln() + exact * (time / first.0).ln()));
        plot.add(Curve::line("", law));
    }
    Ok(Outcome { checks, plots: vec![plot] })
}
