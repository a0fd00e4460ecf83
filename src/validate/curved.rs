//! The paper's drop on a cylinder and on a sphere of radius 60.
//!
//! `Paper` misses by degrees, and on the sphere it lets the drop go at 150°. There the contact patch is
//! only a few interface widths across.

use super::lab::{FIVE_ANGLES, Lab, Resting, mirrored, paper_angle};
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::scene::{Axis, Builder, Scheme, Shape, Solid};

/// `paper_errors` are the known ones at the five angles.
fn checks(
    lab: &Lab,
    angles: &[f64],
    scene: impl Fn(f64) -> Builder,
    paper_errors: [f64; 5],
    cut_cell: fn(f64, Resting) -> Check,
) -> Result<Vec<Check>> {
    let rest = |scheme: Scheme, angle: f64| lab.resting_angle(scene(angle).scheme(scheme).width(6.0));
    let mut checks = Vec::new();
    for (angle, known_error) in FIVE_ANGLES.into_iter().zip(paper_errors).filter(|(angle, _)| angles.contains(angle)) {
        checks.push(paper_angle("Paper", angle, rest(Scheme::Paper, angle)?, known_error));
    }
    for &angle in angles {
        checks.push(cut_cell(angle, rest(Scheme::CutCell, angle)?));
    }
    Ok(checks)
}

pub(super) fn cylinder(lab: &Lab) -> Result<Outcome> {
    let scene = |angle| {
        Scene::builder([256, 256])
            .solid(Solid::new(Shape::ball([128.0, 78.0], 60.0), angle))
            .initial_liquid(Shape::ball([128.0, 128.0], 50.0))
    };
    let cut_cell = |angle, resting| Check::angle("CutCell", angle, resting, 0.15);
    let checks = checks(lab, &FIVE_ANGLES, scene, [7.83, 3.54, 5.05, 1.97, 0.47], cut_cell)?;
    Ok(Outcome::default().with_angle_errors("Cylinder", checks))
}

pub(super) fn sphere(lab: &Lab) -> Result<Outcome> {
    // A quarter of the paper's 256³.
    let scene = |angle| {
        mirrored([128, 128, 256], &[Axis::X, Axis::Y])
            .solid(Solid::new(Shape::ball([0.0, 0.0, 78.0], 60.0), angle))
            .initial_liquid(Shape::ball([0.0, 0.0, 128.0], 50.0))
    };
    let cut_cell = |angle, resting| match angle {
        150.0 => Check::angle("CutCell", angle, resting, 1.0),
        _ => Check::angle("CutCell", angle, resting, 0.3),
    };
    let paper_errors = [2.35, 2.32, 3.44, 1.75, f64::INFINITY];
    let mut checks = checks(lab, lab.choose(&[120.0], &FIVE_ANGLES), scene, paper_errors, cut_cell)?;
    if lab.full {
        checks.push(Check::angle("CutCell, W = 4", 150.0, lab.resting_angle(scene(150.0))?, 0.5));
    }
    Ok(Outcome::default().with_angle_errors("Sphere", checks))
}
