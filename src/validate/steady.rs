//! Relative permeabilities of two fluids that flow together: in layers, where they are known, and in a pack.

use super::lab::{Lab, mirrored};
use super::{Check, Outcome};
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Face, Shape, Solid};
use crate::study::{InvadeSettings, Relperm, RelpermMethod, RelpermSettings, relperm};
use crate::{Result, Scene};

/// From the wall to the middle of the channel.
const HALF_WIDTH: usize = 64;

/// The wetting fluid lines the walls.
pub(super) fn layers(lab: &Lab) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    for &ratio in lab.choose(&[1.0, 10.0], &[1.0, 10.0, 0.1]) {
        let mut checks = Vec::new();
        for &wet in lab.choose(&[0.25, 0.5, 0.75], &[0.25, 0.375, 0.5, 0.625, 0.75]) {
            let scene = Scene::builder([16, HALF_WIDTH]).faces(Axis::Y, Face::wall(30.0), Face::mirror());
            let scene =
                lab.scene(scene.initial_liquid(Shape::half_space([0.0, wet * HALF_WIDTH as f64], [0.0, 1.0])))?;
            let settings = RelpermSettings::default().method(RelpermMethod::Steady).viscosity_ratio(ratio);
            let (found, dry) = (relperm(&scene, &settings, &lab.options())?, 1.0 - wet);
            for point in found.points {
                let both = [
                    ("wetting", 0.5 * wet * wet * (3.0 - wet), point.kr_wetting),
                    ("non-wetting", dry * (1.5 * ratio + dry * dry * (1.0 - 1.5 * ratio)), point.kr_nonwetting),
                ];
                checks.extend(both.map(|(name, exact, measured)| {
                    let check = Check::relative(&format!("{name}, ratio {ratio}"), wet, exact, measured, 3.0);
                    // A thin viscous layer is credited with some of the quick flow in the tail of its interface.
                    check.converged(point.converged && point.physical)
                }));
            }
        }
        let plot = Plot::new("Layers in a channel", "wetting saturation", "relative permeability");
        outcome = outcome.beside_references(plot, checks);
    }
    Ok(outcome)
}

pub(super) fn add_curves(plot: &mut Plot, name: &str, points: &[[f64; 3]]) {
    for (fluid, column) in [("wetting", 1), ("non-wetting", 2)] {
        plot.add(Curve::dotted_line(&format!("{fluid}, {name}"), points.iter().map(|point| (point[0], point[column]))));
    }
}

/// The saturation and both relative permeabilities.
pub(super) fn table(found: &Relperm) -> Vec<[f64; 3]> {
    found.points.iter().map(|point| [point.saturation, point.kr_wetting, point.kr_nonwetting]).collect()
}

/// There is no exact answer. Each flow must settle to a possible value, with a small error bar.
pub(super) fn pack(lab: &Lab) -> Result<Outcome> {
    if !lab.full {
        return Ok(Outcome::default());
    }
    let grains = Solid::new(Shape::sphere_pack(9.0, 0.4, 1), 40.0);
    let scene = lab.scene(mirrored([48, 40, 40], &[Axis::X]).width(3.0).surface_tension(1.0).solid(grains))?;
    let settings = RelpermSettings::default().states(InvadeSettings::default().pressures([0.19, 0.25, 0.4]));
    let frozen = relperm(&scene, &settings, &lab.options())?;
    let flowing = relperm(&scene, &settings.method(RelpermMethod::Steady).viscosity_ratio(1.0), &lab.options())?;

    let mut checks = Vec::new();
    for point in &flowing.points {
        let bars = [("wetting", point.error_wetting), ("non-wetting", point.error_nonwetting)];
        checks.extend(bars.map(|(name, error)| {
            let check = Check::new(&format!("error bar, {name}"), point.saturation, 0.0, error, 0.01);
            check.converged(point.converged && point.physical)
        }));
    }
    let mut plot = Plot::new("A pack of spheres", "wetting saturation", "relative permeability");
    add_curves(&mut plot, "steady", &table(&flowing));
    add_curves(&mut plot, "connected", &table(&frozen));
    Ok(Outcome { checks, plots: vec![plot] })
}
