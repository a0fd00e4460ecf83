//! An advancing meniscus steepens with its speed: g(θ) − g(θ₀) = Ca ln(L/ℓ), where g ≈ θ³/9.
//!
//! The slip length ℓ belongs to the interface model, so the law fixes the trend and not the
//! logarithm: every speed must give the logarithm of the best line through the origin.

use super::lab::{Lab, angle_of};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::{Curve, Plot};

const RESTING: f64 = 45.0;
const TENSION: f64 = 0.05;

/// Cox's function for a liquid that displaces a fluid of no viscosity.
fn g(degrees: f64) -> f64 {
    let step = degrees.to_radians() / 200.0;
    (0..200).map(|i| (f64::from(i) + 0.5) * step).map(|x| (x - x.sin() * x.cos()) / (2.0 * x.sin()) * step).sum()
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut points = Vec::new();
    for &capillary in lab.choose(&[0.003, 0.01, 0.03], &[0.003, 0.005, 0.01, 0.02, 0.03]) {
        // The liquid's viscosity is 1, a hundred times that of the ambient fluid.
        let speed = capillary * TENSION;
        let mut simulation = lab.start(&format!(
            "size: [192, 24], interface: (model: Immiscible, mobility: 0.05),
             fluids: (surface_tension: {TENSION}, ambient: (density: 0.2, kinematic_viscosity: 0.05)),
             faces: (x_min: Inlet(velocity: {speed:e}, phase: Liquid), x_max: Pressure(value: 0, phase: Ambient),
                     y_min: Mirror, y_max: Wall(contact_angle: {RESTING})),
             initial_liquid: [HalfSpace(point: [60, 0], normal: [1, 0])]"
        ))?;
        simulation.advance(40_000)?;
        points.push((capillary, g(angle_of(&mut simulation)?.unwrap_or(180.0)) - g(RESTING)));
    }
    let logarithm = points.iter().map(|(capillary, excess)| excess / capillary).sum::<f64>() / points.len() as f64;
    let checks = points
        .iter()
        .map(|&(capillary, excess)| Check::relative("ln(L/ℓ)", capillary, logarithm, excess / capillary, 15.0))
        .collect();
    let plot = Plot::new("Cox–Voinov", "capillary number", "g(θ) − g(θ₀)")
        .with(Curve::line(&format!("slope {logarithm:.2}"), [(0.0, 0.0), (0.03, 0.03 * logarithm)]))
        .with(Curve::dots("measured", points));
    Ok(Outcome { checks, plots: vec![plot] })
}
