//! The engines against each other: shaders and CPU twins, slabs, vector widths and thread counts.

mod invasions;
mod layouts;
mod surfaces;

use super::processor::Processor;
use super::storage::{MASS, PHI};
use super::*;
use crate::Scene;
use crate::model::Scheme;
use crate::scene::{Axis, Builder, Face, Model, Phase, Shape, Solid, WallGradient};
use crate::simulation::{Setup, Simulation};
use crate::team::Team;
use crate::validate::device::{
    self, closed_2d, closed_3d, duct, largest_difference, open_2d, solid_2d, solid_3d, unstable,
};

/// The software adapter, with bindings so small that the grid is cut into about this many slabs.
fn software(scene: &Scene, slabs: usize) -> Backend {
    in_slabs(&Device::Software, scene, slabs)
}

fn in_slabs(device: &Device, scene: &Scene, slabs: usize) -> Backend {
    let backend = Backend::open(device, &Team::alone()).expect("the tests need a software adapter");
    backend.in_slabs(&crate::simulation::problem(scene, Task::Flow), slabs)
}

fn cpu_at(level: fearless_simd::Level) -> Backend {
    Backend::of(vec![Processor::Cpu(level)], &Team::alone())
}

fn cpu() -> Backend {
    cpu_at(fearless_simd::Level::new())
}

fn narrower_levels() -> impl Iterator<Item = fearless_simd::Level> {
    [256, 128].into_iter().filter_map(|bits| cpu::narrowed(fearless_simd::Level::new(), bits))
}

fn start(scene: &Scene, backend: &Backend) -> Simulation {
    device::start(scene, backend).unwrap()
}

fn fields(scene: &Scene, backend: &Backend) -> (Vec<Vec<f32>>, Simulation) {
    device::flow(scene, backend).unwrap()
}

fn assert_close(what: &str, found: &[Vec<f32>], expected: &[Vec<f32>], tolerances: [f32; 3]) {
    for (i, name) in ["φ", "pressure", "velocity"].into_iter().enumerate() {
        let difference = largest_difference(&found[i], &expected[i]);
        assert!(difference <= tolerances[i], "{what}: {name} differs by {difference:e}");
    }
}

fn assert_engines_agree(scene: Builder) {
    let scene = scene.build().unwrap();
    let (twin, mut on_cpu) = fields(&scene, &cpu());
    assert!(twin[2].iter().any(|speed| speed.abs() > 1e-4), "nothing moves");
    let (shaders, mut on_gpu) = fields(&scene, &software(&scene, 1));
    assert_close("the shaders", &shaders, &twin, [2e-5, 1e-6, 5e-7]);
    let (totals, expected) = (on_gpu.drift_and_speed().unwrap(), on_cpu.drift_and_speed().unwrap());
    assert!(
        (totals.0 - expected.0).abs() < 1e-6 && (totals.1 - expected.1).abs() < 5e-7,
        "{totals:?} against {expected:?}"
    );
    for (found, expected) in on_gpu.outflow.as_flattened().iter().zip(on_cpu.outflow.as_flattened()) {
        assert!((found - expected).abs() <= expected.abs() / 10_000 + 10_000, "outflow {found} against {expected}");
    }
    if scene.physics.scheme == Scheme::CutCell {
        assert_eq!(expected.0, 0.0, "the CPU engine loses liquid");
        assert!(totals.0.abs() < 1e-9, "the shaders lose {:e} of the liquid", totals.0);
    }
    assert_close("several slabs", &fields(&scene, &software(&scene, 3)).0, &shaders, [0.0; 3]);
}

#[test]
fn paper_agrees_in_3d() {
    assert_engines_agree(solid_3d().scheme(Scheme::Paper));
}

#[test]
fn paper_agrees_with_stored_phase_populations() {
    assert_engines_agree(closed_3d().scheme(Scheme::Paper).relaxation_time(0.8).wall_gradient(WallGradient::Wetting));
    assert_engines_agree(solid_2d().scheme(Scheme::Paper).relaxation_time(1.3).wall_gradient(WallGradient::Opposite));
}

