//! The paper's three inclines, and its study of the interface width.
//!
//! The contact line of `Paper` pins on the stairs of a gentle slope, less so with a wider interface. Its
//! ghost nodes derive from no energy, so a drop may also crawl along the stairs for ever. Its descent
//! stops after 3,000 sweeps, and a row that has not settled by then is a known miss.

use super::lab::{FIVE_ANGLES, Lab, PAPER_TOLERANCE, Resting, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::scene::{Axis, Builder, Scheme, Shape, Solid};

const SLOPES: [f64; 3] = [1.0, 0.5, 0.25];

/// A point or a vector in the x–z plane of a 3D scene, or in a 2D scene.
pub(super) fn upright(dimensions: usize, x: f64, z: f64) -> Vec<f64> {
    if dimensions == 2 { vec![x, z] } else { vec![x, 0.0, z] }
}

fn scene(dimensions: usize, scheme: Scheme, slope: f64, width: f64, angle: f64) -> Builder {
    let vector = |x: f64, z: f64| upright(dimensions, x, z);
    // In 3D, half of the paper's 256³.
    let space = if dimensions == 2 { Scene::builder([256, 256]) } else { mirrored([256, 128, 256], &[Axis::Y]) };
    let scene = space
        .scheme(scheme)
        .width(width)
        .solid(Solid::new(Shape::half_space(vector(0.0, 0.0), vector(-slope, 1.0)), angle))
        .initial_liquid(Shape::ball(vector(128.0, 128.0 * slope), 50.0));
    if scheme == Scheme::Paper { scene.stop_steps(3000) } else { scene }
}

/// In 3D at W = 6 and 150°, the drop's small contact patch alone costs 0.9°, on a flat wall as on a slope.
pub(super) fn cut_cell_angle(series: &str, dimensions: usize, angle: f64, resting: Resting) -> Check {
    match (dimensions, angle) {
        (2, _) => Check::angle(series, angle, resting, 0.12),
        (_, 150.0) => Check::angle(series, angle, resting, 0.5),
        _ => Check::angle(series, angle, resting, 0.2),
    }
}

fn both_schemes(lab: &Lab, dimensions: usize, slopes: &[f64], angles: &[f64]) -> Result<Outcome> {
    let (width, mut paper, mut cut) = (if dimensions == 2 { 4.0 } else { 6.0 }, Vec::new(), Vec::new());
    for &slope in slopes {
        for &angle in angles {
            let rest = |scheme: Scheme| lab.resting_angle(scene(dimensions, scheme, slope, width, angle));
            paper.push(Check::angle(&format!("Paper, slope {slope}"), angle, rest(Scheme::Paper)?, PAPER_TOLERANCE));
            cut.push(cut_cell_angle(&format!("CutCell, slope {slope}"), dimensions, angle, rest(Scheme::CutCell)?));
        }
    }
    Ok(Outcome::default()
        .with_angle_errors(&format!("Inclines in {dimensions}D, Paper"), paper)
        .with_angle_errors(&format!("Inclines in {dimensions}D, CutCell"), cut))
}

pub(super) fn in_2d(lab: &Lab) -> Result<Outcome> {
    let mut widths = Vec::new();
    for width in [4.0, 6.0, 8.0] {
        for angle in [90.0, 120.0] {
            let resting = lab.resting_angle(scene(2, Scheme::Paper, 0.25, width, angle))?;
            widths.push(Check::angle(&format!("Paper, slope 0.25, W = {width}"), angle, resting, PAPER_TOLERANCE));
        }
    }
    Ok(both_schemes(lab, 2, &SLOPES, &FIVE_ANGLES)?.with_angle_errors("Width of the interface", widths))
}

pub(super) fn in_3d(lab: &Lab) -> Result<Outcome> {
    both_schemes(lab, 3, lab.choose(&[0.25], &SLOPES), lab.choose(&[120.0], &FIVE_ANGLES))
}
