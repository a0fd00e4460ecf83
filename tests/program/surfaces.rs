//! Hysteresis, dry walls, the slip length, and what is measured of each drop and solid.

use std::f64::consts::PI;

use meniscus::scene::{Axis, Face, Model, Shape, Solid};
use meniscus::study::{self, Options};
use meniscus::{Device, Scene, Simulation};

use super::*;

const STICKY: &str = "--set solids[0].hysteresis=(advancing:70,receding:50)";

fn on_cpu<'a>() -> Options<'a> {
    Options::new().device(Device::Cpu)
}

#[track_caller]
fn assert_within(found: f64, expected: f64, fraction: f64) {
    assert!((found / expected - 1.0).abs() < fraction, "{found} against {expected}");
}

#[test]
fn a_drop_comes_to_rest_at_the_angle_that_it_meets_first() {
    let desk = Desk::new(DROP);
    for (advancing, receding, expected) in [(60, 20, 60.0), (160, 120, 120.0), (110, 70, 90.0)] {
        let hysteresis = format!("--set solids[0].hysteresis=(advancing:{advancing},receding:{receding})");
        let summary = desk.json(&format!("relax drop.ron --angle 90 {hysteresis} --force"));
        assert_near(&summary["drops"][0]["contact_angle"], expected, 0.4);
    }
}

#[test]
fn bad_surfaces_are_refused_by_name() {
    let desk = Desk::new(DROP);
    for (setting, expected) in [
        ("solids[0].hysteresis=(advancing:70,receding:110)", "above the advancing angle of 70"),
        ("solids[0].hysteresis=(advancing:190,receding:70)", "hysteresis.advancing: must be from 0 to 180"),
        ("solids[0].hysteresis=(advancing:70)", "`receding` is missing"),
        ("solids[0].dry=true --set scheme=Paper", "dry: needs `scheme: CutCell`"),
        (&format!("solids[0].dry=true {STICKY}"), "a dry surface has no contact line"),
        ("solids[0].shape=Ball(center:[9,9],radius:5,velocity:[1,0])", "directly in `initial_liquid`"),
        ("initial_liquid[0].velocity=[1,0,0]", "needs 2 numbers"),
        ("solids[0].line_friction=-1", "line_friction: must be from 0"),
        ("solids[0].line_friction=1 --set scheme=Paper", "line_friction: needs `scheme: CutCell`"),
        ("solids[0].line_friction=1 --set solids[0].dry=true", "a dry surface has no contact line"),
        ("interface.slip_length=1e-9", "which no mobility amounts to"),
    ] {
        desk.fails(&format!("check drop.ron --set {setting}"), 2, expected);
    }
    desk.warns(&format!("check drop.ron {STICKY} --angle 30"), "outside its hysteresis");
    desk.warns(&format!("check drop.ron {STICKY} --set interface.mobility=0.7"), "likely to be unstable above 6.6");
    desk.warns("check drop.ron --set interface.slip_length=0.001", "the shortest that these cells can give");
    desk.fails(&format!("invade drop.ron {STICKY} --imbibition-angle 60"), 2, "give one of the two");
}

#[test]
fn hysteresis_and_the_tables_go_through_a_checkpoint() {
    let (desk, run) = (Desk::new(DROP), format!("run drop.ron {STICKY} --set interface.mobility=0.3"));
    desk.json(&format!("{run} --steps 400 --out whole"));
    desk.json(&format!("{run} --steps 171 --out broken"));
    desk.json("resume broken --steps 400");
    for name in ["phi.npy", "drops.csv", "forces.csv"] {
        assert!(desk.read(&format!("broken/{name}")) == desk.read(&format!("whole/{name}")), "{name}");
    }
    let table = desk.text("whole/drops.csv");
    assert!(
        table.starts_with("step,time,drop,volume,x,y,velocity_x,velocity_y,height,") && table.lines().count() == 10
    );
}

#[test]
fn a_stated_slip_length_is_the_one_that_check_prints_also_for_the_scene_as_run() {
    let desk = Desk::new(include_str!("../../scenes/examples/drop_impact.ron"));
    let small = "drop.ron --set size=[8,8,8] --set interface.slip_length=1e-8";
    assert_near(&desk.json(&format!("check {small}"))["slip_length"], 1e-8, 1e-16);
    desk.json(&format!("run {small} --steps 0 --out ran"));
    assert_near(&desk.json("check ran/scene.ron")["slip_length"], 1e-8, 1e-16);
}

