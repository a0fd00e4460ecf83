//! Jurin's law: between two plates a gap H apart, liquid stands 2σ cos θ / (Δρ g H) above the
//! level of its reservoir; a non-wetting liquid stands below it.

use super::lab::Lab;
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Face, Model, Phase, Shape};

const HEIGHT: f64 = 128.0;
const GAP: f64 = 24.0;
const TENSION: f64 = 0.05;
const GRAVITY: f64 = 8e-6;

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) = (Vec::new(), Plot::new("Capillary rise", "step", "height above the reservoir"));
    for &angle in lab.choose(&[45.0, 135.0], &[30.0, 45.0, 60.0, 120.0, 135.0, 150.0]) {
        // The faces hold the pressures of a reservoir whose surface is half way up. Densities are 10 and 1.
        let (level, weight) = (0.5 * HEIGHT, 0.5 * HEIGHT * GRAVITY);
        let scene = Scene::builder([GAP as usize / 2, HEIGHT as usize])
            .gravity([0.0, -GRAVITY])
            .model(Model::Immiscible)
            .mobility(0.05)
            .liquid(10.0, 0.05)
            .surface_tension(TENSION)
            .faces(Axis::X, Face::mirror(), Face::wall(angle))
            .faces(Axis::Y, Face::pressure(10.0 * weight, Phase::Liquid), Face::pressure(-weight, Phase::Ambient))
            .initial_liquid(Shape::half_space([0.0, level], [0.0, 1.0]));
        let mut simulation = lab.start(scene)?;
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
