//! A device against the CPU engine: every family of kernels, on small grids of awkward sizes, in the maximum norm.

use serde::Serialize;

use crate::engine::storage::{POPULATIONS, SCRATCH};
use crate::engine::{Backend, Quantity, Task};
use crate::simulation::{Relaxation, Setup, Simulation, problem};
use crate::{Device, Error, Result, Scene};

pub(crate) const SOLID_3D: &str =
    "size: [37, 29, 33], gravity: [1e-6, 0, -2e-6], initial_velocity: [0.002, -0.001, 0.001],
    fluids: (ambient: (kinematic_viscosity: 0.2), surface_tension: 0.02),
    solids: [(shape: HalfSpace(point: [0, 0, 4.2], normal: [-0.3, 0.1, 1]), contact_angle: 50),
             (shape: Ball(center: [30, 3, 20], radius: 7), contact_angle: 130)],
    initial_liquid: [Ball(center: [20, 6, 15], radius: 11), Ball(center: [1, 28, 31], radius: 8)]";
pub(crate) const SOLID_2D: &str = "size: [101, 45], gravity: [1e-6, -2e-6], initial_velocity: [0.002, 0.001],
    fluids: (ambient: (kinematic_viscosity: 0.2), surface_tension: 0.02),
    solids: [(shape: Cylinder(from: [70, 5], to: [110, 25], radius: 5), contact_angle: 50)],
    initial_liquid: [Ball(center: [80, 24], radius: 13), Ball(center: [2, 1], radius: 12)]";
pub(crate) const CLOSED_2D: &str =
    "faces: (x_min: Mirror, x_max: Wall(contact_angle: 120), y_min: Wall(contact_angle: 40), y_max: Mirror)";
pub(crate) const CLOSED_3D: &str = "faces: (x_min: Mirror, x_max: Wall(), y_min: Wall(contact_angle: 70), y_max: Mirror, z_min: Mirror, z_max: Mirror)";

pub(crate) const OPEN_2D: &str =
    "faces: (x_min: Inlet(velocity: [0.003, 0.001], phase: Ambient), x_max: Pressure(value: 0, phase: Liquid))";
pub(crate) const DUCT: &str = "size: [37, 13, 12], solids: [(shape: Ball(center: [15, 3, 5], radius: 5))], fluids: (liquid: (density: 1)),
    faces: (x_min: Pressure(value: 1e-3, phase: Ambient), x_max: Pressure(value: -1e-3, phase: Ambient), z_min: Wall(), z_max: Wall())";
pub(crate) const UNSTABLE: &str =
    "size: [48, 40], gravity: [0.01, 0], initial_liquid: [Ball(center: [20, 20], radius: 10)]";

/// Fields that a device computes for a scene, and how far each may lie from the CPU engine's. The limits
/// leave compilers room to reorder arithmetic.
struct Probe {
    compute: fn(&Scene, &Backend) -> Result<Vec<Vec<f32>>>,
    limits: &'static [(&'static str, f32)],
}

const FLOW: Probe = Probe {
    compute: |scene, backend| Ok(flow(scene, backend)?.0),
    limits: &[("φ", 1e-4), ("pressure", 5e-6), ("velocity", 2.5e-6)],
};
const STATE: Probe =
    Probe { compute: state, limits: &[("populations", 1e-6), ("liquid's drift", 1e-6), ("top speed", 2.5e-6)] };
const SINGLE_PHASE: Probe =
    Probe { compute: |scene, backend| Ok(vec![single_phase(scene, backend)?]), limits: &[("velocity", 2.5e-7)] };
const DESCENT: Probe =
    Probe { compute: |scene, backend| Ok(vec![descent(scene, backend, 40)?.into_phi()]), limits: &[("φ", 1e-3)] };
const DIVERGENCE: Probe = Probe {
    compute: |scene, backend| Ok(vec![vec![divergence(scene, backend)?.map_or(f32::NAN, |step| step as f32)]]),
    limits: &[("step", 1.0)],
};

/// A name, the parts of a scene, the slabs to cut it into, and what to compare.
const FAMILIES: [(&str, &[&str], usize, Probe); 13] = [
    ("Paper, 2D", &["scheme: Paper", CLOSED_2D, SOLID_2D], 1, FLOW),
    ("Paper, 3D", &["scheme: Paper", SOLID_3D], 1, FLOW),
    (
        "Paper with phase populations",
        &["scheme: Paper, interface: (relaxation_time: 1.3, wall_gradient: Opposite)", SOLID_2D],
        3,
        FLOW,
    ),
    ("CutCell, 2D", &[CLOSED_2D, SOLID_2D], 1, FLOW),
    ("CutCell, 3D, in slabs", &[SOLID_3D], 3, FLOW),
    ("Immiscible, 3D", &["interface: (model: Immiscible)", CLOSED_3D, SOLID_3D], 1, FLOW),
    ("inlet and pressure faces", &[OPEN_2D, SOLID_2D], 1, FLOW),
    ("Immiscible with open faces", &["interface: (model: Immiscible)", OPEN_2D, SOLID_2D], 1, FLOW),
    ("single phase", &[DUCT], 1, SINGLE_PHASE),
    ("descent, Paper", &["scheme: Paper", SOLID_2D], 1, DESCENT),
    ("descent, CutCell", &[SOLID_3D], 1, DESCENT),
    ("checkpoints and sums", &[CLOSED_2D, SOLID_2D], 1, STATE),
    ("finding a divergence", &[UNSTABLE], 1, DIVERGENCE),
];

