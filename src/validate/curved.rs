//! The paper's drop on a cylinder and on a sphere of radius 60.
//!
//! The paper shows only pictures, so `Paper` is reported and not judged; on the sphere it lets the
//! drop go at 150°. There the contact patch is only a few interface widths across, so `CutCell` is
//! reported at the paper's W = 6 and judged at W = 4.

use super::lab::{FIVE_ANGLES, Lab, SCHEMES, mirrors};
use super::{Check, Outcome};
use crate::Result;

/// `tolerance` is that of `CutCell` at the paper's interface width.
fn checks(
    lab: &Lab,
    angles: &[f64],
    scene: impl Fn(f64) -> String,
    tolerance: fn(f64) -> Option<f64>,
) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for scheme in SCHEMES {
        for &angle in angles {
            let measured = lab.resting_angle(&format!("scheme: {scheme}, interface: (width: 6), {}", scene(angle)))?;
            checks.push(Check::angle(scheme, angle, measured, tolerance(angle).filter(|_| scheme == "CutCell")));
        }
    }
    Ok(checks)
}

pub(super) fn cylinder(lab: &Lab) -> Result<Outcome> {
    let scene = |angle| {
        format!(
            "size: [256, 256], initial_liquid: [Ball(center: [128, 128], radius: 50)],
             solids: [(shape: Ball(center: [128, 78], radius: 60), contact_angle: {angle})]"
        )
    };
    Ok(Outcome::default().with_angle_errors("Cylinder", checks(lab, &FIVE_ANGLES, scene, |_| Some(0.2))?))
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
    let mut checks = checks(lab, lab.choose(&[120.0], &FIVE_ANGLES), scene, |angle| (angle <= 120.0).then_some(0.3))?;
    if lab.full {
        checks.push(Check::angle("CutCell, W = 4", 150.0, lab.resting_angle(&scene(150.0))?, Some(1.5)));
    }
    Ok(Outcome::default().with_angle_errors("Sphere", checks))
}
