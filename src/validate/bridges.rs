//! Angles in segmented scans of menisci that are no spheres: bridges between two planes, and rings round a grain.

use glam::{DVec2, DVec3};

use super::lab::{Lab, voxels};
use super::{Check, Outcome};
use crate::Result;
use crate::measure::scan::{LEAST_WIDTH, WIDTH_ERROR};
use crate::model::Grid;
use crate::study::{self, Angles};

const SIZE: [usize; 3] = [72, 72, 56];
/// On the lower plane, where the axis meets it.
const FOOT: DVec3 = DVec3::new(36.3, 35.8, 16.0);
/// From the axis to the meniscus.
const REACH: f64 = 19.0;

/// A meniscus whose section is a circular arc, which meets both walls at the angle. With a `tilt` the upper wall is a
/// grain, whose surface has that slope at the contact line.
fn measure(lab: &Lab, angle: f64, width: f64, tilt: f64, up: DVec3) -> Result<Angles> {
    let (angle, tilt) = (angle.to_radians(), tilt.to_radians());
    let gap = width * (0.5 * tilt).cos();
    // The section's radius is positive for a meniscus that is concave, and the centre then lies outside the liquid.
    let radius = gap / (angle.cos() + (angle + tilt).cos());
    let upper = DVec2::new(REACH, gap);
    let center = upper + radius * DVec2::new((angle + tilt).sin(), -(angle + tilt).cos());
    let grain = REACH / tilt.sin().max(1e-6);
    let section = |node: [usize; 3]| {
        let p = Grid::position(node) - FOOT;
        DVec2::new(p.reject_from_normalized(up).length(), p.dot(up))
    };
    let is_solid =
        |p: DVec2| p.y <= 0.0 || p.distance(DVec2::new(0.0, gap + (grain * grain - REACH * REACH).sqrt())) <= grain;
    let is_liquid = |p: DVec2| {
        let rise = p.y - center.y;
        // Beyond the arc's ends the liquid stops at the line through its centre.
        let edge = center.x - radius.signum() * (radius * radius - rise * rise).max(0.0).sqrt();
        !is_solid(p) && p.x < edge && (p.y < gap || tilt > 0.0 && p.x < REACH && p.y < gap + 1.0)
    };
    let [solid, liquid] =
        [&is_solid as &dyn Fn(DVec2) -> bool, &is_liquid].map(|holds| voxels(&SIZE, |node| holds(section(node))));
    study::measure_scan(&solid?, &liquid?, &lab.options())
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (mut outcome, mut narrow) = (Outcome::default(), Vec::new());
    for (shape, tilt, up) in [
        ("bridge", 0.0, DVec3::Z),
        ("tilted bridge", 0.0, DVec3::new(0.25, 0.15, 1.0).normalize()),
        ("ring", 40.0, DVec3::Z),
        ("tilted ring", 40.0, DVec3::new(0.25, 0.15, 1.0).normalize()),
    ] {
        let mut checks = Vec::new();
        for &width in lab.choose(&[8.5, 13.0], &[3.0, 5.0, 7.0, 8.5, 9.0, 10.0, 11.0, 12.0, 13.0, 15.0, 18.0]) {
            for angle in [30.0, 45.0, 60.0, 85.0, 105.0, 120.0] {
                let (found, name) = (measure(lab, angle, width, tilt, up)?, format!("{shape}, width {width}"));
                if width < LEAST_WIDTH {
                    narrow.push(Check::small(&format!("{name}: points"), angle, found.points as f64, 0.0));
                } else if found.points > 0 || width >= LEAST_WIDTH + 2.0 * WIDTH_ERROR {
                    checks.push(Check::new(&name, angle, angle, found.mean, 8.0));
                }
            }
        }
        outcome = outcome.with_angle_errors(&format!("A {shape} in a segmented scan"), checks);
    }
    outcome.checks.extend(narrow);
    Ok(outcome)
}
