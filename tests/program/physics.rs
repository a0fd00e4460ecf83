//! Outside answers. The quick validation set holds more.

use meniscus::{Device, Scene, Simulation};

use super::*;

pub(super) fn start(fields: &str, device: &str) -> Simulation {
    Simulation::new(&Scene::parse(&format!("Scene({fields})")).unwrap(), &device.parse().unwrap()).unwrap()
}

#[test]
fn laplace_poiseuille_and_spreading_hold() {
    let report =
        Desk::new("").json("validate laplace poiseuille spreading flat_2d scanned_caps permeability --threads 1");
    assert!(report["failed"] == 0 && report["passed"].as_u64().unwrap() > 60);
    let flat = report["cases"].as_array().unwrap().iter().find(|case| case["name"] == "flat_2d").unwrap();
    assert!(flat["checks"][0]["prescribed"] == 10.0 && flat["checks"][0]["verdict"] == "known_miss");
    assert_eq!(report["cases"][0]["interfaces"][0], "mobility 0.5");
}

#[test]
fn the_shaders_follow_the_spreading_curve() {
    let mut simulation = start(
        "size: [128, 64], scheme: Paper, solids: [(shape: Not(Box(min: [0, 6.5], max: [128, 59.5])), contact_angle: 60)],
         initial_liquid: [Ball(center: [64.5, 6.5], radius: 25)]",
        "software",
    );
    simulation.advance(10_000).unwrap();
    assert!((simulation.drops().unwrap()[0].contact_angle.unwrap() - 85.5).abs() < 0.5);
}

#[test]
fn a_mirrored_quarter_equals_the_whole() {
    for (variant, device) in [
        ("scheme: Paper", "cpu"),
        ("scheme: CutCell", "cpu"),
        ("interface: (model: Immiscible)", "cpu"),
        ("scheme: CutCell", "software"),
    ] {
        let run = |size: &str, faces: &str, middle: usize| {
            let mut simulation = start(
                &format!(
                    "size: [{size}, 32], {variant}, faces: ({faces}), initial_liquid: [Ball(center: [{middle}, {middle}, 17], radius: 10)],
                     solids: [(shape: Ball(center: [{middle}, {middle}, 8], radius: 7), contact_angle: 40)]"
                ),
                device,
            );
            simulation.advance(101).unwrap();
            (simulation.phi().unwrap(), simulation.drops().unwrap().swap_remove(0))
        };
        let ((whole, drop), (quarter, part)) =
            (run("32, 32", "", 16), run("16, 16", "x_min: Mirror, x_max: Mirror, y_min: Mirror, y_max: Mirror", 0));
        let corner: Vec<f32> =
            (0..whole.len()).filter(|i| i % 32 >= 16 && i / 32 % 32 >= 16).map(|i| whole[i]).collect();
        assert!(largest_difference(&corner, &quarter) < 1e-5, "{variant} on {device}");
        assert!(
            (drop.contact_angle.unwrap() - part.contact_angle.unwrap()).abs() < 0.1
                && (drop.volume / part.volume - 4.0).abs() < 1e-3
        );
    }
}

#[test]
fn a_flat_interface_does_not_excite_the_odd_even_mode() {
    for scheme in ["Paper", "CutCell"] {
        let layers = "size: [4, 64], fluids: (liquid: (density: 1), surface_tension: 0.02), initial_liquid: [Box(min: [0, 16], max: [4, 48])]";
        let mut simulation = start(&format!("scheme: {scheme}, {layers}"), "cpu");
        simulation.advance(100_000).unwrap();
        assert!(simulation.velocity().unwrap()[1].iter().all(|speed| speed.abs() < 1e-5), "{scheme}");
    }
}

#[test]
fn relaxing_keeps_each_drop_and_feels_gravity() {
    let floor = "size: [200, 48], faces: (y_min: Wall(contact_angle: 120), y_max: Mirror)";
    let relaxed = |fields: &str| {
        Simulation::relaxed(&Scene::parse(&format!("Scene({floor}, {fields})")).unwrap(), &Device::Cpu).unwrap()
    };
    let drops = relaxed("initial_liquid: [Ball(center: [50, 0], radius: 30), Ball(center: [140, 0], radius: 16)]")
        .drops()
        .unwrap();
    for (drop, radius) in drops.iter().zip([30.0_f64, 16.0]) {
        assert!(
            (drop.volume / (0.5 * std::f64::consts::PI * radius * radius) - 1.0).abs() < 0.01
                && (drop.contact_angle.unwrap() - 120.0).abs() < 0.5
        );
    }
    // A wide puddle is 2 √(σ / Δρ g) sin(θ/2) deep.
    let phi = relaxed("gravity: [0, -5.5556e-6], initial_liquid: [Box(min: [35, 0], max: [165, 20])]").phi().unwrap();
    let depth: f32 = phi.iter().skip(100).step_by(200).sum();
    assert!(drops.len() == 2 && (depth / 17.32 - 1.0).abs() < 0.02, "{depth}");
}

