//! Capillary filling of a channel between two reservoirs, against Washburn's law with the angle
//! that the moving meniscus really has: dl/dt = σ H cos θ / (6 [η_l l + η_a (L − l)]).
//!
//! The law leaves out the flow near the meniscus, so it needs a column many widths long.

use super::lab::{Lab, angle_of};
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Face, Model, Phase, Shape};

const LENGTH: f64 = 640.0;
const WIDTH: f64 = 24.0;
const TENSION: f64 = 0.1;
const STEPS_PER_SAMPLE: u64 = 4000;

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    for &angle in lab.choose(&[45.0], &[30.0, 45.0, 60.0]) {
        // Half of the channel, with the wall at the top.
        let scene = Scene::builder([LENGTH as usize, WIDTH as usize / 2])
            .model(Model::Immiscible)
            .surface_tension(TENSION)
            .faces(Axis::X, Face::pressure(0.0, Phase::Liquid), Face::pressure(0.0, Phase::Ambient))
            .faces(Axis::Y, Face::mirror(), Face::wall(angle))
            .initial_liquid(Shape::half_space([200.0, 0.0], [1.0, 0.0]));
        let mut simulation = lab.start(scene)?;
        simulation.advance(3 * STEPS_PER_SAMPLE)?;
        let mut sample = |steps| -> Result<(f64, f64, f64)> {
            simulation.advance(steps)?;
            let length = simulation.drops()?[0].volume / (WIDTH / 2.0);
            Ok((simulation.steps() as f64, length, angle_of(&mut simulation)?.unwrap_or(90.0)))
        };
        let samples = (0..lab.choose(&[12], &[30])[0]).map(|_| sample(STEPS_PER_SAMPLE)).collect::<Result<Vec<_>>>()?;
        let mut law = vec![(samples[0].0, samples[0].1)];
        for pair in samples.windows(2) {
            let (length, cosine) = (law[law.len() - 1].1, (0.5 * (pair[0].2 + pair[1].2)).to_radians().cos());
            let advance = |length: f64| {
                STEPS_PER_SAMPLE as f64 * TENSION * WIDTH * cosine / (6.0 * (length + 0.1 * (LENGTH - length)))
            };
            law.push((pair[1].0, length + advance(length + 0.5 * advance(length))));
        }
        let (start, end) = (samples[0].1, samples.len() - 1);
        outcome.checks.push(Check::relative("distance filled", angle, law[end].1 - start, samples[end].1 - start, 4.5));
        outcome.plots.push(
            Plot::new(
                &format!("Filling at {angle}°; the moving meniscus has {:.1}°", samples[end].2),
                "step",
                "length of the column",
            )
            .with(Curve::line("Washburn", law))
            .with(Curve::dots("measured", samples.iter().map(|&(step, length, _)| (step, length)))),
        );
    }
    Ok(outcome)
}
