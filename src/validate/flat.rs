//! The paper's table: a half disc or hemisphere comes to rest on a flat plate.
//!
//! `Paper` is held to the published figures, faults included, and `CutCell` to the prescribed angle.
//! Near 180° a drop must be large, or its contact patch is no wider than the interface. In 3D
//! the smeared contact line adds an error that grows as (W/R)², so from 150° on a larger drop is judged
//! and the paper's is reported.

use super::lab::{Lab, mirrors};
use super::{Check, Outcome};
use crate::Result;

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

pub(super) fn plate_2d(angle: f64, width: usize, level: f64, radius: f64) -> String {
    format!(
        "size: [{width}, {}], solids: [(shape: Box(min: [0, 6.5], max: [{width}, {level}]), contact_angle: {angle})],
         initial_liquid: [Ball(center: [{}, {level}], radius: {radius})]",
        if radius > 50.0 { 256 } else { 128 },
        width / 2,
    )
}

/// A quarter of the paper's 256 × 256 × 128.
fn plate_3d(angle: f64, level: f64, radius: f64) -> String {
    format!(
        "size: [128, 128, {}], faces: ({}), solids: [(shape: Box(min: [0, 0, 6.5], max: [128, 128, {level}]), contact_angle: {angle})],
         initial_liquid: [Ball(center: [0, 0, {level}], radius: {radius})]",
        if radius > 50.0 { 160 } else { 128 },
        mirrors("xy"),
    )
}

fn against_paper(angle: f64, published: f64, measured: Option<f64>, tolerance: Option<f64>) -> Check {
    Check { published: Some(published), ..Check::new("Paper", angle, published, measured, tolerance) }
}

pub(super) fn in_2d(lab: &Lab) -> Result<Outcome> {
    let (mut paper, mut cut) = (Vec::new(), Vec::new());
    for (angle, published, _) in TABLE {
        let measured = lab.resting_angle(&format!("scheme: Paper, {}", plate_2d(angle, 256, 38.5, radius(angle))))?;
        paper.push(against_paper(angle, published, measured, (angle >= 30.0).then_some(1.0)));
        for &level in lab.choose(&[38.5, 38.2], &[38.0, 38.1, 38.25, 38.4, 38.5, 38.6, 38.75, 38.9]) {
            // At 10° the edges of the drop would draw each other across a periodic box of 256.
            let width = if angle == 10.0 { 384 } else { 256 };
            let (radius, tolerance) = if angle == 170.0 { (100.0, 0.5) } else { (radius(angle), 0.15) };
            let measured = lab.resting_angle(&plate_2d(angle, width, level, radius))?;
            cut.push(Check::angle(&format!("CutCell, wall at {level}"), angle, measured, Some(tolerance)));
        }
    }
    Ok(Outcome::default().with_angle_errors("Flat plate in 2D", paper).with_angle_errors("", cut))
}

pub(super) fn in_3d(lab: &Lab) -> Result<Outcome> {
    let (mut paper, mut cut) = (Vec::new(), Vec::new());
    for (angle, _, published) in TABLE.into_iter().filter(|(angle, ..)| lab.full || [60.0, 140.0].contains(angle)) {
        let measured = lab.resting_angle(&format!("scheme: Paper, {}", plate_3d(angle, 38.5, radius(angle))))?;
        paper.push(against_paper(angle, published, measured, (30.0..=150.0).contains(&angle).then_some(1.5)));
        for &level in lab.choose(&[38.2], &[38.2, 38.5]) {
            let measured = lab.resting_angle(&plate_3d(angle, level, radius(angle)))?;
            cut.push(Check::angle(
                &format!("CutCell, wall at {level}"),
                angle,
                measured,
                (angle < 150.0).then_some(0.3),
            ));
        }
        if let Some(&(_, tolerance)) = [(150.0, 0.3), (160.0, 1.2)].iter().find(|(steep, _)| *steep == angle) {
            cut.push(Check::angle(
                "CutCell, R = 64",
                angle,
                lab.resting_angle(&plate_3d(angle, 38.5, 64.0))?,
                Some(tolerance),
            ));
        }
    }
    Ok(Outcome::default().with_angle_errors("Flat plate in 3D", paper).with_angle_errors("", cut))
}