pub(crate) fn start(scene: &Scene, backend: &Backend) -> Result<Simulation> {
    let setup = Setup::new(scene, backend, Task::Flow)?;
    Simulation::start(&setup, setup.initial_phi()?, None)
}

/// φ, the pressure and the velocity after an odd number of steps.
pub(crate) fn flow(scene: &Scene, backend: &Backend) -> Result<(Vec<Vec<f32>>, Simulation)> {
    let mut simulation = start(scene, backend)?;
    simulation.advance(30)?;
    simulation.advance(21)?;
    Ok((vec![simulation.phi()?, simulation.pressure()?, simulation.velocity()?.concat()], simulation))
}

/// As a checkpoint has them.
pub(crate) fn populations(simulation: &mut Simulation) -> Result<Vec<f32>> {
    let (step, mut words) = (simulation.steps(), Vec::new());
    simulation.engine.realign(step)?;
    for slot in POPULATIONS..POPULATIONS + simulation.problem.storage().populations {
        words.extend(simulation.engine.read(slot)?()?);
    }
    simulation.engine.realign(step)?;
    Ok(bytemuck::cast_vec(words))
}

fn state(scene: &Scene, backend: &Backend) -> Result<Vec<Vec<f32>>> {
    let mut simulation = start(scene, backend)?;
    simulation.advance(7)?;
    let (drift, speed) = simulation.drift_and_speed()?;
    Ok(vec![populations(&mut simulation)?, vec![drift as f32], vec![speed as f32]])
}

/// The velocity along x in the fluid.
pub(crate) fn single_phase(scene: &Scene, backend: &Backend) -> Result<Vec<f32>> {
    let setup = Setup::new(scene, backend, Task::SinglePhase)?;
    let (mut engine, _) = setup.engine(&problem(scene, Task::SinglePhase), &mut vec![0.0; scene.grid.cells()])?;
    engine.advance(0..81)?;
    engine.observe(81, Quantity::Velocity { axis: 0 })?;
    let speeds = engine.read(SCRATCH)?()?.into_iter().enumerate();
    Ok(speeds.filter(|(index, _)| !setup.geometry.is_solid(*index)).map(|(_, word)| f32::from_bits(word)).collect())
}

pub(crate) fn descent(scene: &Scene, backend: &Backend, sweeps: u64) -> Result<Relaxation> {
    let setup = Setup::new(scene, backend, Task::Descent)?;
    let mut relaxation = Relaxation::new(&setup, setup.initial_phi()?)?;
    relaxation.descend(sweeps)?;
    Ok(relaxation)
}

/// The step at which it is found, if it is.
pub(crate) fn divergence(scene: &Scene, backend: &Backend) -> Result<Option<u64>> {
    match start(scene, backend)?.advance(100) {
        Err(Error::Diverged { step, .. }) => Ok(Some(step)),
        other => other.map(|()| None),
    }
}

/// Infinite if a value is no number.
pub(crate) fn largest_difference(a: &[f32], b: &[f32]) -> f32 {
    let differences = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    let least = if a.len() == b.len() { 0.0 } else { f32::INFINITY };
    differences.map(|difference| if difference.is_nan() { f32::INFINITY } else { difference }).fold(least, f32::max)
}

#[derive(Serialize)]
pub(crate) struct Difference {
    pub field: &'static str,
    pub largest: f32,
    pub limit: f32,
}

#[derive(Serialize)]
pub(crate) struct Family {
    pub name: &'static str,
    pub passed: bool,
    pub differences: Vec<Difference>,
    /// Why it did not run.
    pub error: Option<String>,
}

/// Each family is run when it is asked for. One that fails does not stop the others.
pub(crate) fn check(device: &Backend) -> impl Iterator<Item = Family> {
    FAMILIES.into_iter().map(|(name, parts, slabs, Probe { compute, limits })| {
        let compare = || -> Result<Vec<Difference>> {
            let scene = Scene::parse(&format!("Scene({})", parts.join(", ")))?;
            let found = compute(&scene, &device.in_slabs(&problem(&scene, Task::Flow), slabs))?;
            let expected = compute(&scene, &Backend::open(&Device::Cpu, &device.team)?)?;
            let fields = found.iter().zip(&expected).zip(limits);
            Ok(fields
                .map(|((a, b), &(field, limit))| Difference { field, largest: largest_difference(a, b), limit })
                .collect())
        };
        match compare() {
            Ok(differences) => Family {
                name,
                passed: differences.iter().all(|found| found.largest <= found.limit),
                differences,
                error: None,
            },
            Err(error) => Family { name, passed: false, differences: Vec::new(), error: Some(error.to_string()) },
        }
    })
}
