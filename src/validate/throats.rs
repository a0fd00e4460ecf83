//! The pressures at which `invade` fills a tube, and at which the wetting fluid snaps off in a square one.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::lab::{Lab, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Shape, Solid};
use crate::study::{Branch, InvadeSettings, invade};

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

/// Behind the tube lies a chamber so wide that it is still drained when the tube's collar closes, which traps it.
pub(super) fn snap_off(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) =
        (Vec::new(), Plot::new("Imbibition", "capillary pressure × r/σ", "trapped saturation"));
    for &(radius, angle) in lab.choose(&[(6.0, 10.0)], &[(6.0, 10.0), (6.0, 20.0), (10.0, 10.0), (10.0, 20.0)]) {
        let (half_side, length) = (5.0 * radius, 12.0 * radius);
        let chamber = Shape::cuboid([-half_side, -half_side, length], [half_side, half_side, 999.0]);
        let size = [half_side + 3.0, half_side + 3.0, length + 3.0 * half_side];
        let scene = lab.scene(pores(size, Shape::union([bore(4, radius, 0.0), chamber]), angle))?;
        let falling = (0..60).map(|stage| 1.2 * 0.98_f64.powi(stage));
        let pressures: Vec<_> = [2.2].into_iter().chain(falling).map(|pressure| pressure / radius).collect();
        let curve = invade(&scene, &InvadeSettings::default().axis(Axis::Z).pressures(pressures), &lab.options())?;
        let snapped = curve.stages.windows(2).find(|pair| pair[1].trapped_saturation > 0.2);
        let found = snapped.map(|pair| pair[0].capillary_pressure.midpoint(pair[1].capillary_pressure));
        let (sine, cosine) = f64::to_radians(angle).sin_cos();
        let exact = (cosine - sine) / radius;
        checks.push(Check::new(&format!("r = {radius}"), angle, exact, found, 0.15 * exact).converged(curve.converged));
        let stages = curve.stages.iter().filter(|stage| stage.branch == Branch::Imbibition);
        let points = stages.map(|stage| (stage.capillary_pressure * radius, stage.trapped_saturation));
        plot.add(Curve::dotted_line(&format!("r = {radius}, {angle}°"), points));
    }
    Ok(Outcome { checks, plots: vec![plot] })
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
