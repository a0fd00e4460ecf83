//! A half disc spreads towards 60° under `Paper`, against an independent program in double precision.

use super::lab::{Lab, angle_of};
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Scheme, Shape, Solid};

const REFERENCE: [f64; 6] = [85.5, 80.8, 77.1, 74.2, 71.9, 70.0];

/// The apparent angle every 10,000 steps.
fn curve(lab: &Lab) -> Result<Vec<(f64, Option<f64>)>> {
    let scene = Scene::builder([128, 64])
        .scheme(Scheme::Paper)
        .solid(Solid::new(!Shape::cuboid([0.0, 6.5], [128.0, 59.5]), 60.0))
        .initial_liquid(Shape::ball([64.5, 6.5], 25.0));
    let mut simulation = lab.start(scene)?;
    let sample = |_| {
        simulation.advance(10_000)?;
        Ok((simulation.steps() as f64, angle_of(&mut simulation)?))
    };
    REFERENCE.iter().map(sample).collect()
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let samples = curve(lab)?.into_iter().zip(REFERENCE);
    let checks: Vec<_> =
        samples.map(|((step, angle), reference)| Check::new("Paper", step, reference, angle, 0.3)).collect();
    let plot = Plot::new("Spreading to 60°", "step", "angle (°)")
        .with(Curve::line("reference", checks.iter().map(|check| (check.prescribed, check.reference))));
    Ok(Outcome::default().plotted(plot, checks, |check| check.measured))
}
