//! A non-wetting liquid is pushed through pores until it breaks through. Each fluid's volume must
//! agree with what has flowed in and out. With `--data`, the full set adds two real samples.

use super::lab::Lab;
use super::{Check, Outcome};
use crate::Result;
use crate::measure::displacement::Passage;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Face, Model, Phase, Shape, Solid};
use crate::simulation::displacement::Tracker;
use crate::{Image, Scene};

const MOST_STEPS: u64 = 400_000;

fn drain(lab: &Lab, outcome: &mut Outcome, name: &str, size: &[usize], shape: Shape, pressure: f64) -> Result<()> {
    let mut downstream = vec![0.0; size.len()];
    downstream[0] = 1.0;
    let scene = Scene::builder(size)
        .model(Model::Immiscible)
        .liquid(10.0, 0.02)
        .ambient(10.0, 0.02)
        .surface_tension(0.02)
        .faces(Axis::X, Face::pressure(0.5 * pressure, Phase::Liquid), Face::pressure(-0.5 * pressure, Phase::Ambient))
        .solid(Solid::new(shape, 140.0))
        .initial_liquid(Shape::half_space(vec![6.0; size.len()], downstream));
    let sealed = |scene: Builder, &axis: &Axis| scene.faces(axis, Face::wall(90.0), Face::wall(90.0));
    let mut simulation = lab.start(Axis::ALL[1..size.len()].iter().fold(scene, sealed))?;
    let passage = Passage { axis: 0, inlet: 0, liquid_invades: true };
    let (mut tracker, mut saturations, mut worst) = (Tracker::default(), Vec::new(), [0.0; 2]);
    while tracker.breakthrough_step.is_none() && simulation.steps() < MOST_STEPS {
        simulation.advance(if saturations.is_empty() { 0 } else { 2000 })?;
        let (sample, drift, _) = simulation.follow(&mut tracker, passage)?;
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
    drain(lab, &mut outcome, "a disc pack", &[128, 96], Shape::sphere_pack(9.0, 0.65, 2), 0.008)?;
    if let (true, Some(model), Some(rock)) =
        (lab.full, lab.data_file("micromodel/Berea.tif"), lab.data_file("rock/berea_cube0_128.raw.gz"))
    {
        let shape = Shape::image(Image::open(model).labels([0]).crop([0, 0], [320, 256]));
        drain(lab, &mut outcome, "a corner of the Berea micromodel", &[320, 256], shape, 0.012)?;
        // Picked for throats that are wider than the interface. The first 48³ connect only through single voxels.
        let shape = Shape::image(Image::open(rock).labels([255]).size([128; 3]).crop([64, 64, 16], [112, 112, 64]));
        drain(lab, &mut outcome, "a picked crop of Berea", &[48; 3], shape, 0.02)?;
    }
    Ok(outcome)
}
