//! Seeded scenes of real fluids run with the chosen step, and agree with themselves at a quarter of it.

use super::lab::{Lab, mirrored, unless_diverged};
use super::liquids::{AIR, OIL, real, stepping};
use super::{Check, Outcome};
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Face, Phase, Shape, Solid};
use crate::{Result, Scene};

/// In cells.
const RADIUS: f64 = 14.0;
const SAMPLES: u64 = 5;
const KINDS: [&str; 7] =
    ["drop on a wall", "drop on a disc", "merging drops", "pumped meniscus", "bubble on a wall", "pores", "3D drop"];

/// Its name, the liquid's viscosity, and the scene.
fn seeded(number: usize) -> (String, f64, Builder) {
    let mut random = fastrand::Rng::with_seed(number as u64);
    let mut between = |low: f64, high: f64| low * (high / low).powf(random.f64());
    let (viscosity, cell, angle) = (between(1e-3, 100.0), between(1e-6, 1e-4), between(30.0, 70.0));
    let (density, is_in_air) = (between(900.0, 1300.0), number.is_multiple_of(2));
    let (ambient, tension) = if is_in_air { (AIR, between(0.02, 0.072)) } else { (OIL, between(0.005, 0.04)) };
    let angle = if random.bool() { angle } else { 180.0 - angle };

    let (radius, thickest) = (RADIUS * cell, viscosity.max(ambient[0] * ambient[1]));
    // The times in which an interface moves by its own size, and in which a contact line makes some way.
    let free_time = (thickest * radius / tension).max((density * radius.powi(3) / tension).sqrt());
    let line_time = free_time + 5.0 * thickest * radius / tension;
    let ball = |x: f64, y: f64| Shape::ball([x * cell, y * cell], radius);
    let on_a_wall = || mirrored([40, 32], &[Axis::X]).faces(Axis::Y, Face::wall(angle), Face::mirror());
    let (scene, time) = match number % KINDS.len() {
        0 => (on_a_wall().gravity([0.0, -9.81]).initial_liquid(ball(0.0, 0.0)), line_time),
        1 => {
            let disc = mirrored([40, 56], &[Axis::X, Axis::Y]).solid(Solid::new(ball(0.0, 18.0), angle));
            (disc.gravity([0.0, -9.81]).initial_liquid(ball(0.0, 36.0)), line_time)
        }
        2 => (mirrored([40, 32], &[Axis::X, Axis::Y]).initial_liquid(ball(RADIUS - 1.0, 0.0)), 2.0 * free_time),
        3 => {
            let speed = (0.03 * tension / thickest).min(0.3 * radius / free_time);
            let channel = Scene::builder([64, RADIUS as usize])
                .faces(Axis::X, Face::inlet(speed, Phase::Liquid), Face::pressure(0.0, Phase::Ambient))
                .faces(Axis::Y, Face::mirror(), Face::wall(angle));
            (channel.initial_liquid(Shape::half_space([24.0 * cell, 0.0], [1.0, 0.0])), 0.5 * radius / speed)
        }
        4 => (on_a_wall().gravity([0.0, -9.81]).initial_liquid(!ball(0.0, 0.0)), line_time),
        5 => {
            let pack = Solid::new(Shape::sphere_pack(6.0 * cell, 0.65, number as u64), angle);
            let half = Shape::half_space([0.0, 24.0 * cell], [0.0, 1.0]);
            (Scene::builder([48, 48]).solid(pack).initial_liquid(half), line_time)
        }
        _ => {
            let quarter = mirrored([24; 3], &[Axis::X, Axis::Y]).faces(Axis::Z, Face::wall(angle), Face::mirror());
            (quarter.gravity([0.0, 0.0, -9.81]).initial_liquid(Shape::ball([0.0; 3], radius)), line_time)
        }
    };
    let (kind, around) = (KINDS[number % KINDS.len()], if is_in_air { "air" } else { "oil" });
    let name = format!("{number}: {kind}, {viscosity:.1e} Pa s in {around}, {:.1} µm, {angle:.0}°", 1e6 * cell);
    let mut scene = real(scene, cell, [[density, viscosity / density], ambient], tension).stop_time(time);
    // Every other scene in oil takes the default model, as those in air do by themselves.
    scene.spec.interface.model.take_if(|_| number % 4 != 1);
    (name, viscosity, scene)
}

/// The largest difference between the two fields of φ, in per cent of the most that φ has changed since the start.
fn disagreement(lab: &Lab, scene: &Scene) -> Result<f64> {
    let mut long = lab.start(scene.to_builder())?;
    let mut short = lab.start(stepping(scene, 0.25 * scene.units.time))?;
    let distance = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a - b).abs()).sum::<f64>();
    let (first, steps, mut apart, mut moved) = (short.phi()?, scene.last_step().div_ceil(SAMPLES), 0.0_f64, 0.0_f64);
    for _ in 0..SAMPLES {
        long.advance(steps)?;
        short.advance(4 * steps)?;
        let exact = short.phi()?;
        (apart, moved) = (apart.max(distance(&long.phi()?, &exact)), moved.max(distance(&first, &exact)));
    }
    Ok(100.0 * apart / moved)
}

/// Rows are listed by the steps that they take.
pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut points) = (Vec::new(), Vec::new());
    for number in 0..if lab.full { 50 } else { 14 } {
        let (name, viscosity, scene) = seeded(number);
        let scene = scene.build()?;
        let found = unless_diverged(disagreement(lab, &scene))?;
        let name = format!("{name}, {:?}", scene.physics.model);
        let name = if scene.warnings().is_empty() { name } else { format!("{name}, warned") };
        checks.push(Check::new(&name, scene.last_step() as f64, 0.0, found, 5.0));
        points.extend(found.map(|percent| (viscosity.log10(), percent)));
    }
    let plot = Plot::new("Against a quarter of the step", "log₁₀ of the viscosity (Pa s)", "difference (%)");
    Ok(Outcome { checks, plots: vec![plot.with(Curve::dots("", points))] })
}
