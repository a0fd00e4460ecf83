//! However the grid is cut, among ranks or among devices, the results are the same to the last bit.

mod interruptions;
mod invasions;
mod samples;

use std::collections::BTreeMap;
use std::path::Path;

use glam::DVec3;

use super::*;
use crate::engine::{Backend, Task};
use crate::output::{Folder, names};
use crate::scene::Axis;
use crate::simulation::{Setup, Simulation};
use crate::team::{Team, ThreadTeam};
use crate::{Device, Error, Image, Scene};

fn backend(device: &str, team: &Team) -> Backend {
    Backend::open(&device.parse().unwrap(), team).unwrap()
}

/// As the command line has them.
fn options<'a>(backend: &Backend) -> Options<'a> {
    let mut options = Options::on(backend);
    options.returns_fields = false;
    options
}

fn rock(size: [usize; 3], is_solid: impl Fn([f64; 3]) -> bool) -> Image {
    let node = |i: usize| [i % size[0], i / size[0] % size[1], i / size[0] / size[1]].map(|at| at as f64);
    Image::from_array(size, &(0..size.iter().product()).map(|i| is_solid(node(i))).collect::<Vec<_>>()).unwrap()
}

/// Tall enough that no partition holds all of it. The solid at the bottom makes the partitions uneven.
const TOWER: &str = "size: [21, 18, 157], gravity: [1e-6, 0, -2e-6], initial_velocity: [0.002, -0.001, 0.001],
    fluids: (ambient: (kinematic_viscosity: 0.2), surface_tension: 0.02),
    solids: [(shape: Box(min: [0, 0, 20], max: [21, 18, 50.3]), contact_angle: 70),
             (shape: Cylinder(from: [2, 3, 60], to: [6, 12, 157], radius: 6), contact_angle: 130)],
    initial_liquid: [Ball(center: [10, 9, 50.3], radius: 8), Ball(center: [12, 8, 94], radius: 9),
                     Box(min: [8, 0, 103], max: [21, 18, 140]), Ball(center: [15, 5, 1], radius: 7),
                     Ball(center: [15, 5, 158], radius: 7)]";

/// Every kind of shape, across the cuts. FILES is their folder.
const SAMPLED: &str = r#"size: [24, 20, 180], gravity: [0, 0, -2e-6],
    faces: (x_min: Mirror, x_max: Wall(contact_angle: 120), z_min: Wall(contact_angle: 40), z_max: Mirror),
    solids: [(shape: Image(path: "FILES/scan.raw", labels: [1]), contact_angle: 50),
             (shape: Image(path: "FILES/scan.raw", labels: [2]), contact_angle: 110,
              patches: [(shape: Box(min: [0, 0, 85], max: [24, 20, 95]), contact_angle: 30)]),
             (shape: Mesh(path: "FILES/plate.stl"), contact_angle: 140),
             (shape: Intersection([SpherePack(radius: 4, porosity: 0.8), Box(min: [0, 0, 110], max: [24, 20, 150])]))],
    initial_liquid: [Box(min: [0, 0, 0], max: [24, 20, 58]), Ball(center: [11, 10, 90], radius: 12),
                     Ball(center: [20, 4, 121], radius: 9), Ball(center: [0, 10, 178], radius: 8)]"#;

const FLOOD: &str = "size: [20, 17, 75], interface: (model: Immiscible),
    faces: (y_min: Mirror, y_max: Wall(), z_min: Inlet(velocity: 0.003, phase: Liquid), z_max: Pressure(value: 0, phase: Ambient)),
    solids: [(shape: SpherePack(radius: 5, porosity: 0.6, seed: 2), contact_angle: 50)],
    initial_liquid: [Box(min: [0, 0, 0], max: [20, 17, 37])]";

/// So tight that its pores are listed, with planes that have none.
const ROCK: &str = "size: [17, 16, 90], interface: (model: Immiscible), gravity: [1e-6, 0, 0], faces: (y_min: Mirror, y_max: Wall()),
    solids: [(shape: Union([SpherePack(radius: 7, porosity: 0.4, seed: 5), Box(min: [0, 0, 40], max: [17, 16, 52])]), contact_angle: 50,
              hysteresis: (advancing: 70, receding: 40))],
    initial_liquid: [Box(min: [0, 0, 8], max: [17, 16, 70])]";

