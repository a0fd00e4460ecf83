//! An invasion on both engines and in both layouts, and the harmonic viscosity of its steady flows.

use super::layouts::with;
use super::*;
use crate::engine::storage::MOMENTUM;
use crate::measure::displacement::Passage;
use crate::model::body::{CYCLE, Side};
use crate::simulation::invasion::Invader;
use crate::validate::device::invaded_rock;

fn invaded_discs() -> Builder {
    let discs = Solid::new(Shape::sphere_pack(7.0, 0.7, 2), 130.0);
    let scene = Scene::builder([75, 41]).surface_tension(1.0).solid(discs);
    let scene = scene.faces(Axis::X, Face::pressure(0.0, Phase::Liquid), Face::pressure(0.0, Phase::Ambient));
    scene.initial_liquid(Shape::half_space([20.0, 0.0], [1.0, 0.1])).initial_liquid(Shape::ball([52.0, 3.0], 12.0))
}

#[test]
fn engines_layouts_and_widths_agree() {
    for (scene, layout) in [(invaded_rock(), Layout::Pores), (invaded_discs(), Layout::Box)] {
        let scene = scene.build().unwrap();
        let twin = device::invasion(&scene, &with(Layout::Box, cpu())).unwrap();
        let start = Setup::new(&scene, &cpu(), Task::Invasion).unwrap().initial_phi().unwrap();
        assert!(twin.pressures.len() > 1 && largest_difference(&twin.phi, &start) > 0.5);
        for backend in narrower_levels().map(cpu_at).chain([cpu(), software(&scene, 5)]) {
            let found = device::invasion(&scene, &with(layout, backend.clone())).unwrap();
            let differences =
                [largest_difference(&found.phi, &twin.phi), largest_difference(&found.pressures, &twin.pressures)];
            assert!(differences.iter().all(|&difference| difference < 0.01), "{differences:?} on {}", backend.name);
        }
    }
}

#[test]
fn leaving_out_the_cells_at_rest_changes_no_bit() {
    for (scene, layout) in
        [(invaded_rock(), Layout::Pores), (invaded_rock(), Layout::Box), (invaded_discs(), Layout::Box)]
    {
        let setup = Setup::new(&scene.build().unwrap(), &with(layout, cpu()), Task::Invasion).unwrap();
        let [sparing, thorough] = [false, true].map(|wakes_all| {
            let (mut engine, _) =
                setup.engine(&setup.problem(Task::Invasion), &mut setup.initial_phi().unwrap()).unwrap();
            for _ in 0..100 {
                engine
                    .press(&Pressing { sweeps: CYCLE, inertia: 0.9, least_change: 1e-4, pressures: &[0.15] })
                    .unwrap();
                if wakes_all {
                    let words = engine.read(MOMENTUM).unwrap()().unwrap();
                    engine.write(MOMENTUM, &words).unwrap();
                }
            }
            [PHI, MOMENTUM].map(|field| engine.read(field).unwrap()().unwrap())
        });
        let moving = sparing[1].iter().filter(|&&word| word != 0).count();
        assert!(sparing == thorough && moving < sparing[1].len() / 4, "{layout:?} with {moving} that move");
    }
}

#[test]
fn the_pressure_of_a_free_drop_comes_to_rest_at_that_of_laplace() {
    let scene =
        Scene::builder([40, 40, 40]).width(3.0).surface_tension(1.0).initial_liquid(Shape::ball([20.0; 3], 10.0));
    let scene = scene.faces(Axis::Z, Face::pressure(0.0, Phase::Liquid), Face::pressure(0.0, Phase::Ambient));
    let setup = Setup::new(&scene.build().unwrap(), &cpu(), Task::Invasion).unwrap();
    let passage = Passage { axis: 2, inlet: 0, liquid_invades: true };
    let (mut invader, _) = Invader::new(&setup, passage, setup.initial_phi().unwrap()).unwrap();
    invader.begin(0.0, 1e-3, &[Side::Invader]).unwrap();
    let [before, after] = [60, 1].map(|rounds| {
        (0..rounds).for_each(|_| invader.press(invader.sweeps_per_round()).unwrap());
        invader.rest().unwrap().pressures
    });
    assert!(before == after && (after[1] / 0.2 - 1.0).abs() < 0.04, "{before:?} and {after:?}");
}

#[test]
fn both_engines_blend_the_fluidity_alike() {
    let plain = solid_2d().model(Model::Immiscible).liquid(1.0, 0.02).build().unwrap();
    let mut scene = plain.clone();
    scene.physics.blends_fluidity = true;
    let twin = fields(&scene, &cpu()).0;
    assert!(largest_difference(&twin[2], &fields(&plain, &cpu()).0[2]) > 1e-5);
    assert_close("the shaders", &fields(&scene, &software(&scene, 1)).0, &twin, [2e-5, 1e-6, 5e-7]);
}
