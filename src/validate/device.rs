//! A device against the CPU engine: every family of kernels, on small grids of awkward sizes, in the maximum norm.

use serde::Serialize;

use crate::engine::storage::{Field, OBSERVED};
use crate::engine::{Backend, Quantity, Task};
use crate::measure::displacement::Passage;
use crate::model::body::Side;
use crate::scene::schema::Hysteresis;
use crate::scene::{Axis, Builder, Face, Model, Phase, Scheme, Shape, Solid, WallGradient};
use crate::simulation::invasion::{Invader, Rest};
use crate::simulation::{Relaxation, Setup, Simulation, problem};
use crate::{Device, Error, Result, Scene};

/// Two drops in a slanting flow, over a slope and beside a ball.
pub(crate) fn solid_3d() -> Builder {
    Scene::builder([37, 29, 33])
        .gravity([1e-6, 0.0, -2e-6])
        .initial_velocity([0.002, -0.001, 0.001])
        .ambient(1.0, 0.2)
        .surface_tension(0.02)
        .solid(Solid::new(Shape::half_space([0.0, 0.0, 4.2], [-0.3, 0.1, 1.0]), 50.0))
        .solid(Solid::new(Shape::ball([30.0, 3.0, 20.0], 7.0), 130.0))
        .initial_liquid(Shape::ball([20.0, 6.0, 15.0], 11.0))
        .initial_liquid(Shape::ball([1.0, 28.0, 31.0], 8.0))
}

pub(crate) fn solid_2d() -> Builder {
    Scene::builder([101, 45])
        .gravity([1e-6, -2e-6])
        .initial_velocity([0.002, 0.001])
        .ambient(1.0, 0.2)
        .surface_tension(0.02)
        .solid(Solid::new(Shape::cylinder([70.0, 5.0], [110.0, 25.0], 5.0), 50.0))
        .initial_liquid(Shape::ball([80.0, 24.0], 13.0))
        .initial_liquid(Shape::ball([2.0, 1.0], 12.0))
}

pub(crate) fn closed_2d() -> Builder {
    solid_2d().faces(Axis::X, Face::mirror(), Face::wall(120.0)).faces(Axis::Y, Face::wall(40.0), Face::mirror())
}

pub(crate) fn closed_3d() -> Builder {
    solid_3d().faces(Axis::X, Face::mirror(), Face::wall(90.0)).faces(Axis::Y, Face::wall(70.0), Face::mirror()).faces(
        Axis::Z,
        Face::mirror(),
        Face::mirror(),
    )
}

pub(crate) fn open_2d() -> Builder {
    solid_2d().faces(Axis::X, Face::slanted_inlet([0.003, 0.001], Phase::Ambient), Face::pressure(0.0, Phase::Liquid))
}

/// On its first solid.
pub(crate) fn with_hysteresis(mut scene: Builder) -> Builder {
    scene.spec.solids[0].hysteresis = Some(Hysteresis { advancing: 145.0, receding: 35.0 });
    scene
}

/// With every kind of surface, and a mobility at which its lines give way within a few steps.
pub(crate) fn sticky_3d() -> Builder {
    let faces = with_hysteresis(solid_3d()).mobility(0.1).faces(
        Axis::Y,
        Face::wall_with_hysteresis(80.0, 100.0, 60.0),
        Face::dry_wall(),
    );
    faces.moving_drop([6.0, 14.0, 20.0], 6.0, [0.0, 0.004, -0.003])
}

/// With a short slip length, and a friction of the first solid's own.
pub(crate) fn with_line_friction(mut scene: Builder) -> Builder {
    (scene.spec.interface.mobility, scene.spec.interface.slip_length) = (Some(0.05), Some(1e-4));
    scene.spec.solids[0].line_friction = Some(20.0);
    scene
}

pub(crate) fn duct() -> Builder {
    Scene::builder([37, 13, 12])
        .liquid(1.0, 0.1)
        .faces(Axis::X, Face::pressure(1e-3, Phase::Ambient), Face::pressure(-1e-3, Phase::Ambient))
        .faces(Axis::Z, Face::wall(90.0), Face::wall(90.0))
        .solid(Solid::new(Shape::ball([15.0, 3.0, 5.0], 5.0), 90.0))
}

/// So tight that its pores are listed. It is tall enough to be pure in both fluids.
pub(crate) fn rock() -> Builder {
    Scene::builder([19, 17, 61])
        .gravity([1e-6, 2e-6, -2e-6])
        .ambient(1.0, 0.2)
        .surface_tension(0.02)
        .solid(Solid::new(Shape::sphere_pack(6.0, 0.25, 3), 50.0))
        .initial_liquid(Shape::half_space([0.0, 0.0, 29.0], [0.2, 0.1, 1.0]))
}

pub(crate) fn flooded_rock() -> Builder {
    let sides = rock().faces(Axis::X, Face::mirror(), Face::wall(70.0));
    sides.faces(Axis::Z, Face::pressure(0.004, Phase::Liquid), Face::pressure(0.0, Phase::Ambient))
}

