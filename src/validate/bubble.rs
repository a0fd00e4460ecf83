//! The rising bubble of Hysing, Turek, Kuzmin, Parolini, Burman, Ganesan and Tobiska
//! (doi:10.1002/fld.1934) at 160 × 320, of which a mirror gives one half.
//!
//! The references are those of the MooNMD code. In case 2 the bubble sheds skirts thinner than the
//! interface, on which the benchmark's own codes differ too.

use super::lab::Lab;
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Face, Model, Shape};

const CELL: f64 = 1.0 / 160.0;
const TIME_STEP: f64 = 5e-5;
const SAMPLES: u64 = 60;

/// The time, and the bubble's height and speed.
fn rise(lab: &Lab, density: f64, viscosity: f64, tension: f64) -> Result<Vec<[f64; 3]>> {
    let scene = Scene::builder([80, 320])
        .si_units(CELL, Some(TIME_STEP))
        .gravity([0.0, -0.98])
        .model(Model::Immiscible)
        .width(3.0)
        .liquid(1000.0, 0.01)
        .ambient(density, viscosity / density)
        .surface_tension(tension)
        .faces(Axis::X, Face::mirror(), Face::mirror())
        .faces(Axis::Y, Face::wall(90.0), Face::wall(90.0))
        .initial_liquid(!Shape::ball([0.0, 0.5], 0.25));
    let mut simulation = lab.start(scene)?;
    let sample = |_| {
        simulation.advance((3.0 / TIME_STEP).round() as u64 / SAMPLES)?;
        let (phi, upwards) = (simulation.phi()?, simulation.velocity()?.swap_remove(1));
        let inside = || (0..phi.len()).filter(|&index| phi[index] < 0.5);
        let mean = |value: &dyn Fn(usize) -> f64| inside().map(value).sum::<f64>() / inside().count() as f64;
        Ok([
            simulation.steps() as f64 * TIME_STEP,
            mean(&|index| ((index / 80) as f64 + 0.5) * CELL),
            mean(&|index| upwards[index].into()),
        ])
    };
    (0..SAMPLES).map(sample).collect()
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut checks = Vec::new();
    let (mut heights, mut speeds) =
        (Plot::new("Rising bubble", "time", "centroid"), Plot::new("", "time", "rise velocity"));
    for (case, fluid, height, tolerance, peak) in [
        (1.0, [100.0, 1.0, 24.5], 1.0818, 0.6, (0.9239, 0.2417)),
        (2.0, [1.0, 0.1, 1.96], 1.1377, 2.5, (0.7316, 0.2502)),
    ] {
        let samples = rise(lab, fluid[0], fluid[1], fluid[2])?;
        checks.push(Check::relative("centroid at t = 3", case, height, samples[samples.len() - 1][1], tolerance));
        let fastest = samples.iter().filter(|[time, ..]| *time < 1.5).map(|[.., speed]| *speed).fold(0.0, f64::max);
        checks.push(Check::relative("peak rise velocity", case, peak.1, fastest, 0.8));
        let curve = |column: usize| {
            Curve::line(&format!("case {case}"), samples.iter().map(|sample| (sample[0], sample[column])))
        };
        heights = heights.with(curve(1)).with(Curve::dots(&format!("reference {case}"), [(3.0, height)]));
        speeds = speeds.with(curve(2)).with(Curve::dots(&format!("reference {case}"), [peak]));
    }
    Ok(Outcome { checks, plots: vec![heights, speeds] })
}
