//! The pressures at which `invade` fills a tube, and at which the wetting fluid snaps off in a square one.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::lab::{Lab, mirrored};
use super::{Check, Outcome};
use crate::scene::{Axis, Builder, Shape, Solid};
use crate::study::{Event, InvadeSettings, RestingState, invade};
use crate::{Image, Result};

/// A tube's name, its corners, and the tolerance in per cent.
const SECTIONS: [(&str, usize, f64); 3] = [("round", 0, 2.0), ("square", 4, 6.0), ("triangular", 3, 6.0)];
/// Of a triangle's lowest side.
const FLOOR: f64 = 3.0;

/// By Mayer, Stowe and Princen, for unit tension and a unit inscribed radius.
fn entry_pressure(corners: usize, angle: f64) -> f64 {
    let (count, cosine) = (corners as f64, angle.cos());
    let half_corner = FRAC_PI_2 - PI / count;
    if corners == 0 || angle + half_corner >= FRAC_PI_2 {
        return 2.0 * cosine;
    }
    let held = cosine * (angle + half_corner).cos() / half_corner.sin() - (FRAC_PI_2 - angle - half_corner);
    cosine + (cosine * cosine - held * half_corner.tan()).sqrt()
}

/// A bore along z, with one of its sides below its axis.
fn bore(corners: usize, radius: f64, y: f64) -> Shape {
    if corners == 0 {
        return Shape::cylinder([0.0, y, -999.0], [0.0, y, 999.0], radius);
    }
    let side = |number: usize| {
        let (across, down) = (TAU * number as f64 / corners as f64).sin_cos();
        Shape::half_space([radius * across, y - radius * down, 0.0], [across, -down, 0.0])
    };
    Shape::intersection((0..corners).map(side).collect::<Vec<_>>())
}

/// With the interface that an image gets, and pressures in σ over a cell.
pub(super) fn pores(size: [f64; 3], bore: Shape, angle: f64) -> Builder {
    let scene = mirrored(size.map(|length| length.ceil() as usize), &Axis::ALL);
    scene.width(3.0).surface_tension(1.0).solid(Solid::new(!bore, angle))
}

fn entry(lab: &Lab, (name, corners, percent): (&str, usize, f64), radius: f64, angle: f64) -> Result<Check> {
    // Half of a triangle, or a quarter of the others.
    let (size, y) = match corners {
        3 => ([1.8 * radius + 3.0, 3.0 * radius + 2.0 * FLOOR], FLOOR + radius),
        _ => ([radius + 3.0; 2], 0.0),
    };
    let scene = lab.scene(pores([size[0], size[1], 6.0 * radius], bore(corners, radius, y), angle))?;
    let curve = invade(&scene, &InvadeSettings::default().axis(Axis::Z).pressures([0.6]), &lab.options())?;
    let exact = entry_pressure(corners, angle.to_radians()) / radius;
    let check =
        Check::new(&format!("{name}, r = {radius}"), angle, exact, curve.entry_pressure, 0.01 * percent * exact);
    // Cut cells round a sharp corner off, which takes about a cell from the perimeter. Just above its entry pressure
    // a meniscus may creep through a long tube for more sweeps than a step has.
    Ok(check.converged(curve.converged))
}

pub(super) fn entries(lab: &Lab) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    for section in SECTIONS {
        let mut checks = Vec::new();
        for &radius in lab.choose(&[5.0], &[5.0, 8.0, 12.0]) {
            for &angle in lab.choose(&[10.0, 40.0, 60.0], &[10.0, 20.0, 30.0, 40.0, 50.0, 60.0]) {
                checks.push(entry(lab, section, radius, angle)?);
            }
        }
        outcome = outcome.with_relative_errors("Entry pressure", "contact angle (°)", checks);
    }
    Ok(outcome)
}

/// A quarter of a square tube, as an image. Its last part is neutral, so that the meniscus stays at the plate and the
/// collar traps what lies between. It is drained as if it repelled the wetting fluid, which leaves the corners dry.
fn imbibe(lab: &Lab, radius: usize, angle: f64) -> Result<Vec<RestingState>> {
    let (side, length) = (radius + 3, 8 * radius);
    let size = [side, side, length + 2 * radius];
    let label =
        |i: usize| u8::from((i % side).max(i / side % side) >= radius) * (1 + u8::from(i >= side * side * length));
    let tube = Image::from_array(size, &Vec::from_iter((0..size.iter().product()).map(label)))?.labels([1, 2]);
    let pressures = (0..70).map(|stage| 1.3 * 0.975_f64.powi(stage) / radius as f64);
    let settings = InvadeSettings::default().axis(Axis::Z).angles([170.0; 2]).imbibition_angles([angle, 90.0]);
    let has_snapped = AtomicBool::new(false);
    let options = lab.options().cancel_on(&has_snapped).on_event(|event| {
        has_snapped.fetch_or(matches!(event, Event::Rested(stage) if stage.trapped_clusters > 0), Relaxed);
    });
    Ok(invade(&tube, &settings.pressures(Vec::from_iter(pressures)), &options)?.stages)
}

pub(super) fn snap_off(lab: &Lab) -> Result<Outcome> {
    let mut checks = Vec::new();
    for &angle in lab.choose(&[10.0], &[10.0, 25.0, 30.0]) {
        for &radius in lab.choose(&[8, 16], &[6, 8, 16, 36]) {
            let stages = imbibe(lab, radius, angle)?;
            let snapped = stages.windows(2).find(|pair| pair[1].trapped_clusters > 0);
            let found = snapped.map(|pair| pair[0].capillary_pressure.midpoint(pair[1].capillary_pressure));
            let ((sine, cosine), radius) = (f64::to_radians(angle).sin_cos(), radius as f64);
            let exact = (cosine - sine) / radius;
            let check = Check::new(&format!("{angle}°"), radius, exact, found, 0.15 * exact);
            // The diffuse contact lines of two corners draw each other together from several cells away.
            // At 30° the narrowest tubes trap nothing at all.

            checks.push(check.converged(stages.iter().all(|stage| stage.converged)));
        }
    }
    Ok(Outcome::default().with_relative_errors("Snap-off in a square tube", "half width (cells)", checks))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_references_have_their_published_values() {
        // Mason and Morrow's 1 + 2√(πG) at zero angle, with G = 1/16 and √3/36.
        assert!((entry_pressure(4, 0.0) - 1.8862).abs() < 1e-4 && (entry_pressure(3, 0.0) - 1.7776).abs() < 1e-4);
        let angle = 0.5_f64;
        assert!(
            (entry_pressure(4, angle) - angle.cos() - (PI / 4.0 - angle + angle.sin() * angle.cos()).sqrt()).abs()
                < 1e-12
        );
    }
}
