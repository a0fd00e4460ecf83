//! A non-wetting liquid is pushed through pores until it breaks through. Each fluid's volume must
//! agree with what has flowed in and out. With `--data`, the full set adds two real samples.

use super::lab::Lab;
use super::{Check, Outcome};
use crate::Result;
use crate::measure::displacement::Passage;
use crate::output::plot::{Curve, Plot};
use crate::simulation::displacement::Tracker;

const MOST_STEPS: u64 = 400_000;

fn drain(lab: &Lab, outcome: &mut Outcome, name: &str, size: &[usize], shape: &str, pressure: f64) -> Result<()> {
    let sides = if size.len() == 3 { "z_min: Wall(), z_max: Wall()" } else { "" };
    let normal = if size.len() == 3 { "[1, 0, 0]" } else { "[1, 0]" };
    let mut simulation = lab.start(&format!(
        "size: {size:?}, interface: (model: Immiscible), solids: [(shape: {shape}, contact_angle: 140)],
         fluids: (liquid: (density: 10, kinematic_viscosity: 0.02), ambient: (density: 10, kinematic_viscosity: 0.02), surface_tension: 0.02),
         faces: (x_min: Pressure(value: {0}, phase: Liquid), x_max: Pressure(value: -{0}, phase: Ambient), y_min: Wall(), y_max: Wall(), {sides}),
         initial_liquid: [HalfSpace(point: {1:?}, normal: {normal})]",
        0.5 * pressure,
        vec![6; size.len()],
    ))?;
    let (setup, passage) = (simulation.setup.clone(), Passage { axis: 0, inlet: 0, liquid_invades: true });
    let (mut tracker, mut saturations, mut worst) = (Tracker::default(), Vec::new(), [0.0; 2]);
    while tracker.breakthrough_step.is_none() && simulation.steps() < MOST_STEPS {
        simulation.advance(if saturations.is_empty() { 0 } else { 2000 })?;
        let (phi, pressure, (drift, _)) = (simulation.phi()?, simulation.pressure()?, simulation.drift_and_speed()?);
        let sample = tracker.sample(&setup, passage, simulation.steps(), simulation.outflow, [&phi, &pressure]);
        saturations.push((simulation.steps() as f64, sample.occupancy.saturation));
        worst = [drift.abs().max(worst[0]), sample.flows.ambient_imbalance.abs().max(worst[1])];
    }
    let step = simulation.steps() as f64;
    outcome.checks.extend([
        Check::new(&format!("{name}: broke through"), step, 1.0, Some(tracker.breakthrough_step.is_some().into()), 0.0),
        Check::small(&format!("{name}: liquid imbalance in %"), step, 100.0 * worst[0], 1e-7),
        Check::small(&format!("{name}: ambient imbalance in %"), step, 100.0 * worst[1], 0.1),
    ]);
    outcome.plots.push(
        Plot::new(&format!("Drainage of {name}"), "step", "liquid saturation")
            .with(Curve::dotted_line("", saturations)),
    );
    Ok(())
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    drain(lab, &mut outcome, "a disc pack", &[128, 96], "SpherePack(radius: 9, porosity: 0.65, seed: 2)", 0.008)?;
    if let (true, Some(model), Some(rock)) =
        (lab.full, lab.data_file("micromodel/Berea.tif"), lab.data_file("rock/berea_cube0_128.raw.gz"))
    {
        let shape = format!("Image(path: {model}, labels: [0], crop: (min: [0, 0], max: [320, 256]))");
        drain(lab, &mut outcome, "a corner of the Berea micromodel", &[320, 256], &shape, 0.012)?;
        // Picked for throats that are wider than the interface. The first 48³ connect only through single voxels.
        let shape = format!(
            "Image(path: {rock}, labels: [255], size: [128, 128, 128], crop: (min: [64, 64, 16], max: [112, 112, 64]))"
        );
        drain(lab, &mut outcome, "a picked crop of Berea", &[48; 3], &shape, 0.02)?;
    }
    Ok(outcome)
}
