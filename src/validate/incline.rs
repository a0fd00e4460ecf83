//! The paper's three inclines, and its study of the interface width.
//!
//! The paper shows only pictures, so `Paper` is reported and not judged. Its contact line pins on
//! the stairs of a gentle slope, less so with a wider interface. Its ghost nodes derive from no energy, so a
//! drop may also crawl along the stairs for ever; the descent stops after 3,000 sweeps.

use super::lab::{FIVE_ANGLES, Lab, SCHEMES, mirrors};
use super::{Check, Outcome};
use crate::Result;

const SLOPES: [f64; 3] = [1.0, 0.5, 0.25];

fn scene(dimensions: usize, scheme: &str, slope: f64, width: f64, angle: f64) -> String {
    let height = 128.0 * slope;
    // In 3D, half of the paper's 256³.
    let (space, point, normal, center) = match dimensions {
        2 => ("size: [256, 256]".to_owned(), "[0, 0]", format!("[-{slope}, 1]"), format!("[128, {height}]")),
        _ => (
            format!("size: [256, 128, 256], faces: ({})", mirrors("y")),
            "[0, 0, 0]",
            format!("[-{slope}, 0, 1]"),
            format!("[128, 0, {height}]"),
        ),
    };
    format!(
        "{space}, scheme: {scheme}, stop: (steps: 3000), interface: (width: {width}), initial_liquid: [Ball(center: {center}, radius: 50)],
         solids: [(shape: HalfSpace(point: {point}, normal: {normal}), contact_angle: {angle})]"
    )
}

/// In 3D at W = 6 and 150°, the drop's small contact patch alone costs 0.9°, on a flat wall as on a slope.
pub(super) fn judged(dimensions: usize, angle: f64, tolerance: f64) -> Option<f64> {
    (dimensions == 2 || angle < 150.0).then_some(tolerance)
}

fn both_schemes(lab: &Lab, dimensions: usize, slopes: &[f64], angles: &[f64]) -> Result<Outcome> {
    let (width, tolerance) = if dimensions == 2 { (4.0, 0.4) } else { (6.0, 0.5) };
    let mut outcome = Outcome::default();
    for scheme in SCHEMES {
        let mut checks = Vec::new();
        for (&slope, &angle) in slopes.iter().flat_map(|slope| angles.iter().map(move |angle| (slope, angle))) {
            let measured = lab.resting_angle(&scene(dimensions, scheme, slope, width, angle))?;
            checks.push(Check::angle(
                &format!("{scheme}, slope {slope}"),
                angle,
                measured,
                judged(dimensions, angle, tolerance).filter(|_| scheme == "CutCell"),
            ));
        }
        outcome = outcome.with_angle_errors(&format!("Inclines in {dimensions}D, {scheme}"), checks);
    }
    Ok(outcome)
}

pub(super) fn in_2d(lab: &Lab) -> Result<Outcome> {
    let mut widths = Vec::new();
    for width in [4.0, 6.0, 8.0] {
        for angle in [90.0, 120.0] {
            let measured = lab.resting_angle(&scene(2, "Paper", 0.25, width, angle))?;
            widths.push(Check::angle(&format!("Paper, slope 0.25, W = {width}"), angle, measured, None));
        }
    }
    Ok(both_schemes(lab, 2, &SLOPES, &FIVE_ANGLES)?.with_angle_errors("Width of the interface", widths))
}

pub(super) fn in_3d(lab: &Lab) -> Result<Outcome> {
    both_schemes(lab, 3, lab.choose(&[0.25], &SLOPES), lab.choose(&[120.0], &FIVE_ANGLES))
}
