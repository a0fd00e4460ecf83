//! `Immiscible` at rest: water in air reaches its angle, and a small drop does not feed a large one.

use super::lab::{Lab, angle_of, mirrors};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::{Curve, Plot};

pub(super) fn water_drop(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) = (Vec::new(), Plot::new("Water in air", "time (ms)", "angle (°)"));
    for angle in [60.0, 120.0] {
        let mut simulation = lab.start(&format!(
            "size: [48, 48], units: SI(cell_size: 2e-6), faces: ({}), interface: (model: Immiscible),
             fluids: (liquid: (density: 998, kinematic_viscosity: 1e-6), ambient: (density: 1.0, kinematic_viscosity: 1.8e-5),
                      surface_tension: 0.072),
             solids: [(shape: HalfSpace(point: [0, 8.6e-6], normal: [0, 1]), contact_angle: {angle})],
             initial_liquid: [Ball(center: [0, 8.6e-6], radius: 50e-6)]",
            mirrors("xy")
        ))?;
        let mut angles = Vec::new();
        for _ in 0..40 {
            simulation.advance(5000)?;
            let time = 1e3 * simulation.steps() as f64 * simulation.setup.scene.units.time;
            angles.extend(angle_of(&mut simulation)?.map(|angle| (time, angle)));
        }
        let check = Check::new("water in air", angle, angle, angle_of(&mut simulation)?, 0.5);
        checks.push(check.steady_in(angles.iter().map(|&(_, angle)| angle)));
        plot = plot.with(Curve::line(&format!("{angle}°"), angles));
    }
    Ok(Outcome { checks, plots: vec![plot] })
}

pub(super) fn small_drop(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut plot) =
        (Vec::new(), Plot::new("A drop of R = 8 beside one of R = 30", "step", "volume over the first"));
    // Under plain Cahn–Hilliard the small drop dissolves.
    for (model, known_loss) in [("Immiscible", 0.0), ("CahnHilliard", if lab.full { 0.15 } else { 0.08 })] {
        let mut simulation = lab.start(&format!(
            "size: [80, 48], faces: ({}), interface: (model: {model}),
             initial_liquid: [Ball(center: [0, 0], radius: 30), Ball(center: [56, 0], radius: 8)]",
            mirrors("xy")
        ))?;
        let mut volume = |steps| -> Result<(f64, f64)> {
            simulation.advance(steps)?;
            Ok((simulation.steps() as f64, simulation.drops()?.get(1).map_or(0.0, |drop| drop.volume)))
        };
        let (_, first) = volume(0)?;
        let volumes = (0..lab.choose(&[4], &[20])[0])
            .map(|_| volume(25_000).map(|(step, volume)| (step, volume / first)))
            .collect::<Result<Vec<_>>>()?;
        let (step, last) = volumes[volumes.len() - 1];
        checks
            .push(Check::new(&format!("{model}: volume kept"), step, 1.0, Some(last), 0.002).known_to_miss(known_loss));
        plot = plot.with(Curve::dotted_line(model, volumes));
    }
    Ok(Outcome { checks, plots: vec![plot] })
}
