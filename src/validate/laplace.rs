//! Laplace's law: the pressure in a resting drop exceeds that outside by (D − 1) σ / R.

use std::f64::consts::PI;

use super::lab::{Lab, SCHEMES, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::scene::{Axis, Shape};

const SAMPLES: usize = 40;

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut checks = Vec::new();
    for scheme in SCHEMES {
        for dimensions in [2, 3] {
            for &radius in lab.choose(&[20_u64], &[16, 20, 28, 40]) {
                let scene = mirrored(vec![radius as usize + 12; dimensions], &Axis::ALL[..dimensions])
                    .scheme(scheme)
                    .mobility(0.5)
                    .initial_liquid(Shape::ball(vec![0.0; dimensions], radius as f64));
                let mut simulation = lab.start(scene)?;
                // Long enough, at this mobility, for μ to even out.
                simulation.advance(15 * radius * radius)?;
                // Under `Paper` sound still rings in the box, so each value is a mean over several of its periods.
                let mut jumps = [0.0; 5];
                for sample in 0..jumps.len() * SAMPLES {
                    simulation.advance(radius / 2)?;
                    let pressure = simulation.pressure()?;
                    jumps[sample / SAMPLES] += f64::from(pressure[0] - pressure[pressure.len() - 1]) / SAMPLES as f64;
                }
                let part = simulation.drops()?[0].volume;
                let measured_radius = if dimensions == 2 { (4.0 * part / PI).sqrt() } else { (6.0 * part / PI).cbrt() };
                let exact = (dimensions - 1) as f64 * 0.005 / measured_radius;

                checks.push(
                    Check::relative(&format!("{scheme:?} {dimensions}D"), radius as f64, exact, jumps[4], 2.0)
                        .steady_in(jumps),
                );
            }
        }
    }
    Ok(Outcome::default().with_relative_errors("Laplace's law", "radius", checks))
}