#[test]
fn paper_agrees_in_2d() {
    assert_engines_agree(closed_2d().scheme(Scheme::Paper));
}

#[test]
fn cut_cell_agrees_in_3d() {
    assert_engines_agree(solid_3d());
    assert_engines_agree(closed_3d());
}

#[test]
fn cut_cell_agrees_in_2d() {
    assert_engines_agree(closed_2d());
}

#[test]
fn immiscible_and_open_faces_agree() {
    let scene = solid_3d().model(Model::Immiscible).faces(Axis::Y, Face::mirror(), Face::wall(90.0)).faces(
        Axis::Z,
        Face::pressure(0.001, Phase::Ambient),
        Face::inlet(0.003, Phase::Liquid),
    );
    assert_engines_agree(scene.build().unwrap().with("solids[0].shape.point", "[0, 0, -4.2]").unwrap().to_builder());
    assert_engines_agree(open_2d());
}

#[test]
fn devices_that_each_hold_several_slabs_change_nothing() {
    let scene = solid_2d().build().unwrap();
    let shared = in_slabs(&Device::Several(vec![Device::Software; 2]), &scene, 7);
    assert!(fields(&scene, &shared).0 == fields(&scene, &software(&scene, 1)).0);
}

#[test]
fn single_phase_flow_agrees() {
    let scene = duct().build().unwrap();
    let speeds = [cpu(), software(&scene, 1)].map(|backend| device::single_phase(&scene, &backend).unwrap());
    assert!(speeds[0].iter().any(|&speed| speed > 1e-3) && largest_difference(&speeds[0], &speeds[1]) < 5e-8);
}

#[test]
fn a_single_phase_under_a_force_crosses_slabs_and_devices() {
    let pipe = Solid::new(!Shape::cylinder([9.0, 8.0, -9.0], [9.0, 8.0, 99.0], 6.0), 90.0);
    let scene = Scene::builder([19, 17, 14]).liquid(1.0, 0.1).gravity([1e-5, 0.0, 2e-5]).solid(pipe).build().unwrap();
    let speeds = |backend: Backend| device::single_phase(&scene, &backend).unwrap();
    let whole = speeds(software(&scene, 1));
    assert!(whole.iter().any(|speed| speed.abs() > 1e-7) && largest_difference(&whole, &speeds(cpu())) < 5e-8);
    assert!(speeds(software(&scene, 3)) == whole);
    assert!(speeds(in_slabs(&Device::Several(vec![Device::Software; 2]), &scene, 1)) == whole);
}

#[test]
fn checkpoints_keep_the_names_and_the_order_of_their_fields() {
    let names = |scene: Builder, task| {
        let saved = crate::simulation::problem(&scene.build().unwrap(), task).saved_components();
        saved.into_iter().map(|(name, _)| name).collect::<Vec<_>>().join(" ")
    };
    let populations = |count: usize| (0..count).map(|i| format!("population{i}")).collect::<Vec<_>>().join(" ");
    let with_phase = solid_3d().scheme(Scheme::Paper).relaxation_time(0.8);
    assert_eq!(names(with_phase, Task::Flow), format!("phi amount history0 history1 {}", populations(24)));
    assert_eq!(names(open_2d(), Task::Flow), format!("phi amount {}", populations(8)));
    let immiscible = open_2d().model(Model::Immiscible);
    assert_eq!(names(immiscible, Task::Flow), format!("phi amount {} compression", populations(8)));
    assert_eq!(names(duct(), Task::SinglePhase), populations(18));
    assert_eq!(names(solid_2d(), Task::Descent), "phi momentum");
}

