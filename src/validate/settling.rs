//! Time stepping ends where the descent does, and stays there.
//!
//! The quick set uses a small drop; the full set the paper's plate for millions of steps, and a 3D drop.

use super::flat::plate_2d;
use super::lab::{Lab, angle_of, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Scheme, Shape, Solid};

const SAMPLES: u64 = 20;

/// Steps a scene and returns its last angle.
fn follow(lab: &Lab, outcome: &mut Outcome, name: &str, scene: Builder, angle: f64, steps: u64) -> Result<Option<f64>> {
    let mut simulation = lab.start(scene.clone())?;
    let start = simulation.drops()?.swap_remove(0).centroid;
    let mut angles = Vec::new();
    for _ in 0..SAMPLES {
        simulation.advance(steps / SAMPLES)?;
        angles.push((simulation.steps() as f64, angle_of(&mut simulation)?));
    }
    let (last, relaxed) = (angle_of(&mut simulation)?, lab.resting_angle(scene)?);
    let resting = relaxed.angle.filter(|_| relaxed.converged).unwrap_or(f64::NAN);
    let check = Check::new(&format!("{name}: angle against relax"), angle, resting, last, 0.3);
    outcome.checks.push(check.steady_in(angles.iter().filter_map(|&(_, angle)| angle)));
    if name.starts_with("CutCell 2D") {
        let (drift, speed) = simulation.drift_and_speed()?;
        outcome.checks.extend([
            Check::small(&format!("{name}: change of the liquid"), angle, drift, 1e-7),
            Check::small(&format!("{name}: top speed"), angle, speed, 3e-6),
        ]);
    }
    // Against a mirror a drop cannot move.
    if simulation.problem.grid.is_periodic(0) {
        let travel = simulation.drops()?[0].centroid[0] - start[0];
        outcome.checks.push(Check::small(&format!("{name}: cells moved along the wall"), angle, travel, 0.05));
    }
    let plot = Plot::new(&format!("{name} at {angle}°"), "step", "angle (°)")
        .with(Curve::dotted_line("run", angles.iter().filter_map(|&(step, angle)| Some((step, angle?)))))
        .with(Curve::line("relax", [(0.0, resting), (steps as f64, resting)]));
    outcome.plots.push(plot);
    Ok(last)
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    if !lab.full {
        let scene = Scene::builder([80, 48])
            .solid(Solid::new(Shape::cuboid([0.0, 0.0], [80.0, 4.3]), 120.0))
            .initial_liquid(Shape::ball([40.2, 4.3], 20.0));
        follow(lab, &mut outcome, "CutCell 2D", scene, 120.0, 400_000)?;
        return Ok(outcome);
    }
    // Half of the paper's plate.
    let half = |angle: f64| {
        mirrored([128, 128], &[Axis::X])
            .solid(Solid::new(Shape::cuboid([0.0, 6.5], [128.0, 38.5]), angle))
            .initial_liquid(Shape::ball([0.0, 38.5], 50.0))
    };
    for (angle, published, steps) in [(60.0, 59.3, 1_400_000), (90.0, 89.5, 300_000), (120.0, 119.9, 900_000)] {
        let last = follow(lab, &mut outcome, "Paper 2D", half(angle).scheme(Scheme::Paper), angle, steps)?;
        let mut check = Check::new("Paper 2D: angle against the paper", angle, published, last, 0.4);
        check.published = Some(published);
        outcome.checks.push(check);
    }
    follow(lab, &mut outcome, "CutCell 2D", half(60.0), 60.0, 2_400_000)?;
    follow(lab, &mut outcome, "CutCell 2D", plate_2d(120.0, 256, 38.5, 50.0), 120.0, 1_600_000)?;
    let scene = mirrored([32, 32, 28], &Axis::ALL)
        .solid(Solid::new(Shape::cuboid([0.0; 3], [32.0, 32.0, 2.3]), 70.0))
        .initial_liquid(Shape::ball([0.0, 0.0, 2.3], 20.0));
    follow(lab, &mut outcome, "CutCell 3D", scene, 70.0, 200_000)?;
    Ok(outcome)
}
