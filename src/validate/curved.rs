//! The paper's drop on a cylinder and on a sphere of radius 60.
//!
//! `Paper` misses by degrees, and on the sphere it lets the drop go at 150°. There the contact patch is
//! only a few interface widths across.

use super::lab::{FIVE_ANGLES, Lab, PAPER_TOLERANCE, Resting, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::scene::{Axis, Builder, Scheme, Shape, Solid};

fn checks(
    lab: &Lab,
    angles: &[f64],
    scene: impl Fn(f64) -> Builder,

    cut_cell: fn(f64, Resting) -> Check,
) -> Result<Vec<Check>> {
    let rest = |scheme: Scheme, angle: f64| lab.resting_angle(scene(angle).scheme(scheme).width(6.0));
    let mut checks = Vec::new();
    for &angle in angles {
        checks.push(Check::angle("Paper", angle, rest(Scheme::Paper, angle)?, PAPER_TOLERANCE));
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
    let checks = checks(lab, &FIVE_ANGLES, scene, cut_cell)?;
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

    let mut checks = checks(lab, lab.choose(&[120.0], &FIVE_ANGLES), scene, cut_cell)?;
    if lab.full {
        checks.push(Check::angle("CutCell, W = 4", 150.0, lab.resting_angle(scene(150.0))?, 0.5));
    }
    Ok(Outcome::default().with_angle_errors("Sphere", checks))
}
