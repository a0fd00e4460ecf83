//! Two layers between walls, driven along them by gravity: (η u′)′ = −ρ g with u = 0 at both walls.
//!
//! An interface of width W shifts the jump in viscosity by about (W/4) ln(ratio) cells, so the sharp
//! solution holds only for a wide channel or a small ratio. With the tanh profile it holds for any.

use super::lab::{Lab, SCHEMES};
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::model::free_energy::profile;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Face, Shape};

const HEIGHT: usize = 128;
const GRAVITY: f64 = 2e-8;

/// The velocity at the nodes, by integrating twice. `width` is that of the interface.
fn exact(density: f64, viscosity: f64, width: f64) -> Vec<f64> {
    const PARTS: usize = 64;
    let step = 1.0 / PARTS as f64;
    let (mut weight, mut driven, mut sheared) = (0.0, vec![0.0], vec![0.0]);
    for i in 0..HEIGHT * PARTS {
        let phi = profile(0.5 * HEIGHT as f64 - (i as f64 + 0.5) * step, width);
        let rho = 1.0 + phi * (density - 1.0);
        let eta = 0.1 + phi * (density * viscosity - 0.1);
        driven.push(driven[i] - (weight + 0.5 * rho * GRAVITY * step) / eta * step);
        sheared.push(sheared[i] + step / eta);
        weight += rho * GRAVITY * step;
    }
    let wall_stress = -driven[HEIGHT * PARTS] / sheared[HEIGHT * PARTS];
    (0..HEIGHT).map(|node| node * PARTS + PARTS / 2).map(|i| driven[i] + wall_stress * sheared[i]).collect()
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    let curve = |values: &[f64]| (0..).map(|y| f64::from(y) + 0.5).zip(values.to_vec()).collect::<Vec<_>>();
    for (name, density, viscosity, width, percent) in [("sharp", 1.0, 0.2, 1e-6, 0.3), ("tanh", 10.0, 0.1, 4.0, 0.15)] {
        let (exact, ratio) = (exact(density, viscosity, width), density * viscosity / 0.1);
        let peak = exact.iter().copied().fold(0.0, f64::max);
        let mut plot = Plot::new(&format!("Two layers, viscosity ratio {ratio:.0}"), "y", "u")
            .with(Curve::line(name, curve(&exact)));
        for scheme in SCHEMES {
            let scene = Scene::builder([16, HEIGHT])
                .scheme(scheme)
                .gravity([GRAVITY, 0.0])
                .faces(Axis::Y, Face::wall(90.0), Face::wall(90.0))
                .liquid(density, viscosity)
                .initial_liquid(Shape::half_space([0.0, 0.5 * HEIGHT as f64], [0.0, 1.0]));
            let mut simulation = lab.start(scene)?;
            let (mut speeds, mut errors) = (Vec::new(), Vec::new());
            for _ in 0..10 {
                simulation.advance(20_000)?;
                speeds = simulation.velocity()?[0].iter().step_by(16).map(|&u| f64::from(u)).collect();
                errors.push(
                    speeds.iter().zip(&exact).map(|(u, exact)| 100.0 * (u - exact).abs() / peak).fold(0.0, f64::max),
                );
            }
            // The published flow equation slips at a jump in density, by several per cent at this width.

            let series = format!("{scheme:?} against {name}, largest error in % of the peak");
            outcome.checks.push(Check::small(&series, ratio, errors[9], percent).steady_in(errors));
            plot = plot.with(Curve::dots(&format!("{scheme:?}"), curve(&speeds).into_iter().step_by(4)));
        }
        outcome.plots.push(plot);
    }
    Ok(outcome)
}
