//! The paper's appendix: a drop spreads alike however the wall energy is shared between the
//! boundary condition and μ. Each row is the range of the three cases' angles at one step.

use super::lab::{Lab, angle_of};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Scheme, WallGradient};

const CASES: [WallGradient; 3] = [WallGradient::Wetting, WallGradient::Zero, WallGradient::Opposite];

fn spread(lab: &Lab, angle: f64, case: WallGradient) -> Result<Vec<(f64, Option<f64>)>> {
    let mut simulation =
        lab.start(super::flat::plate_2d(angle, 256, 38.5, 50.0).scheme(Scheme::Paper).wall_gradient(case))?;
    let sample = |steps| {
        simulation.advance(steps)?;
        Ok((simulation.steps() as f64, angle_of(&mut simulation)?))
    };
    lab.choose(&[10_000, 20_000], &[10_000, 20_000, 30_000, 40_000, 50_000, 150_000])
        .iter()
        .copied()
        .map(sample)
        .collect()
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    for angle in [60.0, 120.0] {
        let mut plot = Plot::new(&format!("Spreading to {angle}°"), "step", "angle (°)");
        let mut curves = Vec::new();
        for case in CASES {
            let curve = spread(lab, angle, case)?;
            plot = plot.with(Curve::dotted_line(
                &format!("{case:?}"),
                curve.iter().filter_map(|&(step, angle)| Some((step, angle?))),
            ));
            curves.push(curve);
        }
        for (i, &(step, _)) in curves[0].iter().enumerate() {
            let angles: Option<Vec<f64>> = curves.iter().map(|curve| curve[i].1).collect();
            let range = angles.map(|angles| {
                angles.iter().copied().fold(0.0, f64::max) - angles.iter().copied().fold(180.0, f64::min)
            });
            outcome.checks.push(Check::new(&format!("range at {angle}°"), step, 0.0, range, 0.6));
        }
        outcome.plots.push(plot);
    }
    Ok(outcome)
}
