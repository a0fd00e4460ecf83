//! Viscous liquids move at their true speed in few steps, although their densities are scaled.

use super::lab::{Lab, mirrored};
use super::liquids::{self, AIR, deformation, real};
use super::{Check, Outcome};
use crate::engine::Task;
use crate::model::free_energy::profile;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Face, Inertia, Model, Shape};
use crate::simulation::Simulation;
use crate::{Result, Scene};

const CELL: f64 = 25e-6;
const MOST_STEPS: f64 = 10_000.0;

const SIDE: usize = 96;
/// In cells.
const RADIUS: f64 = 16.0;
const TENSION: f64 = 0.02;

fn in_its_like(viscosity: f64) -> Builder {
    let fluid = [1000.0, viscosity / 1000.0];
    real(Scene::builder([SIDE; 2]), CELL, [fluid; 2], TENSION).stop_time(0.024 * viscosity)
}

/// The steps that it took, and its deformation against the time in 2ηR/σ.
fn round_off(lab: &Lab, scene: Builder, viscosity: f64) -> Result<(f64, Vec<(f64, f64)>)> {
    let ellipse = |index: usize| {
        let [x, y] = [index % SIDE, index / SIDE].map(|at| at as f64 + 0.5 - 0.5 * SIDE as f64);
        profile(RADIUS * (1.0 + 0.1 * (2.0 * y.atan2(x)).cos()) - x.hypot(y), 4.0) as f32
    };
    let setup = lab.setup(scene, Task::Flow)?;
    let mut simulation = Simulation::start(&setup, (0..SIDE * SIDE).map(ellipse).collect(), None)?;
    let (steps, per_step) =
        (setup.scene.last_step(), setup.scene.units.time * TENSION / (2.0 * viscosity * RADIUS * CELL));
    let sample = |part: u64| {
        simulation.advance(steps * part / 10 - simulation.steps())?;
        Ok((simulation.steps() as f64 * per_step, deformation(&simulation.phi()?, SIDE)))
    };
    Ok((steps as f64, (0..=10).map(sample).collect::<Result<_>>()?))
}

/// An elliptic drop rounds off in a liquid like itself.
pub(super) fn rounding(lab: &Lab) -> Result<Outcome> {
    let rate = |course: &[(f64, f64)]| (course[0].1 / course[10].1).ln() / course[10].0;
    // The true densities, with Mη = 0.004 cells².
    let (_, exact) = round_off(lab, in_its_like(1.0).inertia(Inertia::Exact).mobility(0.004 * CELL * CELL), 1.0)?;
    let mut plot = Plot::new("An ellipse rounds off", "time (2ηR/σ)", "deformation");
    plot.add(Curve::line("true densities", exact.clone()));
    let mut checks = Vec::new();
    for (model, viscosity) in [(Model::Immiscible, 1.0), (Model::Immiscible, 10.0), (Model::CahnHilliard, 10.0)] {
        let (steps, course) = round_off(lab, in_its_like(viscosity).model(model), viscosity)?;
        checks.push(Check::relative(&format!("{model:?}: rate"), viscosity, rate(&exact), rate(&course), 2.0));
        checks.push(Check::small(&format!("{model:?}: steps"), viscosity, steps, MOST_STEPS));
        plot.add(Curve::dots(&format!("{model:?}, {viscosity} Pa s"), course));
    }
    Ok(Outcome { checks, plots: vec![plot] })
}

/// Half a drop of an oil of 1 Pa s spreads from 90° towards 40° for 60 ms.
pub(super) fn oil_drop(lab: &Lab) -> Result<Outcome> {
    /// By 989,691 steps at the true densities, with Mη = 0.04 cells² and a line that has no friction.
    const WITH_FREE_LINE: f64 = 76.8;
    let drop = real(mirrored([48, 32], &[Axis::X]), CELL, [[970.0, 1.0 / 970.0], AIR], 0.021)
        .faces(Axis::Y, Face::wall(40.0), Face::mirror())
        .initial_liquid(Shape::ball([0.0, 0.0], 20.0 * CELL))
        .stop_time(0.06);
    let (mut checks, mut plot) = (Vec::new(), Plot::new("An oil of 1 Pa s spreads", "time (ms)", "angle (°)"));
    let mut follow = |name: &str, scene: Builder| -> Result<_> {
        let outcome = liquids::run(lab, scene)?;
        let angles = outcome.series.iter().filter_map(|row| Some((1e3 * row.time, row.contact_angle?)));
        plot.add(Curve::line(name, angles));
        Ok((outcome.summary.contact_angle(), outcome.summary.steps as f64))
    };
    let (exact, _) = follow("true densities", drop.clone().inertia(Inertia::Exact))?;
    let free = drop.clone().mobility(0.04 * CELL * CELL);
    for (name, scene, expected) in [("defaults", drop, exact.unwrap_or(f64::NAN)), ("free line", free, WITH_FREE_LINE)]
    {
        let (angle, steps) = follow(name, scene)?;
        checks.push(Check::new(&format!("{name}: angle"), 40.0, expected, angle, 0.3));
        checks.push(Check::small(&format!("{name}: steps"), 40.0, steps, MOST_STEPS));
    }
    Ok(Outcome { checks, plots: vec![plot] })
}
