//! Hysteresis in 3D: a slug in a tube, and a drop that is filled and emptied.

use std::f64::consts::FRAC_PI_4;

use glam::DVec3;

use super::furmidge::PAIRS;
use super::lab::{Lab, mirrored};
use super::{Check, Outcome};
use crate::model::{Drive, Edge};
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Face, Model, Phase, Shape, Solid};
use crate::study::{InvadeSettings, invade};
use crate::{Result, Simulation, measure};

const TENSION: f64 = 0.01;
const RADIUS: f64 = 12.0;

fn with_fluids(scene: Builder) -> Builder {
    scene.model(Model::Immiscible).liquid(1.0, 0.02).ambient(0.5, 0.02).surface_tension(TENSION).mobility(0.15)
}

fn bore(radius: f64) -> Shape {
    Shape::cylinder([0.0, 0.0, -999.0], [0.0, 0.0, 999.0], radius)
}

/// The place of a slug over time, under a share of the pressure that it should hold.
fn push_slug(lab: &Lab, [advancing, receding]: [f64; 2], load: f64) -> Result<Vec<(f64, f64)>> {
    let held = 2.0 * TENSION * (receding.to_radians().cos() - advancing.to_radians().cos()) / RADIUS;
    let ends = [0.5, -0.5].map(|side| Face::pressure(side * load * held, Phase::Ambient));
    let scene = with_fluids(mirrored([15, 15, 80], &[Axis::X, Axis::Y]))
        .faces(Axis::Z, ends[0].clone(), ends[1].clone())
        .solid(Solid::new(!bore(RADIUS), advancing.midpoint(receding)).hysteresis(advancing, receding))
        .initial_liquid(Shape::cuboid([0.0, 0.0, 16.0], [15.0, 15.0, 40.0]));
    let mut simulation = lab.start(scene)?;
    let sample = |_| {
        simulation.advance(1000)?;
        Ok((simulation.steps() as f64, simulation.drops()?.first().map_or(f64::NAN, |slug| slug.centroid[2])))
    };
    (0..25).map(sample).collect()
}

/// A tube drains at its receding angle and fills again at its advancing one.
fn by_invade(lab: &Lab, [advancing, receding]: [f64; 2]) -> Result<[Check; 2]> {
    let scene = mirrored([15, 15, 60], &Axis::ALL).width(3.0).surface_tension(1.0);
    let scene = lab.scene(scene.solid(Solid::new(!bore(RADIUS), receding).hysteresis(advancing, receding)))?;
    let pressure = |angle: f64| 2.0 * angle.to_radians().cos() / RADIUS;
    let stages = invade(&scene, &InvadeSettings::default().axis(Axis::Z), &lab.options())?.stages;
    let jumps = stages.windows(2).filter(|pair| (pair[0].saturation > 0.5) != (pair[1].saturation > 0.5));
    let mut jumps = jumps.map(|pair| pair[0].capillary_pressure.midpoint(pair[1].capillary_pressure));
    Ok([("invade, drains", receding), ("invade, fills", advancing)]
        .map(|(name, angle)| Check::new(name, angle, pressure(angle), jumps.next(), 0.05 * pressure(angle))))
}

/// The rows of `run` are the distance in cells that a slug covers in the last fifth of its time.
pub(super) fn slug(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) = (Vec::new(), Plot::new("A slug in a tube", "step", "place (cells)"));
    for &pair in lab.choose(&PAIRS[1..], &PAIRS) {
        for load in [0.95, 1.05] {
            let (name, places) = (format!("run, {}° and {}°", pair[0], pair[1]), push_slug(lab, pair, load)?);
            let late = places[places.len() - 1].1 - places[places.len() * 4 / 5 - 1].1;
            checks.push(if load < 1.0 {
                Check::small(&name, load, late, 0.05)
            } else {
                Check::at_least(&name, load, 0.25, late)
            });
            plot.add(Curve::line(&format!("{name}, load {load}"), places));
        }
    }
    checks.extend(by_invade(lab, [60.0, 30.0])?);
    Ok(Outcome { checks, plots: vec![plot] })
}

