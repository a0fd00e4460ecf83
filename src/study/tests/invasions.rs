//! `invade` and `relperm`: what they must conserve, and that neither cuts nor interruptions change them.

use super::interruptions::{resume_or, with_interruptions};
use super::*;
use crate::scene::{Builder, Face, Model, Shape, Solid};

/// Discs of two sizes, between which the non-wetting fluid is trapped.
fn discs() -> Scene {
    let scene = Scene::builder([72, 48]).width(3.0).surface_tension(1.0);
    scene.solid(Solid::new(Shape::sphere_pack(6.0, 0.62, 4), 30.0)).build().unwrap()
}

/// Chambers along x, joined by square throats whose half width is `throat`.
fn chambers(throat: f64) -> Image {
    rock([60, 12, 12], |[x, y, z]| y.max(z) >= if (20.0..44.0).contains(&x) { 10.0 } else { throat })
}

fn on_cpu() -> Options<'static> {
    Options::new().device(Device::Cpu)
}

#[test]
fn a_ganglion_keeps_its_volume_while_the_pressure_falls() {
    let curve = invade(&chambers(3.0), &InvadeSettings::default().angles([20.0]), &on_cpu()).unwrap();
    let trapped = curve.stages.iter().position(|stage| stage.trapped_saturation > 0.3).unwrap();
    let (first, last) = (&curve.stages[trapped], &curve.stages[curve.stages.len() - 1]);
    assert!(curve.converged && first.branch == Branch::Imbibition && last.trapped_clusters == 1);
    let pressures = [0.8, first.capillary_pressure, 0.0, -0.3];
    let further =
        invade(&chambers(3.0), &InvadeSettings::default().angles([20.0]).pressures(pressures), &on_cpu()).unwrap();
    let [.., at_zero, below] = &further.stages[..] else { panic!() };
    assert!((at_zero.saturation - below.saturation).abs() < 0.005, "{:?}", further.stages);
    assert!((1.0 - below.saturation - curve.residual_saturation.unwrap()).abs() < 0.02);
}

#[test]
fn a_residual_that_lies_in_one_ganglion_is_called_unsure() {
    let settings = InvadeSettings::default().angles([20.0]).pressures([0.8, 0.0]);
    let curve = invade(&chambers(3.0), &settings, &on_cpu()).unwrap();
    // One pore with this share traps with this chance.
    let residual = curve.residual_saturation.unwrap();
    let warning = curve.warnings.iter().find_map(|warning| warning.split_once("scatters by about ")).unwrap().1;
    let scatter: f64 = warning[..4].parse().unwrap();
    assert!((scatter - residual * (1.0 - residual).sqrt()).abs() < 0.02, "{scatter} for {residual}");

    let mirrored = |scene: Builder, axis| scene.faces(axis, Face::mirror(), Face::mirror());
    let scene = Axis::ALL.into_iter().fold(Scene::builder([60, 12, 12]).width(3.0).surface_tension(1.0), mirrored);
    let scene = scene.solid(Solid::new(Shape::image(chambers(3.0)), 20.0)).build().unwrap();
    let of_scene = invade(&scene, &settings, &on_cpu()).unwrap();
    assert!(of_scene.residual_saturation > Some(0.5) && !of_scene.warnings.concat().contains("scatters"));
}

#[test]
fn a_dry_corner_fills_as_the_pressure_falls() {
    let tube = rock([40, 15, 15], |[_, y, z]| y.max(z) >= 12.0);
    let settings = InvadeSettings::default().angles([170.0]).imbibition_angles([10.0]).pressures([0.8, 0.17]);
    let curve = invade(&tube, &settings, &on_cpu()).unwrap();
    // On the diagonal the meniscus of a corner is (√2 cos θ − 1) σ/P deep, which is 2.3 cells.
    let [dry, wet] = [0, 1].map(|stage| curve.phi(stage).unwrap()[20 + 40 * (11 + 15 * 11)]);
    assert!(dry < 0.1 && wet > 0.5, "{dry} and {wet}");
}

#[test]
fn wetting_fluid_that_is_cut_off_stays_only_if_it_is_asked_to() {
    let settings = InvadeSettings::default().pressures([0.5, 1.0]);
    let [films, traps] =
        [false, true].map(|traps| invade(&discs(), &settings.clone().trap_wetting(traps), &on_cpu()).unwrap().stages);
    assert!(films[1].saturation < 0.03 && films[1].trapped_clusters == 0, "{films:?}");
    assert!(traps[0].trapped_saturation > 0.05 && traps[1].saturation > 0.9 * traps[0].trapped_saturation, "{traps:?}");
}

#[test]
fn neither_ranks_nor_devices_change_a_stage() {
    let pack = Scene::builder([22, 16, 40]).width(3.0).surface_tension(1.0);
    let pack = pack.solid(Solid::new(Shape::sphere_pack(6.0, 0.3, 3), 30.0)).build().unwrap();
    let stages = |scene: &Scene, pressures: &[f64], device: &str, ranks: usize| {
        let settings = InvadeSettings::default().pressures(pressures).trap_wetting(true).sweeps(200);
        let play = |team: Team| invade(scene, &settings, &options(&backend(device, &team))).unwrap().stages;
        let stages = ThreadTeam::play(ranks, play).remove(0);
        assert!(stages.iter().any(|stage| stage.trapped_clusters > 0), "{stages:?}");
        format!("{stages:?}")
    };
    for scene in [&pack, &discs()] {
        assert_eq!(stages(scene, &[0.9, 0.0], "cpu", 3), stages(scene, &[0.9, 0.0], "cpu", 1));
    }
    assert_eq!(stages(&discs(), &[0.4], "software,software", 1), stages(&discs(), &[0.4], "software", 1));
}

#[test]
fn both_studies_are_the_same_wherever_they_are_interrupted() {
    let (backend, rock) = (backend("cpu", &Team::alone()), chambers(4.0));
    let states = InvadeSettings::default().imbibition_angles([15.0]).pressures([0.6, 0.1]);
    let connected = RelpermSettings::default().states(states);
    let steady = connected.clone().method(RelpermMethod::Steady).capillary_number(1e-2).steps(2000);
    for (settings, most) in [(connected, 120), (steady, 120)] {
        let [whole, broken] = [0, most].map(|most| {
            with_interruptions(most, &backend, |options| {
                let found = resume_or(options, || relperm(&rock, &settings, options)).unwrap();
                (found["interrupted"] == false).then(|| [found["points"].clone(), found["invasion"]["stages"].clone()])
            })
        });
        assert_eq!(broken.0, whole.0);
    }
}

#[test]
fn the_plate_of_drain_holds_the_highest_pressure_that_it_allows() {
    let slit =
        Scene::builder([16, 8]).model(Model::Immiscible).liquid(1.0, 0.05).ambient(1.0, 0.05).surface_tension(0.01);
    let slit = slit.faces(Axis::Y, Face::wall(30.0), Face::mirror()).stop_steps(60_000).build().unwrap();
    let curve = drain(&slit, &DrainSettings::default().pressures([0.0074]).plate(true), &on_cpu()).unwrap();
    let [drained, filled] = &curve.stages[..] else { panic!() };
    assert!(drained.saturation < 0.03 && drained.breakthrough && drained.ambient_outflow.abs() < 1e-5, "{drained:?}");
    assert!(filled.saturation > 0.97, "{filled:?}");
}
