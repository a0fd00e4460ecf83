//! The resting states of `invade` against those that `drain` reaches in time, behind a porous plate.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::lab::{Lab, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::Plot;
use crate::scene::{Axis, Model, Shape, Solid};
use crate::study::{DrainSettings, Event, InvadeSettings, drain, invade};

const PRESSURES: [f64; 6] = [0.001, 0.002, 0.003, 0.004, 0.005, 0.007];
const LEAST_GAIN: f64 = 100.0;

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    if !lab.full {
        return Ok(Outcome::default());
    }
    let fluids = mirrored([32, 24, 24], &[Axis::X]).liquid(1.0, 0.03).ambient(1.0, 0.03).surface_tension(0.01);
    let scene = fluids.model(Model::Immiscible).width(3.0).mobility(0.1).stop_steps(300_000);
    let scene = lab.scene(scene.solid(Solid::new(Shape::sphere_pack(8.0, 0.45, 1), 40.0)))?;

    // A flow has no films through which the wetting fluid could leave.
    let (start, settings) = (Instant::now(), InvadeSettings::default().pressures(PRESSURES).trap_wetting(true));
    let (rested, quick) = (invade(&scene, &settings, &lab.options())?, start.elapsed());

    let is_drained = AtomicBool::new(false);
    let options = lab.options().cancel_on(&is_drained).on_event(|event| {
        is_drained.fetch_or(matches!(event, Event::Stage(stage) if stage.capillary_pressure == PRESSURES[5]), Relaxed);
    });
    let (start, settings) = (Instant::now(), DrainSettings::default().pressures(PRESSURES).plate(true));
    let (stepped, slow) = (drain(&scene, &settings, &options)?, start.elapsed());

    let checks = rested.stages.iter().zip(&stepped.stages).map(|(rested, stepped)| {
        let check = Check::fraction(
            "saturation by invade",
            rested.capillary_pressure,
            stepped.saturation,
            Some(rested.saturation),
            0.05,
        );
        check.converged(rested.converged && stepped.converged)
    });
    let plot = Plot::new("A pack behind a porous plate", "capillary pressure", "wetting saturation");
    let mut outcome = Outcome::default().beside_references(plot, checks.collect());
    outcome.checks.push(Check::small(
        "its time over that of drain",
        0.0,
        quick.div_duration_f64(slow),
        LEAST_GAIN.recip(),
    ));
    Ok(outcome)
}
