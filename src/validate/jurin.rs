//! Jurin's law: between two plates a gap H apart, liquid stands 2σ cos θ / (Δρ g H) above the
//! level of its reservoir; a non-wetting liquid stands below it.

use super::lab::Lab;
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::{Curve, Plot};

const HEIGHT: f64 = 128.0;
const GAP: f64 = 24.0;
const TENSION: f64 = 0.05;
const GRAVITY: f64 = 8e-6;

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) = (Vec::new(), Plot::new("Capillary rise", "step", "height above the reservoir"));
    for &angle in lab.choose(&[45.0, 135.0], &[30.0, 45.0, 60.0, 120.0, 135.0, 150.0]) {
        // The faces hold the pressures of a reservoir whose surface is half way up. Densities are 10 and 1.
        let (level, weight) = (0.5 * HEIGHT, 0.5 * HEIGHT * GRAVITY);
        let mut simulation = lab.start(&format!(
            "size: [{}, {HEIGHT}], gravity: [0, -{GRAVITY:e}], interface: (model: Immiscible, mobility: 0.05),
             fluids: (surface_tension: {TENSION}, liquid: (kinematic_viscosity: 0.05)),
             faces: (x_min: Mirror, x_max: Wall(contact_angle: {angle}),
                     y_min: Pressure(value: {:e}, phase: Liquid), y_max: Pressure(value: -{weight:e}, phase: Ambient)),
             initial_liquid: [HalfSpace(point: [0, {level}], normal: [0, 1])]",
            GAP / 2.0,
            10.0 * weight,
        ))?;
        let mut heights = vec![(0.0, 0.0)];
        for _ in 0..20 {
            simulation.advance(15_000)?;
            heights.push((simulation.steps() as f64, simulation.drops()?[0].volume / (GAP / 2.0) - level));
        }
        let exact = 2.0 * TENSION * f64::to_radians(angle).cos() / (9.0 * GRAVITY * GAP);
        checks.push(
            Check::relative("height", angle, exact, heights[20].1, 2.2)
                .steady_in(heights.iter().map(|&(_, height)| height)),
        );
        plot = plot.with(Curve::line(&format!("{angle}°, Jurin {exact:.1}"), heights));
    }
    Ok(Outcome { checks, plots: vec![plot] })
}
