//! The pressure that the non-wetting fluid needs to enter a round tube is 2σ |cos θ| / R.
//!
//! It is injected through the mouth so slowly that viscosity adds next to nothing.

use super::lab::{Lab, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::measure::displacement::Passage;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Face, Model, Phase, Shape, Solid};

const RADIUS: f64 = 12.0;
const TENSION: f64 = 0.03;

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) = (Vec::new(), Plot::new("Entering a tube", "step", "pressure over 2σ|cos θ|/R"));
    for &angle in lab.choose(&[135.0], &[30.0, 45.0, 135.0, 150.0]) {
        let (invader, defender, normal) =
            if angle > 90.0 { (Phase::Liquid, Phase::Ambient, 1.0) } else { (Phase::Ambient, Phase::Liquid, -1.0) };
        // A quarter of the tube, which starts at z = 14.
        let bore = Shape::cylinder([0.0, 0.0, -9.0], [0.0, 0.0, 99.0], RADIUS);
        let tube = Shape::intersection([Shape::half_space([0.0, 0.0, 14.0], [0.0, 0.0, -1.0]), !bore]);
        let scene = mirrored([16, 16, 44], &[Axis::X, Axis::Y])
            .model(Model::Immiscible)
            .mobility(0.1)
            .liquid(1.5, 0.015)
            .ambient(1.5, 0.015)
            .surface_tension(TENSION)
            .faces(Axis::Z, Face::inlet(1e-4, invader), Face::pressure(0.0, defender))
            .solid(Solid::new(tube, angle))
            .initial_liquid(Shape::half_space([0.0, 0.0, 15.0], [0.0, 0.0, normal]));
        let mut simulation = lab.start(scene)?;
        let exact = 2.0 * TENSION * f64::to_radians(angle).cos().abs() / RADIUS;
        let passage = Passage { axis: 2, inlet: 0, liquid_invades: angle > 90.0 };
        let mut pressures = Vec::new();
        for _ in 0..25 {
            simulation.advance(2000)?;
            let pressure = simulation.pressure()?;
            pressures.push((
                simulation.steps() as f64,
                passage.pressure_drop(&simulation.setup.geometry, &pressure) / exact,
            ));
        }
        // The first samples still ring with the start.
        let peak = pressures[5..].iter().map(|&(_, pressure)| pressure).fold(0.0, f64::max);
        let check = Check::relative("highest pressure", angle, exact, peak * exact, 2.5);
        checks.push(check.steady_in(pressures.iter().map(|&(_, pressure)| pressure * exact)));
        plot = plot.with(Curve::dotted_line(&format!("{angle}°"), pressures));
    }
    Ok(Outcome { checks, plots: vec![plot] })
}