const CHANNEL: &str = "size: [70, 61], faces: (x_min: Inlet(velocity: [0.003, 0.001], phase: Ambient), x_max: Pressure(value: 0, phase: Liquid)),
    solids: [(shape: Ball(center: [30, 30], radius: 9), contact_angle: 50), (shape: Box(min: [50, 19.6], max: [70, 20.9]))],
    initial_liquid: [Ball(center: [38, 34], radius: 13), Ball(center: [12, 1], radius: 9), Ball(center: [12, 62], radius: 9)]";

/// Drawn out along y, so that the engines exchange x and y.
const INCLINE: &str =
    "size: [40, 64, 31], solids: [(shape: HalfSpace(point: [0, 0, 0], normal: [-0.7, 0, 1]), contact_angle: 50)],
    initial_liquid: [Ball(center: [20, 8, 14], radius: 10)]";

fn scene(fields: &str, files: &Path) -> Scene {
    let grain = |[x, y, z]: [f64; 3]| (0.31 * x + 0.1 * z).sin() + (0.314 * y).sin() + (0.23 * z).sin() > 1.1;
    let label =
        |i: usize| u8::from(grain([i % 24, i / 24 % 20, i / 480].map(|at| at as f64))) * (1 + (i / 9000 % 2) as u8);
    std::fs::write(files.join("scan.raw"), (0..24 * 20 * 180).map(label).collect::<Vec<_>>()).unwrap();
    let facets = crate::geometry::mesh::tests::cube(DVec3::new(14.2, 2.0, 40.0), DVec3::new(15.7, 17.0, 130.0))
        .into_iter()
        .map(|corners| {
            let corners = corners.map(|corner| format!("vertex {} {} {}\n", corner.x, corner.y, corner.z)).concat();
            format!("facet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\n")
        });
    std::fs::write(files.join("plate.stl"), format!("solid\n{}endsolid\n", facets.collect::<String>())).unwrap();
    let fields = fields.replace("FILES", &files.to_string_lossy().replace('\\', "/"));
    let output = "output: (every: 40, sample_every: 10, formats: [Npy, Vtk]), stop: (steps: 31, angle_tolerance: 0)";
    Scene::parse(&format!("Scene({fields}, {output})")).unwrap()
}

/// The files that a run or a descent leaves, without what the summary says of the machine.
fn results(scene: &Scene, task: Task, device: &str, ranks: usize) -> BTreeMap<String, Vec<u8>> {
    let out = tempfile::tempdir().unwrap();
    ThreadTeam::play(ranks, |team| {
        let study = if task == Task::Descent { relax } else { run };
        study(scene, &options(&backend(device, &team)).out(out.path())).unwrap()
    });
    let read =
        |entry: std::fs::DirEntry| (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap());
    let mut files: BTreeMap<_, _> = std::fs::read_dir(out.path()).unwrap().flatten().map(read).collect();
    // It has the way from the folder to the inputs.
    files.remove("meniscus_run.json").unwrap();
    let mut summary: serde_json::Value = serde_json::from_slice(&files[names::SUMMARY]).unwrap();
    assert!(summary["drops"].as_array().unwrap().iter().any(|drop| drop["contact_angle"].is_f64()));
    summary.as_object_mut().unwrap().retain(|name, _| name != "device" && name != "mlups");
    files.insert(names::SUMMARY.to_owned(), summary.to_string().into_bytes());
    files
}

/// The first of `splits`, each a device and a number of ranks, sets the standard.
fn assert_independent(fields: &str, task: Task, splits: &[(&str, usize)]) {
    let files = tempfile::tempdir().unwrap();
    let mut scene = scene(fields, files.path());
    if task == Task::Descent {
        scene = scene.with("stop.steps", "130").unwrap();
    }
    let expected = results(&scene, task, splits[0].0, splits[0].1);
    for &(device, ranks) in &splits[1..] {
        let found = results(&scene, task, device, ranks);
        assert!(found.keys().eq(expected.keys()));
        let differing: Vec<_> = expected.keys().filter(|name| found[*name] != expected[*name]).collect();
        assert!(differing.is_empty(), "{ranks} × {device}: {differing:?} differ for {fields}");
    }
}

