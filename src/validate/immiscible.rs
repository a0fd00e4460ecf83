//! `Immiscible` at rest: water in air reaches its angle, and a small drop does not feed a large one.

use super::lab::{Lab, angle_of, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Model, Shape, Solid};

pub(super) fn water_drop(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) = (Vec::new(), Plot::new("Water in air", "time (ms)", "angle (°)"));
    for angle in [60.0, 120.0] {
        let scene = mirrored([48, 48], &[Axis::X, Axis::Y])
            .si_units(2e-6, None)
            .model(Model::Immiscible)
            .liquid(998.0, 1e-6)
            .ambient(1.0, 1.8e-5)
            .surface_tension(0.072)
            .solid(Solid::new(Shape::half_space([0.0, 8.6e-6], [0.0, 1.0]), angle))
            .initial_liquid(Shape::ball([0.0, 8.6e-6], 50e-6));
        let mut simulation = lab.start(scene)?;
        let mut angles = Vec::new();
        for _ in 0..40 {
            simulation.advance(5000)?;
            let time = 1e3 * simulation.steps() as f64 * simulation.setup.scene.units.time;
            angles.extend(angle_of(&mut simulation)?.map(|angle| (time, angle)));
        }
        let check = Check::new("water in air", angle, angle, angle_of(&mut simulation)?, 0.5);
        checks.push(check.steady_in(angles.iter().map(|&(_, angle)| angle)));
        plot = plot.with(Curve::line(&format!("{angle}°"), angles));
    }
    Ok(Outcome { checks, plots: vec![plot] })
}

pub(super) fn small_drop(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) =
        (Vec::new(), Plot::new("A drop of R = 8 beside one of R = 30", "step", "volume over the first"));
    // Under plain Cahn–Hilliard the small drop dissolves.
    for model in [Model::Immiscible, Model::CahnHilliard] {
        let scene = mirrored([80, 48], &[Axis::X, Axis::Y])
            .model(model)
            .initial_liquid(Shape::ball([0.0, 0.0], 30.0))
            .initial_liquid(Shape::ball([56.0, 0.0], 8.0));
        let mut simulation = lab.start(scene)?;
        let mut volume = |steps| -> Result<(f64, f64)> {
            simulation.advance(steps)?;
            Ok((simulation.steps() as f64, simulation.drops()?.get(1).map_or(0.0, |drop| drop.volume)))
        };
        let (_, first) = volume(0)?;
        let volumes = (0..lab.choose(&[4], &[20])[0])
            .map(|_| volume(25_000).map(|(step, volume)| (step, volume / first)))
            .collect::<Result<Vec<_>>>()?;
        let (step, last) = volumes[volumes.len() - 1];
        checks.push(Check::new(&format!("{model:?}: volume kept"), step, 1.0, Some(last), 0.002));
        plot = plot.with(Curve::dotted_line(&format!("{model:?}"), volumes));
    }
    Ok(Outcome { checks, plots: vec![plot] })
}