#[test]
fn stored_phase_populations_tend_to_the_fast_path() {
    for solid in [solid_2d, solid_3d] {
        let run = |tau: f64| {
            let scene = solid().scheme(Scheme::Paper).relaxation_time(tau).build().unwrap();
            fields(&scene, &cpu()).0
        };
        assert_close("τ_g near 1", &run(1.000001), &run(1.0), [2e-6, 1e-7, 1e-7]);
    }
}

#[test]
fn descents_agree_and_keep_each_drop() {
    for (scheme, solid) in [(Scheme::Paper, solid_2d()), (Scheme::CutCell, solid_3d())] {
        let scene = solid.scheme(scheme).build().unwrap();
        let descend = |backend: &Backend| {
            let relaxation = device::descent(&scene, backend, 40).unwrap();
            assert!(relaxation.drops.len() >= 2);
            relaxation.into_phi()
        };
        let twin = descend(&cpu());
        for slabs in [1, 12] {
            let difference = largest_difference(&descend(&software(&scene, slabs)), &twin);
            assert!(difference < 2e-4, "{scheme:?} in {slabs} slabs differs by {difference:e}");
        }
    }
}

#[test]
fn a_descent_survives_the_crevices_of_a_pack() {
    let scene = Scene::parse(
        "Scene(size: [48, 40], initial_liquid: [Ball(center: [24, 20], radius: 14)],
               solids: [(shape: SpherePack(radius: 6, porosity: 0.5, seed: 17), contact_angle: 100)])",
    )
    .unwrap();
    let [twin, shaders] =
        [cpu(), software(&scene, 1)].map(|backend| device::descent(&scene, &backend, 100).unwrap().into_phi());
    assert!(twin.iter().all(|phi| (-0.2..1.2).contains(phi)) && largest_difference(&twin, &shaders) < 2e-3);
}

#[test]
fn exchanging_x_and_y_changes_nothing() {
    // The first of each pair runs transposed, and the second is its mirror image across the diagonal.
    let inlet = "Inlet(velocity: [VELOCITY], phase: Liquid)";
    for variant in [
        "scheme: Paper, interface: (relaxation_time: 0.8), faces: (B_min: Mirror, B_max: Wall())",
        &format!("faces: (A_min: {inlet}, A_max: Pressure(value: 0, phase: Ambient))"),
    ] {
        let run = |swap: bool| {
            let pair = |a: f64, b: f64, z: f64| if swap { format!("{b}, {a}, {z}") } else { format!("{a}, {b}, {z}") };
            let faces = variant
                .replace("VELOCITY", &pair(0.002, 0.001, 0.0))
                .replace("A_", if swap { "y_" } else { "x_" })
                .replace("B_", if swap { "x_" } else { "y_" });
            let scene = Scene::parse(&format!(
                "Scene(size: [{}], {faces}, gravity: [{}], initial_velocity: [{}], initial_liquid: [Ball(center: [{}], radius: 10)],
                       solids: [(shape: HalfSpace(point: [0, 0, 0], normal: [{}]), contact_angle: 50)])",
                pair(40.0, 64.0, 48.0), pair(1e-6, 3e-6, 0.0), pair(0.002, 0.001, 0.0), pair(20.0, 8.0, 22.0), pair(-1.0, 0.0, 1.0),
            ))
            .unwrap();
            let (fields, simulation) = fields(&scene, &cpu());
            let cells = crate::geometry::Walls::new(&simulation.setup.geometry, &scene.physics).cells;
            assert_eq!(transposed::pays(&scene.grid, &simulation.setup.domain().partition, &cells), !swap);
            let at =
                |field: &[f32], i: usize| field[if swap { i / 2560 * 2560 + i % 40 * 64 + i / 40 % 64 } else { i }];
            let along_a = &fields[2][if swap { 122_880 } else { 0 }..];
            (
                [&fields[0][..], &fields[1], along_a].map(|field| (0..122_880).map(|i| at(field, i)).collect()),
                simulation.outflow[if swap { 2 } else { 0 }][1],
            )
        };
        let (turned, plain) = (run(false), run(true));
        assert_close(variant, &turned.0, &plain.0, [2e-5, 1e-6, 5e-7]);
        assert!((turned.1 - plain.1).abs() <= plain.1.abs() / 100_000);
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let scene = solid_3d().build().unwrap().with("size", "[300, 50, 33]").unwrap();
    let with = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| fields(&scene, &cpu()).0)
    };
    let one = with(1);
    assert!(with(2) == one && with(5) == one);
}