const ON_CPU: [(&str, usize); 3] = [("cpu", 1), ("cpu", 2), ("cpu", 5)];
const ON_SHADERS: [(&str, usize); 3] = [("software", 1), ("software,software", 1), ("software", 3)];

#[test]
fn ranks_on_the_cpu_write_the_same_files() {
    for fields in [TOWER, SAMPLED, FLOOD, CHANNEL, INCLINE] {
        assert_independent(fields, Task::Flow, &ON_CPU);
    }
    assert_independent(&format!("scheme: Paper, interface: (relaxation_time: 0.8), {TOWER}"), Task::Flow, &ON_CPU);
    assert_independent(&format!("scheme: Paper, {SAMPLED}"), Task::Flow, &ON_CPU[..2]);
    // Planes with no wall in them take a shorter way.
    let drop =
        "size: [40, 50], faces: (y_min: Wall(), y_max: Mirror), initial_liquid: [Ball(center: [3, 14], radius: 19)]";
    assert_independent(drop, Task::Flow, &ON_CPU);
    // Shares of two planes are far thinner than their margins.
    assert_independent(CHANNEL, Task::Flow, &[("cpu", 1), ("cpu", 30)]);
}

#[test]
fn devices_and_ranks_on_the_shaders_write_the_same_files() {
    assert_independent(
        &format!("scheme: Paper, interface: (relaxation_time: 0.8), {TOWER}"),
        Task::Flow,
        &ON_SHADERS[..2],
    );
    assert_independent(FLOOD, Task::Flow, &ON_SHADERS[..2]);
    assert_independent(INCLINE, Task::Flow, &ON_SHADERS[..2]);
    assert_independent(CHANNEL, Task::Flow, &ON_SHADERS);
}

#[test]
fn lists_do_not_depend_on_the_cuts() {
    let files = tempfile::tempdir().unwrap();
    let listed = ThreadTeam::play(3, |team| {
        let setup = Setup::new(&scene(ROCK, files.path()), &backend("cpu", &team), Task::Flow).unwrap();
        assert!(setup.problem(Task::Flow).is_listed());
        setup.domain().own().filter(|&index| setup.geometry.distance[index] > -1.45).count()
    });
    assert!(listed.iter().all(|cells| cells.abs_diff(listed[0]) < 500), "{listed:?}");
    assert_independent(ROCK, Task::Flow, &[("cpu", 1), ("cpu", 2), ("cpu", 7)]);
    assert_independent(ROCK, Task::Descent, &ON_CPU);
    assert_independent(ROCK, Task::Flow, &ON_SHADERS[..2]);
}

#[test]
fn descents_do_not_depend_on_the_cuts() {
    assert_independent(SAMPLED, Task::Descent, &ON_CPU);
    assert_independent(&format!("scheme: Paper, {TOWER}"), Task::Descent, &ON_CPU);
    assert_independent(TOWER, Task::Descent, &ON_SHADERS);
}

#[test]
fn permeability_and_pores_do_not_depend_on_the_cuts() {
    let rock = rock([14, 12, 90], |[x, y, z]| {
        z < 25.0 && x > 3.0 || (0.5 * x + 0.1 * z).sin() + (0.6 * y).sin() + (0.4 * z).sin() > 0.7
    });
    let files = tempfile::tempdir().unwrap();
    let scene = scene(SAMPLED, files.path());
    let measure = |ranks: usize| {
        ThreadTeam::play(ranks, |team| {
            let backend = Backend::open(&Device::Cpu, &team).unwrap();
            let along = [(Axis::X, Drive::Force), (Axis::Z, Drive::Pressure)].map(|(axis, drive)| {
                let settings = PermeabilitySettings::default().axis(axis).drive(drive).periodic(true);
                permeability(&rock, &settings.viscosity(0.1).steps(200), &options(&backend)).unwrap()
            });
            assert!(along.iter().all(|result| result.permeability_cells2 > 0.0));
            let setup = Setup::new(&scene, &backend, Task::Flow).unwrap();
            let pores = crate::geometry::Pores::of(&setup.geometry, 4.0);
            (
                along.map(|result| [result.porosity, result.connected_porosity, result.permeability_cells2]),
                format!("{pores:?}"),
            )
        })
        .pop()
    };
    assert_eq!(measure(3), measure(1));
}

