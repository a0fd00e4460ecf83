//! The list of pores against the whole box, and pure cells against the full work.

use super::*;
use crate::engine::storage::{COMPRESSION, FIXED_ONE, PURE_CELL};
use crate::simulation::Start;
use crate::simulation::checkpoint::Checkpoint;
use crate::validate::device::{flooded_rock, rock};

const TOLERANCES: [f32; 3] = [2e-5, 1e-6, 5e-7];

pub(super) fn with(layout: Layout, backend: Backend) -> Backend {
    Backend { layout: Some(layout), ..backend }
}

/// Between them they have every kind of face on every axis.
fn rocks() -> [Builder; 4] {
    let mirrored =
        rock().faces(Axis::X, Face::mirror(), Face::mirror()).faces(Axis::Y, Face::wall(120.0), Face::mirror());
    let across = rock().faces(Axis::Z, Face::mirror(), Face::wall(30.0));
    [
        rock(),
        mirrored.faces(Axis::Z, Face::wall(60.0), Face::mirror()),
        flooded_rock().faces(Axis::Y, Face::mirror(), Face::mirror()),
        across.faces(Axis::X, Face::inlet(0.001, Phase::Liquid), Face::pressure(0.0, Phase::Ambient)),
    ]
}

fn layout_of(scene: Builder, task: Task) -> Layout {
    Setup::new(&scene.build().unwrap(), &cpu(), task).unwrap().problem(task).layout
}

#[test]
fn rock_is_listed_and_open_space_is_not() {
    for task in [Task::Flow, Task::Descent, Task::SinglePhase] {
        assert_eq!(layout_of(rock(), task), Layout::Pores);
        let floor = Solid::new(Shape::half_space([0.0, 0.0, 20.0], [0.0, 0.0, 1.0]), 60.0);
        assert_eq!(layout_of(Scene::builder([48, 48, 48]).solid(floor), task), Layout::Box);
    }
    assert_eq!(layout_of(flooded_rock().model(Model::Immiscible), Task::Flow), Layout::Pores);
    assert_eq!(layout_of(rock().scheme(Scheme::Paper), Task::Flow), Layout::Box);
}

#[test]
fn the_layouts_agree_on_the_cpu_at_every_width() {
    for (i, rock) in rocks().into_iter().enumerate() {
        for model in [Model::CahnHilliard, Model::Immiscible] {
            let scene = rock.clone().model(model).build().unwrap();
            let (expected, in_box) = fields(&scene, &with(Layout::Box, cpu()));
            assert!(expected[2].iter().any(|speed| speed.abs() > 1e-4), "nothing moves");
            for backend in narrower_levels().map(cpu_at).chain([cpu()]) {
                let (found, mut listed) = fields(&scene, &with(Layout::Pores, backend));
                assert_close(&format!("rock {i}, {model:?}, {}", listed.device()), &found, &expected, TOLERANCES);
                assert_eq!(listed.drift_and_speed().unwrap().0, 0.0);
                for (found, expected) in listed.outflow.as_flattened().iter().zip(in_box.outflow.as_flattened()) {
                    assert!((found - expected).abs() <= expected.abs() / 10_000 + 10_000);
                }
            }
        }
    }
}

#[test]
fn engines_and_layouts_agree_where_pores_touch_along_edges() {
    let mut random = fastrand::Rng::with_seed(1);
    let blocks = Vec::from_iter((0..10 * 9 * 12).map(|_| random.f64() < 0.6));
    let grains = Shape::image(crate::Image::from_array([10, 9, 12], &blocks).unwrap().upscale(2));
    let rock = Scene::builder([20, 18, 24]).gravity([1e-6, 2e-6, -2e-6]).solid(Solid::new(grains, 50.0));
    let rock = rock.faces(Axis::Y, Face::wall(120.0), Face::mirror());
    for model in [Model::CahnHilliard, Model::Immiscible] {
        let scene = rock.clone().model(model).initial_liquid(Shape::ball([10.0, 6.0, 12.0], 8.0)).build().unwrap();
        let expected = fields(&scene, &with(Layout::Box, cpu())).0;
        let shaders = with(if model == Model::Immiscible { Layout::Pores } else { Layout::Box }, software(&scene, 1));
        for backend in [with(Layout::Pores, cpu()), shaders] {
            let (found, mut simulation) = fields(&scene, &backend);
            assert_close(&format!("{model:?}, {}", simulation.device()), &found, &expected, TOLERANCES);
            assert!(simulation.drift_and_speed().unwrap().0.abs() < 1e-9);
        }
    }
}

/// Open faces are compared by `devices --check`.
#[test]
fn the_shaders_agree_in_a_list() {
    let [periodic, mirrored, ..] = rocks();
    for (rock, slabs) in [(periodic.model(Model::Immiscible), 9), (mirrored, 1)] {
        let scene = rock.build().unwrap();
        let (shaders, mut simulation) = fields(&scene, &with(Layout::Pores, software(&scene, slabs)));
        assert_close("the shaders", &shaders, &fields(&scene, &with(Layout::Box, cpu())).0, TOLERANCES);
        assert!(simulation.drift_and_speed().unwrap().0.abs() < 1e-9);
    }
}

