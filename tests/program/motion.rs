//! Things that move: carried drops, the start, sound, thin pores, and what is said when it goes wrong.

use super::physics::start;
use super::*;

const WATER: &str = "interface: (model: Immiscible), fluids: (liquid: (density: 998, kinematic_viscosity: 1e-6),
    ambient: (density: 1.2, kinematic_viscosity: 1.5e-5), surface_tension: 0.072)";

#[test]
fn a_drop_keeps_up_with_the_flow() {
    let open = "x_min: Inlet(velocity: 0.002, phase: Ambient), x_max: Pressure(value: 0, phase: Ambient)";
    for (device, faces, speed) in [("cpu", "", 0.002), ("cpu", open, 0.002), ("software", "", 0.01)] {
        let mut simulation = start(
            &format!(
                "size: [128, 48], faces: ({faces}), initial_velocity: [{speed}, 0], initial_liquid: [Ball(center: [30, 24], radius: 14)]"
            ),
            device,
        );
        simulation.advance((60.0 / speed) as u64).unwrap();
        let moved = simulation.drops().unwrap()[0].centroid[0] - 30.0;
        assert!((58.5..60.5).contains(&moved), "{moved} on {device} with {faces:?}");
        assert!(simulation.phi().unwrap().iter().all(|phi| (-0.01..1.01).contains(phi)));
    }
}

#[test]
fn paper_warns_of_its_friction_only_where_something_moves() {
    let desk = Desk::new("Scene(size: [128, 64], scheme: Paper, initial_liquid: [Ball(center: [30, 32], radius: 14)])");
    let warns =
        |options: &str| desk.json(&format!("check drop.ron{options}"))["warnings"].to_string().contains("friction");
    assert!(warns(" --set initial_velocity=[0.002,0]") && warns(" --set gravity=[0,-1e-7]"));
    assert!(!warns("") && !warns(" --set initial_velocity=[0.01,0] --set scheme=CutCell"));
}

#[test]
fn each_drop_and_bubble_starts_with_its_own_laplace_pressure() {
    for (scheme, device) in [("CutCell", "cpu"), ("Paper", "cpu"), ("CutCell", "software")] {
        // A drop with a bubble in it, and a smaller one across the periodic faces.
        let mut simulation = start(
            &format!(
                "size: [160, 96], scheme: {scheme}, initial_liquid: [Ball(center: [0, 48], radius: 16), Ball(center: [160, 48], radius: 16),
                 Intersection([Ball(center: [80, 48], radius: 40), Not(Ball(center: [80, 48], radius: 20))])]"
            ),
            device,
        );
        for steps in [0, 300] {
            simulation.advance(steps).unwrap();
            let pressure = simulation.pressure().unwrap();
            for (x, curvature) in [(0, 1.0 / 16.0), (50, 1.0 / 40.0), (80, 1.0 / 40.0 + 1.0 / 20.0)] {
                let fraction = (pressure[48 * 160 + x] - pressure[28]) / (0.005 * curvature);
                assert!(
                    (fraction - 1.0).abs() < 0.05,
                    "{scheme} on {device}: {fraction} at x = {x} after {steps} steps"
                );
            }
        }
    }
}

#[test]
fn layers_and_a_resting_puddle_start_hydrostatic() {
    let closed = "gravity: [0, -5e-6], faces: (y_min: Wall(contact_angle: 120), y_max: Wall())";
    let mut pool =
        start(&format!("size: [16, 64], {closed}, initial_liquid: [Box(min: [0, 0], max: [16, 24])]"), "cpu");
    let pressure = pool.pressure().unwrap();
    let weight = 5e-6 * (10.0 * 21.5 + 37.5);
    assert!(((pressure[2 * 16] - pressure[61 * 16]) / weight - 1.0).abs() < 0.01);

    // A plate bears the weight in a periodic box. The air lies across the periodic face, and ends under the plate.
    let mut on_plate = start(
        "size: [16, 64], gravity: [0, -5e-6], solids: [(shape: Box(min: [0, 10], max: [16, 16]))],
         initial_liquid: [Box(min: [0, 16], max: [16, 40])]",
        "cpu",
    );
    let pressure = on_plate.pressure().unwrap();
    assert!(((pressure[18 * 16] - pressure[7 * 16]) / 5e-6 / (10.0 * 21.5 + 31.5) - 1.0).abs() < 0.01);

    // It fills less than half of any layer.
    let scene = format!("Scene(size: [200, 48], {closed}, initial_liquid: [Ball(center: [100, 0], radius: 30)])");
    let mut puddle =
        meniscus::Simulation::relaxed(&meniscus::Scene::parse(&scene).unwrap(), &meniscus::Device::Cpu).unwrap();
    let pressure = puddle.pressure().unwrap();
    let gradient = |x: usize| (pressure[2 * 200 + x] - pressure[10 * 200 + x]) / (8.0 * 5e-6);
    assert!((gradient(100) - 10.0).abs() < 0.1 && (gradient(5) - 1.0).abs() < 0.01);
}

