//! A 2D drop on a surface with hysteresis holds up to the load Δρ g A = σ (cos θ_R − cos θ_A), and slides beyond it.

use glam::DVec2;

use super::lab::{Lab, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::engine::Task;
use crate::model::free_energy::liquid_fraction;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Model, Shape, Solid};
use crate::simulation::Relaxation;
use crate::simulation::relax::SWEEPS_PER_ROUND;

/// Advancing and receding.
pub(super) const PAIRS: [[f64; 2]; 2] = [[110.0, 70.0], [70.0, 40.0]];
const LENGTH: usize = 112;
const AREA: f64 = 628.0;
const TENSION: f64 = 0.05;
const DENSITIES: [f64; 2] = [10.0, 1.0];
/// A drop that has come so many cells is left, before it meets the end of the wall.
const FAR: f64 = 12.0;
const SAMPLES: u64 = 50;

/// Gravity acts along the wall, with this share of the load.
fn incline([advancing, receding]: [f64; 2], slope: f64, load: f64) -> Builder {
    let (start, normal) = (advancing.midpoint(receding), DVec2::new(slope, 1.0).normalize());
    let (sin, cos) = start.to_radians().sin_cos();
    let radius = (AREA / (start.to_radians() - sin * cos)).sqrt();
    let foot = DVec2::new(42.0, 4.2 + slope * (LENGTH as f64 - 42.0));
    let held = TENSION * (receding.to_radians().cos() - advancing.to_radians().cos());
    let wall = Solid::new(Shape::half_space(foot.to_array(), normal.to_array()), start);
    mirrored([LENGTH, 36 + (slope * LENGTH as f64) as usize], &[Axis::X, Axis::Y])
        .liquid(DENSITIES[0], 0.03)
        .ambient(DENSITIES[1], 0.03)
        .surface_tension(TENSION)
        .mobility(0.03)
        .gravity((-normal.perp() * load * held / (AREA * (DENSITIES[0] - DENSITIES[1]))).to_array())
        .solid(wall.hysteresis(advancing, receding))
        .initial_liquid(Shape::ball((foot - radius * cos * normal).to_array(), radius))
}

/// The distances from the first place that `next` gives, until it has none or the drop is [`FAR`].
fn travel(mut next: impl FnMut() -> Result<Option<DVec2>>) -> Result<Vec<f64>> {
    let (start, mut distances) = (next()?.unwrap_or(DVec2::NAN), vec![0.0]);
    while let Some(place) = next()?.filter(|_| distances[distances.len() - 1] < FAR) {
        distances.push(place.distance(start));
    }
    Ok(distances)
}

fn by_run(lab: &Lab, scene: Builder) -> Result<Vec<f64>> {
    const STEPS: u64 = 75_000;
    let mut simulation = lab.start(scene)?;
    travel(|| {
        let place = simulation.drops()?.first().map(|drop| DVec2::from_slice(&drop.centroid));
        simulation.advance(STEPS / SAMPLES)?;
        Ok(place.filter(|_| simulation.steps() <= STEPS))
    })
}

fn by_relax(lab: &Lab, scene: Builder) -> Result<Vec<f64>> {
    let setup = lab.setup(scene, Task::Descent)?;
    let mut relaxation = Relaxation::new(&setup, setup.initial_phi()?)?;
    travel(|| {
        let is_over = relaxation.has_settled() || relaxation.sweeps() >= relaxation.most_sweeps();
        let place = relaxation.drops.first().map(|drop| DVec2::new(drop.centroid.x, drop.centroid.z));
        relaxation.descend(SWEEPS_PER_ROUND)?;
        Ok(place.filter(|_| !is_over))
    })
}

/// Each row is the distance in cells that a drop covers in the last fifth of its time.
pub(super) fn loads(lab: &Lab) -> Result<Outcome> {
    type Method = fn(&Lab, Builder) -> Result<Vec<f64>>;
    let methods: [(&str, Method); 3] = [
        ("relax", by_relax),
        ("run, Immiscible", |lab, scene| by_run(lab, scene.model(Model::Immiscible))),
        ("run", by_run),
    ];
    let mut outcome = Outcome::default();
    for (method, follow) in methods {
        let mut courses = [Vec::new(), Vec::new()];
        let is_full = lab.full || method == "relax";
        for &pair in if is_full { &PAIRS[..] } else { &PAIRS[..1] } {
            for &slope in if is_full { &[0.0, 0.25, 1.0][..] } else { &[0.25] } {
                for load in [0.9, 1.1] {
                    let distances = follow(lab, incline(pair, slope, load))?;
                    let (last, name) =
                        (distances.len() - 1, format!("{method}, {}° and {}°, slope {slope}", pair[0], pair[1]));
                    let late = (distances[last] - distances[last * 4 / 5]).abs();
                    outcome.checks.push(match load {
                        ..1.0 => Check::small(&name, load, late, 0.1),
                        _ => Check::at_least(&name, load, 0.5, late),
                    });
                    courses[usize::from(load > 1.0)].extend((0..=last).map(|i| (i as f64 / last as f64, distances[i])));
                }
            }
        }
        let [held, sliding] = courses;
        let plot = Plot::new(method, "share of the time", "distance (cells)");
        outcome.plots.push(plot.with(Curve::dots("load 0.9", held)).with(Curve::dots("load 1.1", sliding)));
    }
    Ok(outcome)
}

/// How far each contact line of a drop at 0.9 of its load moves in 500,000 steps, once it has stopped.
pub(super) fn creep(lab: &Lab) -> Result<Outcome> {
    const SETTLING: u64 = 100_000;
    const STEPS: u64 = 500_000;
    let (mut checks, mut plot) = (Vec::new(), Plot::new("Pinned lines", "step", "shift (cells)"));
    for &model in lab.choose(&[], &[Model::CahnHilliard, Model::Immiscible]) {
        let mut simulation = lab.start(incline(PAIRS[0], 0.0, 0.9).model(model))?;
        simulation.advance(SETTLING)?;
        let mut sample = || {
            // The liquid on either side of the middle, in the first row above the wall.
            let phi = simulation.phi()?;
            let (rear, front) = phi[4 * LENGTH..5 * LENGTH].split_at(46);
            simulation.advance(STEPS / SAMPLES)?;
            Ok([rear, front].map(|side| side.iter().map(|&phi| liquid_fraction(phi.into())).sum::<f64>()))
        };
        let places: Vec<_> = (0..=SAMPLES).map(|_| sample()).collect::<Result<_>>()?;
        for (side, line) in ["rear", "front"].into_iter().enumerate() {
            let (name, shifts) =
                (format!("{model:?}, {line}"), places.iter().map(|place| place[side] - places[0][side]));
            checks.push(Check::small(&name, 0.9, shifts.clone().map(f64::abs).fold(0.0, f64::max), 0.1));
            plot.add(Curve::line(&name, (0..).map(|i| (SETTLING + i * STEPS / SAMPLES) as f64).zip(shifts)));
        }
    }
    Ok(Outcome { checks, plots: Vec::from_iter(plot.has_data().then_some(plot)) })
}