#[test]
fn descents_and_single_phases_agree_in_a_list() {
    let scene = rock().initial_liquid(Shape::ball([9.0, 8.0, 45.0], 8.0)).gravity([0.0; 3]).build().unwrap();
    let descend = |backend: Backend| device::descent(&scene, &backend, 100).unwrap().into_phi();
    let expected = descend(with(Layout::Box, cpu()));
    for backend in [cpu(), software(&scene, 9)] {
        let difference = largest_difference(&descend(with(Layout::Pores, backend)), &expected);
        assert!(difference < 2e-3, "{difference:e}");
    }
    let scene = flooded_rock().liquid(1.0, 0.2).build().unwrap();
    let speeds = |backend: Backend| device::single_phase(&scene, &backend).unwrap();
    let expected = speeds(with(Layout::Box, cpu()));
    assert!(expected.iter().any(|speed| speed.abs() > 1e-5));
    for backend in [cpu(), software(&scene, 1)] {
        assert!(largest_difference(&speeds(with(Layout::Pores, backend)), &expected) < 5e-8);
    }
}

#[test]
fn a_state_moves_between_layouts() {
    let scene = rocks()[1].clone().model(Model::Immiscible).build().unwrap();
    let expected = fields(&scene, &cpu()).0;
    let folder = tempfile::tempdir().unwrap();
    let backends = [with(Layout::Box, cpu()), cpu(), software(&scene, 9), with(Layout::Box, cpu())];
    let folder = crate::output::Folder::at(folder.path(), &Team::alone());
    let mut simulation = start(&scene, &cpu());
    for (backend, steps) in backends.iter().zip([7, 12, 11, 4]) {
        simulation.advance(steps).unwrap();
        simulation.save(&folder, "run", &()).unwrap();
        let checkpoint = Start::Checkpoint(Checkpoint::newest(&folder).unwrap().0.unwrap());
        let setup = Setup::new(&scene, backend, Task::Flow).unwrap();
        simulation = Simulation::start_or_restore::<()>(&setup, checkpoint, "run").unwrap().0;
    }
    simulation.advance(17).unwrap();
    let found = [simulation.phi().unwrap(), simulation.pressure().unwrap(), simulation.velocity().unwrap().concat()];
    assert_close("after four moves", &found, &expected, TOLERANCES);
    assert!(simulation.drift_and_speed().unwrap().0.abs() < 1e-9);
}

/// Pressure squeezes a column of liquid that has a bubble at one end.
#[test]
fn both_fluids_stay_pure_while_they_are_compressed() {
    let scene = Scene::builder([6, 200])
        .model(Model::Immiscible)
        .liquid(1.0, 0.1)
        .faces(Axis::Y, Face::pressure(0.0, Phase::Liquid), Face::wall(90.0))
        .initial_liquid(Shape::half_space([0.0, 120.0], [0.0, 1.0]))
        .build()
        .unwrap();
    let squeezed = scene.with("faces.y_min.value", "0.003").unwrap().grid.edges;
    let [twin, shaders] = [cpu(), software(&scene, 1)].map(|backend| {
        let mut simulation = start(&scene, &backend);
        simulation.engine.set_faces(&squeezed);
        simulation.advance(600).unwrap();
        assert!(simulation.drift_and_speed().unwrap().0.abs() < 1e-9);
        let [pure, compression] =
            [PURE_CELL, COMPRESSION].map(|field| simulation.engine.read(field).unwrap()().unwrap());
        let (phi, far_from_interface) = (simulation.phi().unwrap(), (0..6 * 95).chain(6 * 145..6 * 200));
        for cell in far_from_interface {
            assert!(pure[cell] == 1 && phi[cell] == f32::from(cell < 600), "cell {cell} on {}", backend.name);
        }
        // At the face the pressure is held, and the lattice's speed of sound is √(3/5).
        let squeeze = compression[6].cast_signed() as f32 / FIXED_ONE;
        assert!((squeeze / (0.003 / 0.6) - 1.0).abs() < 0.1, "{squeeze}");
        phi
    });
    assert!(largest_difference(&twin, &shaders) < 2e-5);
}

#[test]
fn a_list_takes_under_400_bytes_for_each_pore() {
    let scene =
        Scene::builder([64; 3]).model(Model::Immiscible).solid(Solid::new(Shape::sphere_pack(8.0, 0.2, 1), 90.0));
    let scene = scene.build().unwrap();
    let setup = Setup::new(&scene, &software(&scene, 1), Task::Flow).unwrap();
    let bytes = setup.device_bytes(Task::Flow) as usize / setup.geometry.fluid_cells;
    assert!((200..400).contains(&bytes), "{bytes}");
}
