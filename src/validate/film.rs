//! The film that a long bubble leaves on the wall of a round tube.

use std::f64::consts::FRAC_PI_4;

use super::lab::{Lab, columns, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Face, Model, Phase, Shape, Solid};

const TENSION: f64 = 0.01;
/// The liquid's, at unit density. The bubble has a hundredth of its dynamic viscosity.
const VISCOSITY: f64 = 0.05;
/// In radii: the tube's length, where the bubble's tip starts and ends, and where the film is taken.
const LENGTH: f64 = 7.0;
const TIP: [f64; 2] = [1.5, 6.0];
const TAKEN_AT: [f64; 2] = [3.0, 3.5];
/// At the default the interface resists being stretched, as if it bore a surfactant.
const SHARPENING: [f64; 2] = [0.03, 0.001];

/// Aussillous and Quéré's film, over the radius.
fn law(capillary: f64) -> f64 {
    1.34 * capillary.powf(2.0 / 3.0) / (1.0 + 3.35 * capillary.powf(2.0 / 3.0))
}

/// The bubble's capillary number and its film over the radius, when liquid is drawn off at a mean capillary number.
fn draw(lab: &Lab, mean_capillary: f64, radius: f64, sharpening: f64) -> Result<[f64; 2]> {
    // The viscosity grows with the speed, which keeps inertia out.
    let viscosity = VISCOSITY * (mean_capillary / 0.025).sqrt();
    let (speed, side) = (mean_capillary * TENSION / viscosity, radius as usize + 2);
    let bore = |radius: f64, end: f64| Shape::cylinder([0.0, 0.0, -999.0], [0.0, 0.0, end], radius);
    let (first, start) = (0.8 * radius, (TIP[0] - 0.8) * radius);
    let scene = mirrored([side, side, (LENGTH * radius) as usize], &[Axis::X, Axis::Y])
        .model(Model::Immiscible)
        .width(3.0)
        .sharpening(sharpening)
        .liquid(1.0, viscosity)
        .ambient(0.05, 0.2 * viscosity)
        .surface_tension(TENSION)
        .faces(Axis::Z, Face::pressure(0.0, Phase::Ambient), Face::inlet(-speed, Phase::Liquid))
        .solid(Solid::new(!bore(radius, 9999.0), 0.0))
        .initial_liquid(!Shape::union([bore(first, start), Shape::ball([0.0, 0.0, start], first)]));
    let (mut simulation, steps, mut tips) = (lab.start(scene)?, (0.1 * radius / speed) as u64, Vec::<f64>::new());
    while tips.last().is_none_or(|&tip| tip < TIP[1] * radius) && tips.len() < 100 {
        simulation.advance(steps)?;
        tips.push(simulation.phi()?.iter().step_by(side * side).map(|&phi| 1.0 - f64::from(phi)).sum());
    }
    let late = &tips[tips.len() / 2..];
    let tip_speed = (late[late.len() - 1] - late[0]) / (steps as f64 * (late.len() - 1) as f64);
    let [from, to] = TAKEN_AT.map(|at| (at * radius) as usize);
    let (phi, solid) = (simulation.phi()?, simulation.solid());
    let in_bubble = (from * side * side..to * side * side).filter(|&index| !solid[index] && phi[index] < 0.999);
    // The profile's own width adds π²W²/48 to the square of the radius.
    let square = in_bubble.map(|index| 1.0 - f64::from(phi[index])).sum::<f64>() / (FRAC_PI_4 * (to - from) as f64);
    Ok([tip_speed * viscosity / TENSION, 1.0 - (square - 3.0 * FRAC_PI_4 * FRAC_PI_4).sqrt() / radius])
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let table = lab.data_file("film/tube_bubble_fem.csv").map(|file| columns(&file, ["Ca_bubble", "film_over_radius"]));
    let table = table.transpose()?.unwrap_or_default();
    let computed = |capillary: f64| {
        let [[low, below], [high, above]] = *table.array_windows().find(|[_, next]| next[0] >= capillary)?;
        Some(below * (above / below).powf((capillary / low).log(high / low)))
    };
    let mut checks = Vec::new();
    // Each tube is wide enough for a film of four cells.
    let rows = [
        (0.024, 42.0, SHARPENING[0]),
        (0.07, 24.0, SHARPENING[0]),
        (0.175, 17.0, SHARPENING[0]),
        (0.07, 24.0, SHARPENING[1]),
    ];
    for &(mean_capillary, radius, sharpening) in lab.choose(&rows[2..3], &rows) {
        let [capillary, film] = draw(lab, mean_capillary, radius, sharpening)?;
        let expected = computed(capillary).unwrap_or(law(capillary));
        checks.push(Check::relative(&format!("sharpening {sharpening}"), capillary, expected, film, 10.0));
    }
    let law =
        Curve::line("Aussillous and Quéré", (0..=70).map(|i| 0.005 * f64::from(i)).map(|number| (number, law(number))));
    let plot = Plot::new("The film behind a long bubble", "capillary number of the bubble", "film / radius");
    Ok(Outcome::default().beside_references(plot.with(law), checks))
}