#[test]
fn water_in_air_has_laplaces_pressure_on_the_shaders_too() {
    let mirrors = "faces: (x_min: Mirror, x_max: Mirror, y_min: Mirror, y_max: Mirror)";
    let mut simulation = start(
        &format!(
            "size: [32, 32], units: SI(cell_size: 2e-5), {mirrors}, {WATER}, initial_liquid: [Ball(center: [0, 0], radius: 3.6e-4)]"
        ),
        "software",
    );
    simulation.advance(3000).unwrap();
    for _ in 0..70 {
        simulation.advance(1).unwrap();
        let pressure = simulation.pressure().unwrap();
        assert!((pressure[0] - pressure[1023] - 200.0).abs() < 3.0);
    }
}

#[test]
fn a_pore_one_voxel_wide_is_stable() {
    let desk = Desk::new(
        r#"Scene(size: [8, 8, 8], interface: (model: Immiscible), gravity: [0, 0, 1e-5], initial_liquid: [Box(min: [0, 0, 0], max: [8, 8, 8])],
                 fluids: (liquid: (density: 1, kinematic_viscosity: 0.067), surface_tension: 0.01),
                 solids: [(shape: Image(path: "pore.raw"), contact_angle: 45)])"#,
    );
    let pore = [3 * 64 + 3 * 8 + 3, 4 * 64 + 3 * 8 + 3, 5 * 64 + 4 * 8 + 3];
    desk.write("pore.raw", (0..512).map(|index| u8::from(!pore.contains(&index))).collect::<Vec<_>>());
    for device in DEVICES {
        let summary = desk.json(&format!("run drop.ron --steps 600 --out {device} --device {device}"));
        let phi = desk.array::<f32>(&format!("{device}/phi.npy")).1;
        assert!(
            pore.iter().all(|&index| (phi[index] - 1.0).abs() < 1e-3) && summary["max_speed"].as_f64().unwrap() < 1e-4
        );
    }
}

#[test]
fn a_divergence_is_warned_of_and_names_its_cause() {
    let desk = Desk::new(DROP);
    for (options, cause) in [
        ("--set interface.mobility=20", "interface.mobility"),
        ("--set fluids.surface_tension=1 --set interface.mobility=1e-4", "fluids.surface_tension"),
        ("--set gravity=[4e-4,0] --set solids=[]", "gravity along a periodic axis"),
    ] {
        assert!(desk.json(&format!("check drop.ron {options}"))["warnings"].to_string().contains(cause));
        desk.fails(&format!("run drop.ron --force --steps 3000 {options}"), 3, &format!("The likely cause: {cause}"));
    }
}

#[test]
fn a_compressed_fluid_is_reported() {
    // A column of water falls on the air that is shut in below it.
    let desk = Desk::new(&format!(
        "Scene(size: [8, 64], units: SI(cell_size: 2e-5), {WATER}, faces: (y_min: Wall(), y_max: Wall()), initial_velocity: [0, -0.2],
               initial_liquid: [Box(min: [0, 3e-4], max: [1.6e-4, 9e-4])], output: (sample_every: 100, formats: []))"
    ));
    let doubts =
        |options: &str| desk.json(&format!("run drop.ron --steps 1000 --force{options}"))["doubts"].to_string();
    assert!(doubts("").contains("the ambient fluid was compressed"));
    assert_eq!(doubts(" --set initial_velocity=[0,0] --set gravity=[0,-9.81]"), "[]");
}
