//! The paper's table: a half disc or hemisphere comes to rest on a flat plate.
//!
//! `Paper` is held to the published figures, faults included, and `CutCell` to the prescribed angle.
//! Near 180° a drop must be large, or its contact patch is no wider than the interface. In 3D
//! the smeared contact line adds an error that grows as (W/R)², so from 150° on a larger drop stands beside the paper's.

use super::lab::{Lab, Resting, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::scene::{Axis, Builder, Scheme, Shape, Solid};

/// The prescribed angle, and the published results in 2D and in 3D.
const TABLE: [(f64, f64, f64); 11] = [
    (10.0, 10.2, 12.3),
    (20.0, 19.3, 19.7),
    (30.0, 29.6, 30.2),
    (40.0, 39.2, 39.7),
    (60.0, 59.3, 59.5),
    (90.0, 89.5, 89.9),
    (120.0, 119.9, 120.7),
    (140.0, 140.2, 142.8),
    (150.0, 150.1, 156.3),
    (160.0, 159.7, 180.0),
    (170.0, 168.3, 180.0),
];

/// The paper shrinks the drop where it would not fit.
fn radius(angle: f64) -> f64 {
    (20.0 + angle).min(50.0)
}

pub(super) fn plate_2d(angle: f64, width: usize, level: f64, radius: f64) -> Builder {
    Scene::builder([width, if radius > 50.0 { 256 } else { 128 }])
        .solid(Solid::new(Shape::cuboid([0.0, 6.5], [width as f64, level]), angle))
        .initial_liquid(Shape::ball([0.5 * width as f64, level], radius))
}

/// A quarter of the paper's 256 × 256 × 128.
fn plate_3d(angle: f64, level: f64, radius: f64) -> Builder {
    mirrored([128, 128, if radius > 50.0 { 160 } else { 128 }], &[Axis::X, Axis::Y])
        .solid(Solid::new(Shape::cuboid([0.0, 0.0, 6.5], [128.0, 128.0, level]), angle))
        .initial_liquid(Shape::ball([0.0, 0.0, level], radius))
}

/// The paper gives a drop that has detached as 180°.
fn against_paper(angle: f64, published: f64, resting: Resting, tolerance: f64) -> Check {
    let measured = resting.angle.or((published == 180.0).then_some(180.0));
    let mut check = Check::new("Paper", angle, published, measured, tolerance).converged(resting.converged);
    check.published = Some(published);
    check
}

pub(super) fn in_2d(lab: &Lab) -> Result<Outcome> {
    let (mut paper, mut cut, mut cramped) = (Vec::new(), Vec::new(), Vec::new());
    for (angle, published, _) in TABLE {
        let papers_plate = plate_2d(angle, 256, 38.5, radius(angle));
        // At 10° it misses: the lattice's tension is 0.99136 σ, and arccos(cos 10° / 0.99136) is 6.6°.
        paper.push(against_paper(
            angle,
            published,
            lab.resting_angle(papers_plate.clone().scheme(Scheme::Paper))?,
            1.0,
        ));
        // At 10° the edges of the drop draw each other across the paper's periodic box.
        let width = if angle == 10.0 { 384 } else { 256 };
        let (radius, tolerance) = if angle == 170.0 { (100.0, 0.25) } else { (radius(angle), 0.08) };
        for &level in lab.choose(&[38.5, 38.2], &[38.0, 38.1, 38.25, 38.4, 38.5, 38.6, 38.75, 38.9]) {
            let resting = lab.resting_angle(plate_2d(angle, width, level, radius))?;
            cut.push(Check::angle(&format!("CutCell, wall at {level}"), angle, resting, tolerance));
        }
        if [10.0, 170.0].contains(&angle) {
            let resting = lab.resting_angle(papers_plate)?;
            cramped.push(Check::angle("CutCell, the paper's box and drop", angle, resting, tolerance));
        }
    }
    let mut outcome = Outcome::default().with_angle_errors("Flat plate in 2D", paper).with_angle_errors("", cut);
    outcome.checks.extend(cramped);
    Ok(outcome)
}

pub(super) fn in_3d(lab: &Lab) -> Result<Outcome> {
    let (mut paper, mut cut) = (Vec::new(), Vec::new());
    for (angle, _, published) in TABLE.into_iter().filter(|(angle, ..)| lab.full || [60.0, 150.0].contains(angle)) {
        let resting = lab.resting_angle(plate_3d(angle, 38.5, radius(angle)).scheme(Scheme::Paper))?;
        paper.push(against_paper(angle, published, resting, 1.3));
        // The tolerance, and that at R = 64.
        let (tolerance, larger) = match angle {
            10.0 | 140.0 => (0.3, None),
            150.0 => (0.3, Some(0.3)),
            160.0 => (0.7, Some(0.4)),
            170.0 => (1.2, None),
            _ => (0.1, None),
        };
        for &level in lab.choose(&[38.2], &[38.2, 38.5]) {
            let resting = lab.resting_angle(plate_3d(angle, level, radius(angle)))?;
            cut.push(Check::angle(&format!("CutCell, wall at {level}"), angle, resting, tolerance));
        }
        if let Some(tolerance) = larger.filter(|_| lab.full) {
            cut.push(Check::angle(
                "CutCell, R = 64",
                angle,
                lab.resting_angle(plate_3d(angle, 38.5, 64.0))?,
                tolerance,
            ));
        }
    }
    Ok(Outcome::default().with_angle_errors("Flat plate in 3D", paper).with_angle_errors("", cut))
}