#[test]
fn si_units_give_the_same_field_as_lattice_units() {
    let mut lattice = start(
        "size: [64, 40], gravity: [0, -1e-6], solids: [(shape: Box(min: [0, 0], max: [64, 6.5]), contact_angle: 60)],
         initial_liquid: [Ball(center: [32, 6.5], radius: 16)]",
        "cpu",
    );
    // A cell is 10 µm, a step 1 µs and the unit of density 100 kg/m³.
    let mut si = start(
        "size: [64, 40], units: SI(cell_size: 1e-5, time_step: 1e-6), interface: (mobility: 1e-10), gravity: [0, -10],
         fluids: (liquid: (density: 1000, kinematic_viscosity: 1e-5), ambient: (density: 100, kinematic_viscosity: 1e-5), surface_tension: 5e-4),
         solids: [(shape: Box(min: [0, 0], max: [64e-5, 6.5e-5]), contact_angle: 60)], initial_liquid: [Ball(center: [32e-5, 6.5e-5], radius: 16e-5)]",
        "cpu",
    );
    [&mut lattice, &mut si].into_iter().for_each(|simulation| simulation.advance(500).unwrap());
    assert!(largest_difference(&lattice.phi().unwrap(), &si.phi().unwrap()) < 1e-6);
    let in_pascals: Vec<f32> = lattice.pressure().unwrap().iter().map(|pressure| pressure * 1e4).collect();
    assert!(largest_difference(&in_pascals, &si.pressure().unwrap()) < 1e-3);
    assert!((si.drops().unwrap()[0].volume / lattice.drops().unwrap()[0].volume / 1e-10 - 1.0).abs() < 1e-5);
}

#[test]
fn a_drop_leaves_through_a_pressure_face_and_the_flows_balance() {
    let desk = Desk::new(
        "Scene(size: [64, 32], interface: (model: Immiscible), initial_liquid: [Ball(center: [30, 16], radius: 10)],
               faces: (x_min: Inlet(velocity: 0.005, phase: Ambient), x_max: Pressure(value: 0, phase: Ambient)))",
    );
    let summary = desk.json("run drop.ron --steps 14000 --out out");
    assert!(summary["drops"].as_array().unwrap().is_empty() && summary["mass_drift"] == 0.0);
    assert_near(&summary["displacement"]["saturation"], 0.0, 1e-4);
    assert_near(&summary["displacement"]["ambient_inflow"], 0.16, 1e-5);
    assert_near(&summary["displacement"]["ambient_outflow"], 0.16, 1e-3);
    assert!(desk.text("out/series.csv").lines().next().unwrap().contains("saturation,breakthrough,trapped_clusters"));
}

#[test]
fn an_inlet_does_not_pump_up_a_closed_pore() {
    let desk = Desk::new(
        "Scene(size: [32, 32], solids: [(shape: Union([Box(min: [0, 16], max: [32, 22]), Box(min: [8, 16], max: [32, 32])]))],
               faces: (x_min: Inlet(velocity: 0.004, phase: Ambient), x_max: Pressure(value: 0, phase: Ambient), y_min: Mirror, y_max: Mirror))",
    );
    let flows = desk.json("run drop.ron --steps 4000")["displacement"].clone();
    assert_near(&flows["ambient_inflow"], 0.064, 0.001);
    assert_near(&flows["ambient_outflow"], 0.064, 0.001);
}

#[test]
fn a_slit_drains_at_its_entry_pressure_and_fills_again() {
    // 2σ cos θ / H is 0.0035 in the wide part and 0.0059 in the narrow one.
    let desk = Desk::new(
        "Scene(size: [72, 14], interface: (model: Immiscible, mobility: 0.05), faces: (y_min: Mirror, y_max: Mirror),
               solids: [(shape: Union([Box(min: [0, 10], max: [72, 14]), Box(min: [50, 6], max: [72, 14])]), contact_angle: 45)], output: (formats: []),
               fluids: (liquid: (density: 5, kinematic_viscosity: 0.03), ambient: (density: 5, kinematic_viscosity: 0.03), surface_tension: 0.05),
               initial_liquid: [HalfSpace(point: [12, 0], normal: [-1, 0])])",
    );
    let stages = desk.json("drain drop.ron --pressures 0.003,0.0045 --out out --steps 60000")["stages"].clone();
    let saturations = [0, 1, 3].map(|stage| stages[stage]["saturation"].as_f64().unwrap());
    assert!(saturations[0] > 0.8 && (0.15..0.35).contains(&saturations[1]) && saturations[2] > 0.85, "{saturations:?}");
    assert!(
        stages[1]["breakthrough"] == false && stages[0]["converged"] == true && stages[3]["branch"] == "imbibition",
        "{stages}"
    );
    assert!(desk.text("out/drainage.csv").lines().count() == 5 && desk.path("out/drainage.png").exists());
}

#[test]
fn the_turning_point_of_an_angle_does_not_pass_for_rest() {
    // The drop starts at 65°, and its angle rises a little before it falls.
    let desk = Desk::new(
        "Scene(
            size: [96, 104],
            solids: [(shape: Ball(center: [48, 36], radius: 30), contact_angle: 60)],
            initial_liquid: [Ball(center: [48, 66], radius: 25)],
            stop: (steps: 20000),
            output: (every: 0, sample_every: 100),
        )",
    );
    let summary = desk.json("run drop.ron");
    assert!(summary["drops"][0]["contact_angle"].as_f64().unwrap() > 62.0);
    assert_eq!(summary["converged"], false);
}

#[test]
fn a_validation_that_judges_nothing_fails() {
    Desk::new("").fails("validate rebound", 1, "nothing was judged in rebound");
}