#[test]
fn every_vector_width_agrees() {
    for variant in [solid_3d().scheme(Scheme::Paper), solid_3d(), solid_3d().model(Model::Immiscible)] {
        let scene = variant.build().unwrap();
        let expected = fields(&scene, &cpu()).0;
        for level in narrower_levels() {
            assert_close(&format!("{level:?}"), &fields(&scene, &cpu_at(level)).0, &expected, [2e-5, 1e-6, 5e-7]);
        }
    }
}

#[test]
fn realigning_gives_one_layout_on_every_engine() {
    let scene = solid_2d().scheme(Scheme::Paper).relaxation_time(0.8).faces(Axis::X, Face::mirror(), Face::mirror());
    let scene = scene.build().unwrap();
    for steps in [6, 7] {
        let state = |backend: &Backend| {
            let mut simulation = start(&scene, backend);
            simulation.advance(steps).unwrap();
            let populations = device::populations(&mut simulation).unwrap();
            simulation.advance(3).unwrap();
            (populations, [PHI, MASS].map(|component| simulation.engine.read(component).unwrap()().unwrap()))
        };
        let backend = software(&scene, 3);
        let (realigned, after) = state(&backend);
        assert!(largest_difference(&realigned, &state(&cpu()).0) < 1e-7);
        let mut undisturbed = start(&scene, &backend);
        undisturbed.advance(steps + 3).unwrap();
        assert!(after == [PHI, MASS].map(|component| undisturbed.engine.read(component).unwrap()().unwrap()));
    }
}

#[test]
fn both_engines_find_the_same_first_divergence() {
    let scene = unstable().build().unwrap();
    let steps = [cpu(), software(&scene, 1)].map(|backend| device::divergence(&scene, &backend).unwrap().unwrap());
    assert!(steps[0] == steps[1] && steps[0] < 60, "{steps:?}");
}

#[test]
fn the_paper_sizes_fit_default_limits_and_the_memory_budget() {
    for scheme in ["Paper", "CutCell"] {
        let scene = Scene::parse(&format!("Scene(size: [256, 256, 256], scheme: {scheme})")).unwrap();
        let (problem, backend) = (crate::simulation::problem(&scene, Task::Flow), software(&scene, 1));
        assert!(matches!(&backend.processors[0], Processor::Gpu(context) if context.binding_limit == 128 << 20));
        assert!(backend.device_bytes(&problem, &Occupancy::default()).unwrap() <= 140 << 24);
    }
}

#[test]
fn both_engines_bring_phi_back_into_its_range() {
    for face in [Face::periodic(), Face::pressure(0.0, Phase::Ambient)] {
        let scene = solid_2d().faces(Axis::X, face.clone(), face).build().unwrap();
        let [twin, shaders] = [cpu(), software(&scene, 1)].map(|backend| {
            let setup = Setup::new(&scene, &backend, Task::Flow).unwrap();
            let mut phi = setup.initial_phi().unwrap();
            // In the ambient fluid, in a dry cut cell, and in the liquid.
            for ([x, y], value) in [([40, 30], -0.3), ([68, 8], -0.3), ([80, 28], 1.3)] {
                phi[101 * y + x] = value;
            }
            let mut simulation = Simulation::start(&setup, phi, None).unwrap();
            simulation.advance(41).unwrap();
            simulation.phi().unwrap()
        });
        assert!(twin.iter().all(|phi| (-0.06..1.06).contains(phi)) && largest_difference(&twin, &shaders) < 2e-5);
    }
}