#[test]
fn caps_have_their_height_width_and_wetted_area() {
    let mut random = fastrand::Rng::with_seed(2);
    for case in 0..12 {
        let (angle, radius, slope) = ((45.0 + 95.0 * random.f64()).to_radians(), 18.0, 0.5 * random.f64());
        let (is_flat, is_on_face) = (case % 2 == 0, case % 3 == 0);
        let [x, z] = if is_on_face { [0.0, 1.0] } else { [slope, 1.0].map(|part| part / slope.hypot(1.0)) };
        let vector = |x: f64, z: f64| if is_flat { vec![x, z] } else { vec![x, 0.0, z] };
        let (level, depth) = (if is_on_face { 0.0 } else { 22.0 + random.f64() }, radius * angle.cos());
        let mut scene = Scene::builder(if is_flat { vec![72, 64] } else { vec![72, 24, 64] })
            .faces(Axis::X, Face::mirror(), Face::mirror())
            .faces(Axis::Y, Face::mirror(), Face::mirror())
            .faces(if is_flat { Axis::Y } else { Axis::Z }, Face::wall(90.0), Face::mirror())
            .initial_liquid(Shape::ball(vector(32.0 - depth * x, level - depth * z), radius));
        if !is_on_face {
            scene = scene.solid(Solid::new(Shape::half_space(vector(32.0, level), vector(x, z)), 90.0));
        }
        let drop = Simulation::new(&scene.build().unwrap(), &Device::Cpu).unwrap().drops().unwrap().remove(0);
        let contact = radius * angle.sin();
        assert_within(drop.height.unwrap(), radius - depth, 0.02);
        assert_within(drop.width.unwrap(), 2.0 * if depth > 0.0 { contact } else { radius }, 0.01);
        assert_within(
            drop.wetted_area.unwrap(),
            if is_flat { 2.0 * contact } else { 0.5 * PI * contact * contact },
            0.04,
        );
    }
}

#[test]
fn a_pinned_drop_has_two_angles_and_pulls_on_its_solid_with_its_weight() {
    let gravity = [1.2e-6, -3e-6];
    let plate = Solid::new(Shape::cuboid([0.0, 0.0], [80.0, 4.0]), 90.0).hysteresis(120.0, 60.0);
    let scene = Scene::builder([80, 40])
        .model(Model::Immiscible)
        .surface_tension(0.02)
        .mobility(0.05)
        .faces(Axis::X, Face::mirror(), Face::mirror())
        .faces(Axis::Y, Face::mirror(), Face::wall(90.0))
        .gravity(gravity)
        .solid(plate)
        .initial_liquid(Shape::ball([40.0, 4.0], 20.0));
    let summary = study::run(&scene.stop_steps(30_000).build().unwrap(), &on_cpu()).unwrap().summary;
    let (drop, [plate, lid]) = (&summary.drops[0], &summary.forces[..]) else { panic!("{:?}", summary.forces) };
    assert!(plate.solid == "solids[0]" && lid.solid == "faces.y_max" && lid.force.iter().all(|part| part.abs() < 1e-4));
    (0..2).for_each(|axis| assert_within(plate.force[axis], 9.0 * drop.volume * gravity[axis], 0.05));
    let [rear, front] = [drop.smallest_angle, drop.largest_angle].map(|angle| angle.unwrap().to_radians().cos());
    assert_within(0.02 * (rear - front), 9.0 * drop.volume * gravity[0], 0.15);
}

#[test]
fn the_walls_of_a_channel_share_the_drag() {
    let scene = Scene::builder([8, 24]).faces(Axis::Y, Face::mirror(), Face::wall(90.0)).gravity([1e-6, 0.0]);
    let scene =
        scene.solid(Solid::new(Shape::cuboid([0.0, 0.0], [8.0, 4.0]), 90.0)).stop_steps(6000).angle_tolerance(0.0);
    let forces = study::run(&scene.build().unwrap(), &on_cpu()).unwrap().summary.forces;
    assert_eq!(forces.len(), 2);
    forces.iter().for_each(|wall| assert_within(wall.force[0], 8.0 * 10.0 * 1e-6, 0.005));
}

#[test]
fn one_drop_is_thrown_at_a_dry_wall_and_comes_back_while_another_stays() {
    let scene = Scene::builder([96, 56])
        .model(Model::Immiscible)
        .liquid(100.0, 0.01)
        .surface_tension(0.2)
        .faces(Axis::Y, Face::dry_wall(), Face::mirror())
        .moving_drop([24.0, 22.0], 13.0, [0.0, -0.015])
        .initial_liquid(Shape::ball([72.0, 30.0], 11.0));
    let series = study::run(&scene.stop_steps(4000).sample_every(100).build().unwrap(), &on_cpu()).unwrap().series;
    let [first, last] = [&series[0], &series[series.len() - 1]].map(|row| &row.droplets);
    assert_within(first[0].velocity[1], -0.015, 0.02);
    assert!(first[1].velocity[1].abs() < 1e-4 && last[0].velocity[1] > 0.005, "{first:?} {last:?}");
    assert!(series.iter().all(|row| row.droplets[0].detached && row.droplets[0].wetted_area == Some(0.0)));
}

#[test]
fn a_steep_drop_in_3d_is_about_as_far_off_as_check_says() {
    let desk = Desk::new(
        "Scene(size: [48, 48, 88], initial_liquid: [Ball(center: [0, 0, 38.2], radius: 40)], output: (formats: []),
            faces: (x_min: Mirror, x_max: Mirror, y_min: Mirror, y_max: Mirror, z_min: Mirror, z_max: Mirror),
            solids: [(shape: Box(min: [0, 0, 0], max: [48, 48, 2.2]), contact_angle: 160)])",
    );
    let errors = &desk.json("check drop.ron")["angle_too_steep_by"];
    // A descent that holds all levels of φ to one angle ends at 161.29°.
    assert_near(&errors["run"], 1.29, 0.15);
    assert_near(
        &desk.json("relax drop.ron")["drops"][0]["contact_angle"],
        160.0 + errors["relax"].as_f64().unwrap(),
        0.15,
    );
    desk.warns("check drop.ron --set faces.z_max=Wall(contact_angle:150)", "so use a solid");
}
