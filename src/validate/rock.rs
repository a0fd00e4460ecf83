//! Two fluids step through real pore space without diverging, and φ stays in its range.
//!
//! The liquid starts in the lower half. With `--data` the full set takes twenty crops of two sandstones
//! from a fixed seed. Every set has a pack of voxel grains, with the same pores one voxel wide.

use super::lab::{Lab, range_excess, scratch_folder, unless_diverged};
use super::{Check, Outcome};
use crate::output::plot::{Curve, Plot};
use crate::{Error, Result};

const STEPS: u64 = 5000;
const STEPS_PER_SAMPLE: u64 = 100;
const CROP: usize = 64;

/// The name, the file, the rest of its `Image`, its extent, and its voxel in metres.
const ROCKS: [(&str, &str, &str, usize, f64); 2] = [
    ("Berea", "rock/berea_400.tif.gz", "labels: [255]", 400, 5.345e-6),
    ("Bentheimer", "rock/bentheimer_240.raw.gz", "labels: [0], size: [240, 240, 240]", 240, 3.182e-6),
];

#[derive(Clone, Copy)]
enum Fluids {
    /// Both of unit density, with this surface tension and viscosity.
    Lattice(f64, f64),
    /// In SI, with the time step and the mobility that the program chooses.
    BrineAndOil,
}

const PAIRS: [(&str, Fluids); 5] = [
    ("Immiscible", Fluids::Lattice(0.01, 0.02)),
    ("CahnHilliard", Fluids::Lattice(0.01, 0.02)),
    ("Immiscible", Fluids::Lattice(0.005, 0.067)),
    ("Immiscible", Fluids::BrineAndOil),
    ("CahnHilliard", Fluids::BrineAndOil),
];

struct Sample {
    name: String,
    image: String,
    extent: usize,
    voxel: f64,
}

/// The most that φ has left its range by, and the relative change of the liquid.
fn step(lab: &Lab, sample: &Sample, (model, fluids): (&str, Fluids), angle: f64) -> Result<[f64; 2]> {
    let (fluids, length) = match fluids {
        Fluids::Lattice(tension, viscosity) => {
            let fluid = format!("(density: 1, kinematic_viscosity: {viscosity})");
            (
                format!(
                    "gravity: [0, 0, 1e-5], fluids: (liquid: {fluid}, ambient: {fluid}, surface_tension: {tension})"
                ),
                1.0,
            )
        }
        Fluids::BrineAndOil => {
            let fluids = "liquid: (density: 1050, kinematic_viscosity: 1e-6), ambient: (density: 850, kinematic_viscosity: 5e-6)";
            (
                format!("units: SI(cell_size: {:e}), fluids: ({fluids}, surface_tension: 0.03)", sample.voxel),
                sample.voxel,
            )
        }
    };
    let mut simulation = lab.start(&format!(
        "size: {:?}, interface: (model: {model}), {fluids}, solids: [(shape: Image({}), contact_angle: {angle})],
         initial_liquid: [HalfSpace(point: [0, 0, {:e}], normal: [0, 0, 1])]",
        [sample.extent; 3],
        sample.image,
        0.5 * sample.extent as f64 * length,
    ))?;
    let mut excess = 0.0_f64;
    while simulation.steps() < STEPS {
        simulation.advance(STEPS_PER_SAMPLE)?;
        excess = excess.max(range_excess(&mut simulation)?);
    }
    Ok([excess, simulation.drift_and_speed()?.0])
}

/// Overlapping grains, to a porosity of about a quarter.
fn voxel_pack(folder: &std::path::Path, random: &mut fastrand::Rng) -> Result<Sample> {
    const EXTENT: usize = 24;
    let grains: Vec<[usize; 3]> = (0..75).map(|_| [0; 3].map(|_| random.u32(..EXTENT as u32) as usize)).collect();
    let is_solid = |index: usize| {
        let node = [index % EXTENT, index / EXTENT % EXTENT, index / (EXTENT * EXTENT)];
        let gap = |a: usize, b: usize| a.abs_diff(b).min(EXTENT - a.abs_diff(b));
        grains.iter().any(|grain| (0..3).map(|axis| gap(node[axis], grain[axis]).pow(2)).sum::<usize>() <= 16)
    };
    let (path, voxels): (_, Vec<u8>) =
        (folder.join("pack.raw"), (0..EXTENT.pow(3)).map(|index| is_solid(index).into()).collect());
    std::fs::write(&path, voxels).map_err(|cause| Error::writing(&path, cause))?;
    Ok(Sample {
        name: "voxel pack".to_owned(),
        image: format!("path: {:?}", path.to_string_lossy()),
        extent: EXTENT,
        voxel: 5e-6,
    })
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (folder, mut random) = (scratch_folder()?, fastrand::Rng::with_seed(1));
    let (mut checks, mut drifts) = (Vec::new(), Vec::new());
    let mut judge = |sample: &Sample, pair: (&str, Fluids), angle: f64| -> Result<()> {
        let found = unless_diverged(step(lab, sample, pair, angle))?;
        let fluids = match pair.1 {
            Fluids::Lattice(tension, viscosity) => format!("σ/ρ = {tension}, ν = {viscosity}"),
            Fluids::BrineAndOil => "brine and oil".to_owned(),
        };
        let name = format!("{}, {}, {fluids}: φ out of range", sample.name, pair.0);
        // Cahn–Hilliard shifts its bulk phases up to the margin at which the excess diffuses.
        let tolerance = if pair.0 == "Immiscible" { 0.01 } else { 0.04 };
        checks.push(Check::new(&name, angle, 0.0, found.map(|[excess, _]| excess), tolerance));
        drifts.extend(found.map(|[_, drift]| drift.abs()));
        Ok(())
    };
    let pack = voxel_pack(folder.path(), &mut random)?;
    for (pair, angle) in PAIRS.into_iter().zip([160.0, 20.0, 45.0, 20.0, 160.0]) {
        judge(&pack, pair, angle)?;
    }
    for i in (0..20).filter(|_| lab.full) {
        let (name, file, layout, extent, voxel) = ROCKS[i % 2];
        let Some(file) = lab.data_file(file) else { break };
        let low = [0; 3].map(|_| random.u32(..=(extent - CROP) as u32) as usize);
        let image = format!("path: {file}, {layout}, crop: (min: {low:?}, max: {:?})", low.map(|at| at + CROP));
        // Twenty even steps from 20° to 160°, in an order that gives each pair of fluids the whole span.
        judge(
            &Sample { name: format!("{name} at {low:?}"), image, extent: CROP, voxel },
            PAIRS[i % 5],
            (20.0 + 140.0 * i as f64 / 19.0).round(),
        )?;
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
