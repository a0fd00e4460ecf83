//! A drop of squalane spreads as fast as it does in the laboratory, with a slip length of a nanometre and nothing fitted.

use std::f64::consts::PI;

use super::lab::{Lab, mirrored};
use super::liquids::{AIR, Fluid, real};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Face, Shape};

const SQUALANE: Fluid = [809.0, 4.2e-5];
const TENSION: f64 = 0.032;
const ANGLE: f64 = 41.5;
const RADIUS: f64 = 1e-3;
const VOLUME: f64 = 4.0 / 3.0 * PI * RADIUS * RADIUS * RADIUS;
/// The time in ηV^⅓/σ, and the wetted area over that of the resting cap.
const MEASURED: [(f64, f64); 5] = [(5.1, 0.276), (9.8, 0.381), (20.5, 0.570), (46.9, 0.780), (97.9, 0.913)];
const JUDGED: (f64, f64) = MEASURED[3];

fn quarter(refinement: usize) -> Builder {
    let grid = mirrored([40, 40, 38].map(|cells| cells * refinement), &[Axis::X, Axis::Y]);
    real(grid, 6.25e-5 / refinement as f64, [SQUALANE, AIR], TENSION)
        .gravity([0.0, 0.0, -9.81])
        .faces(Axis::Z, Face::wall(ANGLE), Face::mirror())
        .initial_liquid(Shape::ball([0.0, 0.0, 0.98 * RADIUS], RADIUS))
}

/// When the judged area is reached, and the way there.
fn spread(lab: &Lab, scene: Builder) -> Result<(f64, Vec<(f64, f64)>)> {
    let (sin, cos) = ANGLE.to_radians().sin_cos();
    let resting_area = PI * sin * sin * (3.0 * VOLUME / (PI * (2.0 - 3.0 * cos + cos.powi(3)))).powf(2.0 / 3.0);
    let mut simulation = lab.start(scene)?;
    let per_step = simulation.setup.scene.units.time * TENSION / (SQUALANE[0] * SQUALANE[1] * VOLUME.cbrt());
    let (mut course, mut before, mut now) = (Vec::new(), (0.0, 0.0), (0.0, 0.0));
    while now.1 < JUDGED.1 && now.0 < MEASURED[4].0 {
        simulation.advance(per_step.recip() as u64)?;
        let area = 4.0 * simulation.drops()?.first().and_then(|drop| drop.wetted_area).unwrap_or(0.0);
        (before, now) = (now, (simulation.steps() as f64 * per_step, area / resting_area));
        course.push(now);
    }
    Ok((before.0 + (now.0 - before.0) * (JUDGED.1 - before.1) / (now.1 - before.1), course))
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (time, course) = spread(lab, quarter(1))?;
    let mut checks =
        vec![Check::small("ln of the time over the measured one", 1.0, (time / JUDGED.0).ln(), 1.6_f64.ln())];
    let mut plot = Plot::new("Squalane spreads", "time (ηV^⅓/σ)", "wetted area over that at rest")
        .with(Curve::dots("measured", MEASURED))
        .with(Curve::line("defaults", course));
    if lab.full {
        let mut less_mobile = quarter(1);
        let chosen = less_mobile.clone().build()?.spec.interface;
        less_mobile.spec.interface.mobility = chosen.mobility.map(|mobility| 0.1 * mobility);
        less_mobile.spec.interface.slip_length = chosen.slip_length;
        for (name, factor, scene) in [("a tenth of the mobility", 0.1, less_mobile), ("half the cell", 0.5, quarter(2))]
        {
            let (other, course) = spread(lab, scene)?;
            checks.push(Check::relative(&format!("{name}: time"), factor, time, other, 10.0));
            plot.add(Curve::line(name, course));
        }
    }
    Ok(Outcome { checks, plots: vec![plot] })
}