/// Beyond the cells in which an open face lets the tension fade.
const LEVEL: f64 = 10.0;
const HOLE: f64 = 8.0;
/// The steps in which the flow would bring the drop's volume once more.
const FILLING_TIMES: [f64; 2] = [40_000.0, 120_000.0];

/// Feeds a drop, or with a negative `sign` drains it, until its contact line has this radius. Gives the radius and the angle on the way.
fn feed(simulation: &mut Simulation, sign: f64, filling_time: f64, last_radius: f64) -> Result<Vec<(f64, f64)>> {
    let (mut course, mut edges) = (Vec::new(), simulation.problem.grid.edges);
    while (simulation.steps() as f64) < 7.5 * filling_time {
        let (phi, geometry) = (simulation.phi()?, &simulation.setup.geometry);
        let Some(drop) = measure::drops(geometry, &phi, simulation.problem.physics.width).into_iter().next() else {
            break;
        };
        course.extend(drop.contacts.first().map(|contact| contact.point.truncate().length()).zip(drop.contact_angle));
        if course.last().is_none_or(|(radius, _)| sign * (radius - last_radius) > 0.0) {
            break;
        }
        let speed = (drop.volume / (FRAC_PI_4 * HOLE * HOLE) - LEVEL) / filling_time;
        edges[2][0] = Edge::Open { drive: Drive::Velocity(sign * speed * DVec3::Z), liquid: true };
        simulation.engine.set_faces(&edges);
        simulation.advance(500)?;
    }
    Ok(course)
}

/// A quarter of a drop is fed through a hole in the wall, and drained through it again. Each row has the angle that is
/// furthest off while the contact line's radius is from 17.5 to 19.
pub(super) fn filled_drop(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) =
        (Vec::new(), Plot::new("A drop is filled and emptied", "radius of the contact line (cells)", "angle (°)"));
    let rows = [(PAIRS[0], FILLING_TIMES[0]), (PAIRS[1], FILLING_TIMES[0]), (PAIRS[1], FILLING_TIMES[1])];
    for &([advancing, receding], time) in lab.choose(&[], &rows) {
        let (plate, (sin, cos)) = (
            Shape::half_space([0.0, 0.0, LEVEL], [0.0, 0.0, 1.0]),
            advancing.midpoint(receding).to_radians().sin_cos(),
        );
        let scene = with_fluids(mirrored([30, 30, 48], &[Axis::X, Axis::Y]))
            .faces(Axis::Z, Face::inlet(1e-3, Phase::Liquid), Face::pressure(0.0, Phase::Ambient))
            .solid(
                Solid::new(Shape::intersection([plate, !bore(HOLE)]), advancing.midpoint(receding))
                    .hysteresis(advancing, receding),
            )
            .initial_liquid(Shape::ball([0.0, 0.0, LEVEL - 16.0 * cos / sin], 16.0 / sin))
            .initial_liquid(Shape::cuboid([0.0; 3], [HOLE + 2.0, HOLE + 2.0, LEVEL]));
        let mut simulation = lab.start(scene)?;
        let courses = [feed(&mut simulation, 1.0, time, 20.0)?, feed(&mut simulation, -1.0, time, 17.5)?];
        for ((name, expected), course) in [("filled", advancing), ("emptied", receding)].into_iter().zip(&courses) {
            let angles = course.iter().filter(|(radius, _)| (17.5..19.0).contains(radius)).map(|&(_, angle)| angle);
            let worst = angles.max_by(|a, b| (a - expected).abs().total_cmp(&(b - expected).abs()));
            // A thin wedge is bent by the flow in it, in proportion to its speed.
            checks.push(Check::new(&format!("{name} in {time} steps"), expected, expected, worst, 2.0));
        }
        plot.add(Curve::line(&format!("{advancing}° and {receding}°, {time} steps"), courses.concat()));
    }
    Ok(Outcome { checks, plots: Vec::from_iter(plot.has_data().then_some(plot)) })
}