/// Its liquid stands for the invader, with drops of each fluid cut off in the other.
pub(crate) fn invaded_rock() -> Builder {
    let ends = [Phase::Liquid, Phase::Ambient].map(|phase| Face::pressure(0.0, phase));
    let pool = Shape::intersection([
        Shape::half_space([0.0, 0.0, 22.0], [0.2, 0.1, 1.0]),
        !Shape::ball([9.0, 8.0, 10.0], 6.0),
    ]);
    let scene = Scene::builder([19, 17, 61])
        .width(3.0)
        .surface_tension(1.0)
        .solid(Solid::new(Shape::sphere_pack(6.0, 0.3, 3), 140.0));
    scene
        .faces(Axis::Z, ends[0].clone(), ends[1].clone())
        .initial_liquid(pool)
        .initial_liquid(Shape::cuboid([0.0, 0.0, 36.0], [19.0, 17.0, 48.0]))
}

pub(crate) fn unstable() -> Builder {
    Scene::builder([48, 40]).gravity([0.01, 0.0]).initial_liquid(Shape::ball([20.0, 20.0], 10.0))
}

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
const INVASION: Probe =
    Probe { compute: |scene, backend| Ok(vec![invasion(scene, backend)?.phi]), limits: &[("φ", 0.02)] };
const DIVERGENCE: Probe = Probe {
    compute: |scene, backend| Ok(vec![vec![divergence(scene, backend)?.map_or(f32::NAN, |step| step as f32)]]),
    limits: &[("step", 1.0)],
};

/// A name, a scene, the slabs to cut it into, and what to compare.
fn families() -> [(&'static str, Builder, usize, Probe); 18] {
    let with_populations = solid_2d().relaxation_time(1.3).wall_gradient(WallGradient::Opposite);
    [
        ("Paper, 2D", closed_2d().scheme(Scheme::Paper), 1, FLOW),
        ("Paper, 3D", solid_3d().scheme(Scheme::Paper), 1, FLOW),
        ("Paper with phase populations", with_populations.scheme(Scheme::Paper), 3, FLOW),
        ("CutCell, 2D", closed_2d(), 1, FLOW),
        ("CutCell, 3D, in slabs", solid_3d(), 3, FLOW),
        ("Immiscible, 3D", closed_3d().model(Model::Immiscible), 1, FLOW),
        ("hysteresis and a dry wall", sticky_3d(), 1, FLOW),
        ("line friction", with_line_friction(closed_2d()), 1, FLOW),
        ("inlet and pressure faces", open_2d(), 1, FLOW),
        ("Immiscible with open faces", open_2d().model(Model::Immiscible), 1, FLOW),
        ("single phase", duct(), 1, SINGLE_PHASE),
        ("pore list, Immiscible, in slabs", flooded_rock().model(Model::Immiscible), 6, FLOW),
        ("pore list, single phase", flooded_rock().liquid(1.0, 0.2), 1, SINGLE_PHASE),
        ("descent, Paper", solid_2d().scheme(Scheme::Paper), 1, DESCENT),
        ("descent, CutCell", solid_3d(), 1, DESCENT),
        ("invasion", invaded_rock(), 3, INVASION),
        ("checkpoints and sums", closed_2d(), 1, STATE),
        ("finding a divergence", unstable(), 1, DIVERGENCE),
    ]
}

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
    let saved = simulation.problem.saved_components().into_iter().map(|(_, component)| component);
    for slot in saved.filter(|&component| Field::of(component).rank.is_streamed()) {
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
    let (mut engine, _) = setup.engine(&setup.problem(Task::SinglePhase), &mut vec![0.0; scene.grid.cells()])?;
    engine.advance(0..81)?;
    engine.observe(81, Quantity::Velocity { axis: 0 })?;
    let speeds = engine.read(OBSERVED)?()?.into_iter().enumerate();
    Ok(speeds.filter(|(index, _)| !setup.geometry.is_solid(*index)).map(|(_, word)| f32::from_bits(word)).collect())
}

pub(crate) fn descent(scene: &Scene, backend: &Backend, sweeps: u64) -> Result<Relaxation> {
    let setup = Setup::new(scene, backend, Task::Descent)?;
    let mut relaxation = Relaxation::new(&setup, setup.initial_phi()?)?;
    relaxation.descend(sweeps)?;
    Ok(relaxation)
}

/// Two rounds in which the bodies of both fluids keep their volume. The scene has its open faces.
pub(crate) fn invasion(scene: &Scene, backend: &Backend) -> Result<Rest> {
    let setup = Setup::new(scene, backend, Task::Invasion)?;
    let passage = Passage::of(&scene.grid).ok_or_else(|| Error::Input("an invasion needs open faces".to_owned()))?;
    let (mut invader, _) =
        Invader::new(&setup, Passage { inlet: 0, liquid_invades: true, ..passage }, setup.initial_phi()?)?;
    invader.begin(0.4, 1e-4, &[Side::Invader, Side::Defender])?;
    (0..2).try_for_each(|_| invader.press(invader.sweeps_per_round()))?;
    let mut rest = invader.rest()?;
    // In a sliver of a cell, φ hangs on the last bit of its links' shares.
    rest.phi
        .iter_mut()
        .enumerate()
        .filter(|(index, _)| setup.geometry.is_solid(*index))
        .for_each(|(_, phi)| *phi = 0.0);
    Ok(rest)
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
    families().into_iter().map(|(name, scene, slabs, Probe { compute, limits })| {
        let compare = || -> Result<Vec<Difference>> {
            let scene = scene.build()?;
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
