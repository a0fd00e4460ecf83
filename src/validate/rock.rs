//! Two fluids step through real pore space without diverging, and φ stays in its range.
//!
//! The liquid starts in the lower half. With `--data` the full set takes twenty crops of two sandstones
//! from a fixed seed. Every set has a pack of voxel grains, with the same pores one voxel wide.

use super::lab::{Lab, range_excess, unless_diverged, voxels};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Model, Shape, Solid};
use crate::{Image, Scene};

const STEPS: u64 = 5000;
const STEPS_PER_SAMPLE: u64 = 100;
const CROP: usize = 64;

/// The name, the file, the label of its solid, its extent, and its voxel in metres.
const ROCKS: [(&str, &str, u8, usize, f64); 2] = [
    ("Berea", "rock/berea_400.tif.gz", 255, 400, 5.345e-6),
    ("Bentheimer", "rock/bentheimer_240.raw.gz", 0, 240, 3.182e-6),
];

#[derive(Clone, Copy)]
enum Fluids {
    /// Both of unit density, with this surface tension and viscosity.
    Lattice(f64, f64),
    /// In SI, with the time step and the mobility that the program chooses.
    BrineAndOil,
}

const PAIRS: [(Model, Fluids); 5] = [
    (Model::Immiscible, Fluids::Lattice(0.01, 0.02)),
    (Model::CahnHilliard, Fluids::Lattice(0.01, 0.02)),
    (Model::Immiscible, Fluids::Lattice(0.005, 0.067)),
    (Model::Immiscible, Fluids::BrineAndOil),
    (Model::CahnHilliard, Fluids::BrineAndOil),
];

pub(super) struct Sample {
    name: String,
    pub image: Image,
    extent: usize,
    voxel: f64,
}

/// The most that φ has left its range by, and the relative change of the liquid.
fn step(lab: &Lab, sample: &Sample, (model, fluids): (Model, Fluids), angle: f64) -> Result<[f64; 2]> {
    let scene = Scene::builder([sample.extent; 3]).model(model);
    let (scene, length) = match fluids {
        Fluids::Lattice(tension, viscosity) => {
            let scene = scene.liquid(1.0, viscosity).ambient(1.0, viscosity).surface_tension(tension);
            (scene.gravity([0.0, 0.0, 1e-5]), 1.0)
        }
        Fluids::BrineAndOil => {
            let scene = scene.liquid(1050.0, 1e-6).ambient(850.0, 5e-6).surface_tension(0.03);
            (scene.si_units(sample.voxel, None), sample.voxel)
        }
    };
    let lower_half = Shape::half_space([0.0, 0.0, 0.5 * sample.extent as f64 * length], [0.0, 0.0, 1.0]);
    let rock = Solid::new(Shape::image(sample.image.clone()), angle);
    let mut simulation = lab.start(scene.solid(rock).initial_liquid(lower_half))?;
    let mut excess = 0.0_f64;
    while simulation.steps() < STEPS {
        simulation.advance(STEPS_PER_SAMPLE)?;
        excess = excess.max(range_excess(&mut simulation)?);
    }
    Ok([excess, simulation.drift_and_speed()?.0])
}

/// Overlapping grains, to a porosity of about a quarter.
fn voxel_pack(random: &mut fastrand::Rng) -> Result<Sample> {
    const EXTENT: usize = 24;
    let grains: Vec<[usize; 3]> = (0..75).map(|_| [0; 3].map(|_| random.u32(..EXTENT as u32) as usize)).collect();
    let is_solid = |node: [usize; 3]| {
        let gap = |a: usize, b: usize| a.abs_diff(b).min(EXTENT - a.abs_diff(b));
        grains.iter().any(|grain| (0..3).map(|axis| gap(node[axis], grain[axis]).pow(2)).sum::<usize>() <= 16)
    };
    Ok(Sample { name: "voxel pack".to_owned(), image: voxels(&[EXTENT; 3], is_solid)?, extent: EXTENT, voxel: 5e-6 })
}

/// Of each rock in turn. `None` without the data.
pub(super) fn seeded_crop(lab: &Lab, number: usize, random: &mut fastrand::Rng) -> Option<Sample> {
    let (name, file, label, extent, voxel) = ROCKS[number % 2];
    let (file, low) = (lab.data_file(file)?, [0; 3].map(|_| random.u32(..=(extent - CROP) as u32) as usize));
    let image = Image::open(file).labels([label]).size([extent; 3]).crop(low, low.map(|at| at + CROP));
    Some(Sample { name: format!("{name} at {low:?}"), image, extent: CROP, voxel })
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut checks, mut drifts) = (Vec::new(), Vec::new());
    let mut judge = |sample: &Sample, pair: (Model, Fluids), angle: f64| -> Result<()> {
        let found = unless_diverged(step(lab, sample, pair, angle))?;
        let fluids = match pair.1 {
            Fluids::Lattice(tension, viscosity) => format!("σ/ρ = {tension}, ν = {viscosity}"),
            Fluids::BrineAndOil => "brine and oil".to_owned(),
        };
        let name = format!("{}, {:?}, {fluids}: φ out of range", sample.name, pair.0);
        // Cahn–Hilliard shifts its bulk phases up to the margin at which the excess diffuses.
        let tolerance = if pair.0 == Model::Immiscible { 0.01 } else { 0.04 };
        checks.push(Check::new(&name, angle, 0.0, found.map(|[excess, _]| excess), tolerance));
        drifts.extend(found.map(|[_, drift]| drift.abs()));
        Ok(())
    };
    let pack = voxel_pack(&mut random)?;
    for (pair, angle) in PAIRS.into_iter().zip([160.0, 20.0, 45.0, 20.0, 160.0]) {
        judge(&pack, pair, angle)?;
    }
    for i in (0..20).filter(|_| lab.full) {
        let Some(crop) = seeded_crop(lab, i, &mut random) else { break };
        // Twenty even steps from 20° to 160°, in an order that gives each pair of fluids the whole span.
        judge(&crop, PAIRS[i % 5], (20.0 + 140.0 * i as f64 / 19.0).round())?;
    }
    let points = checks.iter().filter_map(|check| Some((check.prescribed, check.measured?)));
    let plot = Plot::new("5,000 steps in pores", "contact angle (°)", "φ out of range").with(Curve::dots("", points));
    checks.push(Check::small(
        "largest change of the liquid",
        STEPS as f64,
        drifts.into_iter().fold(0.0, f64::max),
        1e-9,
    ));
    Ok(Outcome { checks, plots: vec![plot] })
}
