//! The paper's drop on a cylinder and on a sphere of radius 60.
//!
//! The paper shows only pictures, so `Paper` is reported and not judged; on the sphere it lets the
//! drop go at 150°.

use super::lab::{FIVE_ANGLES, Lab, SCHEMES, mirrors};
use super::{Check, Outcome};
use crate::Result;

fn run(
    lab: &Lab,
    title: &str,
    angles: &[f64],
    scene: impl Fn(f64) -> String,
    tolerance: fn(f64) -> f64,
) -> Result<Outcome> {
    let mut checks = Vec::new();
    for scheme in SCHEMES {
        for &angle in angles {
            let measured = lab.resting_angle(&format!(
                "scheme: {scheme}, stop: (steps: 6000), interface: (width: 6), {}",
                scene(angle)
            ))?;
            checks.push(Check::angle(scheme, angle, measured, (scheme == "CutCell").then(|| tolerance(angle))));
        }
    }
    Ok(Outcome::default().with_angle_errors(title, checks))
}

pub(super) fn cylinder(lab: &Lab) -> Result<Outcome> {
    let scene = |angle| {
        format!(
            "size: [256, 256], initial_liquid: [Ball(center: [128, 128], radius: 50)],
             solids: [(shape: Ball(center: [128, 78], radius: 60), contact_angle: {angle})]"
        )
    };
    run(lab, "Cylinder", &FIVE_ANGLES, scene, |_| 0.2)
}

pub(super) fn sphere(lab: &Lab) -> Result<Outcome> {
    // A quarter of the paper's 256³.
    let scene = |angle| {
        format!(
            "size: [128, 128, 256], faces: ({}), initial_liquid: [Ball(center: [0, 0, 128], radius: 50)],
             solids: [(shape: Ball(center: [0, 0, 78], radius: 60), contact_angle: {angle})]",
            mirrors("xy")
        )
    };
    run(lab, "Sphere", lab.choose(&[120.0], &FIVE_ANGLES), scene, |angle| if angle <= 120.0 { 0.3 } else { 1.5 })
}
