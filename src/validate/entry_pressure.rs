//! The pressure that the non-wetting fluid needs to enter a round tube is 2σ |cos θ| / R.
//!
//! It is injected through the mouth so slowly that viscosity adds next to nothing.

use super::lab::{Lab, mirrors};
use super::{Check, Outcome};
use crate::Result;
use crate::measure::displacement::Passage;
use crate::output::plot::{Curve, Plot};

const RADIUS: f64 = 12.0;
const TENSION: f64 = 0.03;

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) = (Vec::new(), Plot::new("Entering a tube", "step", "pressure over 2σ|cos θ|/R"));
    for &angle in lab.choose(&[135.0], &[30.0, 45.0, 135.0, 150.0]) {
        let (invader, defender, normal) =
            if angle > 90.0 { ("Liquid", "Ambient", 1) } else { ("Ambient", "Liquid", -1) };
        // A quarter of the tube, which starts at z = 14.
        let mut simulation = lab.start(&format!(
            "size: [16, 16, 44], interface: (model: Immiscible, mobility: 0.1),
             fluids: (surface_tension: {TENSION}, liquid: (density: 1.5, kinematic_viscosity: 0.015), ambient: (density: 1.5, kinematic_viscosity: 0.015)),
             faces: ({} z_min: Inlet(velocity: 1e-4, phase: {invader}), z_max: Pressure(value: 0, phase: {defender})),
             solids: [(shape: Intersection([HalfSpace(point: [0, 0, 14], normal: [0, 0, -1]),
                       Not(Cylinder(from: [0, 0, -9], to: [0, 0, 99], radius: {RADIUS}))]), contact_angle: {angle})],
             initial_liquid: [HalfSpace(point: [0, 0, 15], normal: [0, 0, {normal}])]",
            mirrors("xy")
        ))?;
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
