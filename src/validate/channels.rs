//! Driven flows of real fluids get a step that is long and still right, and are not taken for settled.

use super::lab::{Lab, mirrored};
use super::liquids::{self, AIR, OIL, WATER, deformation, real, stepping};
use super::{Check, Outcome};
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Face, Phase, Shape, Solid};
use crate::{Result, Scene};

/// Water in oil, which enters at x = 0 and leaves at the other end.
fn channel(cell: f64, speed: f64) -> Builder {
    real(Scene::builder([160, 40]), cell, [WATER, OIL], 0.005)
        .faces(Axis::X, Face::inlet(speed, Phase::Ambient), Face::pressure(0.0, Phase::Ambient))
        .faces(Axis::Y, Face::wall(160.0), Face::wall(160.0))
}

/// The area of the liquid that hangs on the side inlet in mm², against the time in ms, and that of the first drop.
fn first_drop(lab: &Lab, scene: Builder) -> Result<(Vec<(f64, f64)>, f64)> {
    let (mut simulation, mut course) = (lab.start(scene)?, Vec::new());
    let (step, last) = (simulation.setup.scene.units.time, simulation.setup.scene.last_step());
    while simulation.steps() < last {
        simulation.advance(last / 400)?;
        let mut drops = simulation.drops()?;
        drops.sort_by(|a, b| b.centroid[1].total_cmp(&a.centroid[1]));
        course.extend(drops.first().map(|stem| (1e3 * simulation.steps() as f64 * step, 1e6 * stem.volume)));
        if let Some(drop) = drops.iter().skip(1).find(|drop| drop.volume > 1e-9) {
            return Ok((course, 1e6 * drop.volume));
        }
    }
    Ok((course, f64::NAN))
}

/// Water enters a channel of oil from the side, at a capillary number of 0.02.
pub(super) fn junction(lab: &Lab) -> Result<Outcome> {
    const CELL: f64 = 6.25e-6;
    let banks = [Shape::cuboid([-1.0, 1e-4], [2e-4, 1.0]), Shape::cuboid([3e-4, 1e-4], [1.0, 1.0])];
    let scene = channel(CELL, 3.33e-3)
        .faces(Axis::Y, Face::wall(160.0), Face::inlet(1.67e-3, Phase::Liquid))
        .solid(Solid::new(Shape::union(banks), 160.0))
        .initial_liquid(Shape::cuboid([2e-4, 1e-4], [3e-4, 1.0]))
        .stop_time(0.2);
    let (chosen, short_step) = (scene.clone().build()?, 0.1 * CELL * CELL / OIL[1]);
    let mut checks = vec![Check::at_least("step over that at ν = 0.1", 0.02, 8.0, chosen.units.time / short_step)];
    let ((course, area), (short_course, expected)) =
        (first_drop(lab, scene)?, first_drop(lab, stepping(&chosen, short_step))?);
    checks.push(Check::relative("first drop (mm²)", 0.02, expected, area, 3.0));
    let plot = Plot::new("A T-junction", "time (ms)", "liquid on the inlet (mm²)");
    let plot = plot.with(Curve::line("ν = 0.1", short_course)).with(Curve::line("defaults", course));
    Ok(Outcome { checks, plots: vec![plot] })
}

/// A drop that travels goes on to the end, and one that is sheared to its steady shape.
pub(super) fn moving_on(lab: &Lab) -> Result<Outcome> {
    let travelling = channel(5e-6, 0.01).initial_liquid(Shape::ball([1.5e-4, 1e-4], 6e-5)).stop_time(0.03);
    let travelled = liquids::run(lab, travelling)?;
    let mut checks = vec![Check::relative("travelling: end (s)", 0.06, 0.03, travelled.summary.time, 0.01)];
    let places =
        travelled.series.iter().filter_map(|row| Some((1e3 * row.time, 1e3 * row.droplets.first()?.centroid[0])));
    let way = Plot::new("A travelling drop", "time (ms)", "place (mm)").with(Curve::line("", places));

    let [low, high] = [-0.05, 0.05].map(|speed| Face::slanted_inlet([speed, 0.0], Phase::Ambient));
    let sheared = real(Scene::builder([128, 96]), 5e-6, [[1000.0, 3e-5]; 2], 0.005)
        .faces(Axis::Y, low, high)
        .initial_liquid(Shape::ball([3.2e-4, 2.4e-4], 8e-5));
    let steady = deformation(&liquids::run(lab, sheared.clone().stop_time(0.02).angle_tolerance(0.0))?.phi, 128);
    let (timed, settled) = (liquids::run(lab, sheared.clone().stop_time(5e-3))?, liquids::run(lab, sheared)?);
    checks.push(Check::relative("sheared: deformation at 5 ms", 0.1, steady, deformation(&timed.phi, 128), 2.0));
    let found = Check::relative("sheared: deformation when settled", 0.1, steady, deformation(&settled.phi, 128), 2.0);
    checks.push(found.converged(settled.summary.converged));
    let widths = settled.series.iter().filter_map(|row| Some((1e3 * row.time, 1e3 * row.droplets.first()?.width?)));
    let shape = Plot::new("A sheared drop", "time (ms)", "width (mm)").with(Curve::line("", widths));
    Ok(Outcome { checks, plots: vec![way, shape] })
}

/// Air is pumped through a slot into water. The row is the most that its volume changes, in per cent.
pub(super) fn orifice(lab: &Lab) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    for &speed in lab.choose(&[], &[0.05]) {
        let pool = [Shape::half_space([0.0, 1e-3], [0.0, -1.0]), !Shape::ball([0.0, 1e-3], 5e-4)];
        let scene = real(mirrored([64, 160], &[Axis::X]), 5e-5, [WATER, AIR], 0.072)
            .gravity([0.0, -9.81])
            .faces(Axis::Y, Face::inlet(speed, Phase::Ambient), Face::pressure(0.0, Phase::Liquid))
            .solid(Solid::new(Shape::cuboid([5e-4, -1.0], [1.0, 1e-3]), 20.0))
            .initial_liquid(Shape::intersection(pool))
            .stop_time(0.2);
        let mut simulation = lab.start(scene)?;
        let (scene, mut course) = (simulation.setup.scene.clone(), Vec::new());
        let modulus = crate::model::lattice::sound_speed_squared(2) * AIR[0] * scene.units.speed().powi(2);
        let mut pressure_at_inlet = |steps: u64| -> Result<f64> {
            simulation.advance(steps)?;
            Ok(simulation.pressure()?[8 * 64].into())
        };
        let first = pressure_at_inlet(0)?;
        for sample in 1..=400 {
            course.push((
                0.5 * f64::from(sample),
                100.0 * (pressure_at_inlet(scene.last_step() / 400)? - first) / modulus,
            ));
        }
        let most = course.iter().map(|(_, change)| change.abs()).fold(0.0, f64::max);
        outcome.checks.push(Check::small("compression of the air (%)", speed, most, 1.0));
        outcome
            .plots
            .push(Plot::new("Air through a slot", "time (ms)", "compression (%)").with(Curve::line("", course)));
    }
    Ok(outcome)
}
