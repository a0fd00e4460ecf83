//! A water drop at rest in air has Laplace's pressure at every step, once the first sound has died away.

use super::lab::{Lab, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Model, Shape};

const RADIUS: f64 = 18.0;
const TENSION: f64 = 0.072;
const FIRST_STEP: u64 = 3000;
/// Up to here every step is looked at. Later ones are this prime number apart, so that no period hides between them.
const DENSE_UNTIL: u64 = 6000;
const STRIDE: u64 = 97;

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) = (Vec::new(), Plot::new("Water at rest in air", "step", "pressure over Laplace's"));
    for (dimensions, last_step) in [(2, 200_000), (3, 30_000)] {
        let last_step = if lab.full { last_step } else { DENSE_UNTIL };
        for &micrometres in lab.choose(&[1.0, 20.0], &[1.0, 2.0, 5.0, 10.0, 20.0]) {
            let (cell, radius) = (1e-6 * micrometres, 1e-6 * micrometres * RADIUS);
            let scene = mirrored(vec![32; dimensions], &Axis::ALL[..dimensions])
                .si_units(cell, None)
                .model(Model::Immiscible)
                .liquid(998.0, 1e-6)
                .ambient(1.2, 1.5e-5)
                .surface_tension(TENSION)
                .initial_liquid(Shape::ball(vec![0.0; dimensions], radius));
            let mut simulation = lab.start(scene)?;
            let (exact, mut fractions, mut worst) = ((dimensions - 1) as f64 * TENSION / radius, Vec::new(), 1.0_f64);
            while simulation.steps() <= last_step {
                let (step, pressure) = (simulation.steps(), simulation.pressure()?);
                let fraction = f64::from(pressure[0] - pressure[pressure.len() - 1]) / exact;
                if step >= FIRST_STEP && (fraction - 1.0).abs() > (worst - 1.0).abs() {
                    worst = fraction;
                }
                fractions.extend((step < DENSE_UNTIL).then_some((step as f64, fraction)));
                simulation.advance(if step < FIRST_STEP {
                    10
                } else if step < DENSE_UNTIL {
                    1
                } else {
                    STRIDE
                })?;
            }
            checks.push(Check::relative(
                &format!("{dimensions}D: worst pressure in Pa, cells in µm"),
                micrometres,
                exact,
                worst * exact,
                1.0,
            ));
            if micrometres == 20.0 {
                plot.add(Curve::line(&format!("{dimensions}D, 20 µm"), fractions));
            }
        }
    }
    Ok(Outcome { checks, plots: vec![plot] })
}