#[test]
fn partitions_are_balanced_by_fluid_and_hold_little_more_than_their_own() {
    let scene =
        Scene::parse("Scene(size: [16, 16, 400], solids: [(shape: Box(min: [0, 0, 0], max: [16, 16, 250]))])").unwrap();
    let partitions = ThreadTeam::play(3, |team| {
        let setup = Setup::new(&scene, &Backend::open(&Device::Cpu, &team).unwrap(), Task::Flow).unwrap();
        let (own, geometry) = (setup.domain().own(), &setup.geometry);
        assert_eq!(geometry.distance.len(), own.len() + 18 * 256);
        own.filter(|&index| !geometry.is_solid(index)).count() / 256
    });
    // Even cuts would give 0, 16 and 134. The first partition also has the solid and most of its walls.
    assert!(partitions.iter().all(|planes| (40..=56).contains(planes)), "{partitions:?}");
}

#[test]
fn every_split_finds_the_same_divergence() {
    let scene =
        Scene::parse("Scene(size: [48, 40], gravity: [0.01, 0], initial_liquid: [Ball(center: [20, 30], radius: 6)])")
            .unwrap();
    let diverge = |device: &str, ranks: usize| {
        ThreadTeam::play(ranks, |team| {
            let setup =
                Setup::new(&scene, &Backend::open(&device.parse().unwrap(), &team).unwrap(), Task::Flow).unwrap();
            match Simulation::start(&setup, setup.initial_phi().unwrap(), None).unwrap().advance(100) {
                Err(Error::Diverged { step, position, cause }) => (step, position, cause),
                other => panic!("{other:?}"),
            }
        })
    };
    let alone = diverge("cpu", 1).remove(0);
    assert_eq!(diverge("cpu", 3), vec![alone.clone(); 3]);
    assert_eq!(diverge("software,software", 1)[0].0, alone.0);
}

#[test]
fn a_short_stage_of_drain_reports_its_rate() {
    let scene = Scene::parse("Scene(size: [40, 12], faces: (y_min: Wall(contact_angle: 30), y_max: Mirror))").unwrap();
    let mut rates = Vec::new();
    let options = Options::new().device(Device::Cpu).on_event(|event| {
        if let Event::Progress(progress) = event {
            rates.push(progress.mlups);
        }
    });
    drain(&scene.ending_at(200).unwrap(), &DrainSettings::default().pressures([1e-4]), &options).unwrap();
    drop(options);
    assert!(rates.len() >= 20 && rates.iter().all(|&rate| rate > 0.0));
}

#[test]
fn a_geometry_that_is_moved_or_given_other_angles_is_as_one_built_afresh() {
    let files = tempfile::tempdir().unwrap();
    let scene = scene(SAMPLED, files.path());
    let (other, grid) = (scene.with_contact_angle(35.0).unwrap(), scene.grid);
    ThreadTeam::play(3, |team| {
        let [from, to] =
            [[0, 60, 120, 180], [0, 130, 141, 180]].map(|cuts| crate::team::Partition::new(&team, &grid, &cuts));
        let mut moved = crate::geometry::Geometry::new(&scene, &from).unwrap();
        moved.move_to(&to);
        moved.set_boundaries(&other);
        let [found, expected] = [moved, crate::geometry::Geometry::new(&other, &to).unwrap()].map(|geometry| {
            let (walls, own) = (crate::geometry::Walls::new(&geometry, &other.physics), geometry.domain.own());
            (geometry.distance, walls.cells[own.clone()].to_vec(), walls.wetting[own].to_vec())
        });
        assert!(found == expected);
    });
}
