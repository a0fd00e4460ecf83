//! A 3D drop in a uniform flow travels at the flow's speed.
//!
//! No resting drop shows a wrong constant in the source term G; this does. Over long distances a
//! thin interface drags on the lattice, and drop and flow slow down together.

use super::lab::{Lab, SCHEMES};
use super::{Check, Outcome};
use crate::Result;

const FLOW: [f64; 3] = [0.001, -0.0015, 0.002];
const STEPS: u64 = 400;

/// The mean position of φ, in cells.
fn center(phi: &[f32]) -> [f64; 3] {
    let sum = |weight: &dyn Fn(usize) -> usize| {
        phi.iter().enumerate().map(|(i, &phi)| f64::from(phi) * weight(i) as f64).sum::<f64>()
    };
    [1, 48, 48 * 48].map(|stride| sum(&|i| i / stride % 48) / sum(&|_| 1))
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut checks = Vec::new();
    for scheme in SCHEMES {
        let mut simulation = lab.start(&format!(
            "size: [48, 48, 48], scheme: {scheme}, initial_velocity: {FLOW:?},
             initial_liquid: [Ball(center: [24, 24, 24], radius: 12)]"
        ))?;
        let start = center(&simulation.phi()?);
        simulation.advance(STEPS)?;
        let end = center(&simulation.phi()?);
        checks.extend((0..3).map(|axis| {
            Check::relative(scheme, axis as f64, FLOW[axis], (end[axis] - start[axis]) / STEPS as f64, 3.0)
        }));
    }
    Ok(Outcome::default().with_relative_errors("Speed of a carried drop", "axis", checks))
}
