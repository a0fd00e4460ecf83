//! Real liquids in SI with every default: what is chosen, what is said of it, and when a run is over.

use super::*;

const WATER: &str = "(density: 998, kinematic_viscosity: 1e-6)";
const AIR: &str = "(density: 1.2, kinematic_viscosity: 1.5e-5)";
const OIL: &str = "(density: 850, kinematic_viscosity: 3.5e-5)";
const HONEY: &str = "(density: 1400, kinematic_viscosity: 7e-3)";

/// Half a drop of 16 cells on a wall, with `more` fields.
fn sessile(liquid: &str, more: &str) -> Desk {
    Desk::new(&format!(
        "Scene(size: [36, 28], units: SI(cell_size: 2.5e-5), fluids: (liquid: {liquid}, ambient: {AIR}, surface_tension: 0.05),
               faces: (x_min: Mirror, x_max: Mirror, y_min: Wall(contact_angle: 50), y_max: Mirror), output: (formats: []),
               initial_liquid: [Ball(center: [0, 0], radius: 4e-4)], {more})"
    ))
}

fn channel(liquid: &str, ambient: &str, speed: f64) -> Desk {
    Desk::new(&format!(
        "Scene(size: [96, 32], units: SI(cell_size: 5e-6), interface: (model: Immiscible), output: (formats: []),
               fluids: (liquid: {liquid}, ambient: {ambient}, surface_tension: 0.005),
               faces: (x_min: Inlet(velocity: {speed}, phase: Ambient), x_max: Pressure(value: 0, phase: Ambient),
                       y_min: Wall(contact_angle: 160), y_max: Wall(contact_angle: 160)),
               initial_liquid: [Ball(center: [1.2e-4, 8e-5], radius: 5e-5)])"
    ))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_quick_cases_of_creeping_flow_pass() {
    let report = Desk::new("").json("validate rounding oil_drop").to_string();
    assert!(report.matches(r#""verdict":"pass""#).count() == 10 && !report.contains("known_miss\""), "{report}");
}

#[test]
fn check_says_what_it_chose() {
    let honey = sessile(HONEY, "stop: (time: 1)").json("check drop.ron");
    assert!(
        honey["model"] == "Immiscible"
            && honey["step_limited_by"] == "the viscosity"
            && honey["warnings"] == Value::Array(vec![])
    );
    // The scaled Ohnesorge number is 3, and the one that is printed is the true one.
    assert_near(&honey["inertia_scale"], 9.8 * 9.8 / (1401.2 * 0.05 * 4e-4) / 9.0, 0.1);
    let length = 2.5e-5 * number(&honey["dimensionless"]["length_in_cells"]);
    assert_near(&honey["dimensionless"]["ohnesorge"], 9.8 / (1400.0 * 0.05 * length).sqrt(), 0.01);
    assert_near(&honey["slip_length"], 1e-9, 1e-15);
    assert!(number(&honey["estimated_seconds"]) > 0.0 && number(&honey["last_step"]) < 50_000.0);
    let said = honey["explanation"].to_string();
    assert!(
        ["Immiscible", "limited by the viscosity", "times the true ones", "1.0e-9 m", "takes about"]
            .iter()
            .all(|part| said.contains(part)),
        "{said}"
    );

    let pitch = sessile("(density: 1100, kinematic_viscosity: 1)", "").json("check drop.ron");
    assert_eq!(pitch["warnings"], Value::Array(vec![]));
    assert_eq!(sessile(WATER, "").json("check drop.ron")["inertia_scale"], 1.0);
    let pumped = channel(WATER, OIL, 3.33e-3).json("check drop.ron");
    assert_near(&pumped["dimensionless"]["capillary"], 0.0198, 1e-4);
    assert!(pumped["explanation"].to_string().contains("faces.x_min has a capillary number of 1.98e-2"));
}

#[test]
fn inertia_is_kept_where_it_counts() {
    let desk = sessile(HONEY, "");
    let scale = |options: &str| number(&desk.json(&format!("check drop.ron --set {options}"))["inertia_scale"]);
    let falling = "gravity=[0,-9.81] --set initial_liquid[0]=Ball(center:[0,4e-4],radius:2.5e-4)";
    for options in ["units.inertia=Exact", "initial_velocity=[0,-1e-4]", falling, "units.time_step=1e-8"] {
        assert_eq!(scale(options), 1.0, "{options}");
    }
    assert!(scale("gravity=[0,-9.81]") > 100.0);
    // Along a periodic axis everything falls, unless a plate is in the way.
    let periodic = "gravity=[0,-9.81] --set faces=() --set solids=[(shape:Box(min:[0,0],max:[WIDTH,1e-4]))]";
    assert!(scale(&periodic.replace("WIDTH", "4e-4")) == 1.0 && scale(&periodic.replace("WIDTH", "9e-4")) > 100.0);
    desk.warns("check drop.ron --set units.inertia=Scaled(1e5)", "inertia that the real one lacks");
    desk.fails("check drop.ron --set units.inertia=Scaled(0.5)", 2, "units.inertia: must be from 1.0");
}

#[test]
fn weights_and_pressures_are_the_true_ones() {
    // So much that the weight is well above the surface tension, to a few per cent of which a force is known.
    let desk = sessile(HONEY, "gravity: [0, -981]");
    desk.write(
        "drop.ron",
        desk.text("drop.ron").replace("Ball(center: [0, 0], radius: 4e-4)", "Box(min: [0, 0], max: [1, 4e-4])"),
    );
    let summary = desk.json("run drop.ron --steps 2000");
    assert!(number(&summary["inertia_scale"]) > 10.0);
    let weight = (1400.0 - 1.2) * 981.0 * 4e-4 * 9e-4;
    assert_near(&summary["forces"][0]["force"][1], -weight, 0.01 * weight);
}

#[test]
fn a_stated_step_and_mobility_get_nothing_chosen() {
    let desk = sessile(HONEY, "interface: (mobility: 1e-12)");
    desk.json("run drop.ron --set units.time_step=1e-8 --steps 0 --out out");
    let scene = desk.text("out/scene.ron");
    assert!(["CahnHilliard", "sharpening: 0.001,", "sample_every: 1000,"].iter().all(|part| scene.contains(part)));
    assert!(["slip_length", "inertia", "damping_time"].iter().all(|part| !scene.contains(part)), "{scene}");
}

#[test]
fn a_run_with_friction_and_scaled_inertia_resumes_bit_for_bit() {
    for (liquid, options) in [(HONEY, "faces.y_min.line_friction=50"), (WATER, "units.time_step=1e-7")] {
        let (desk, run) = (sessile(liquid, ""), format!("run drop.ron --set {options} --set output.sample_every=50"));
        let whole = desk.json(&format!("{run} --steps 400 --out whole"));
        desk.json(&format!("{run} --steps 171 --out broken"));
        let broken = desk.json("resume broken --steps 400");
        super::resume::assert_same_results(&desk);
        assert!(["warnings", "doubts", "inertia_scale"].iter().all(|&name| whole[name] == broken[name]));
    }
}

#[test]
fn stored_runs_go_on_with_the_physics_that_they_began_with() {
    // Each has the φ that its release came to. In the first, the slip length set the mobility.
    for sample in ["version_3_slip", "version_3_friction"] {
        let desk = Desk::new("");
        desk.copy_sample(sample, "old");
        for steps in [250, 400] {
            desk.json(&format!("resume old --steps {steps}"));
        }
        let [found, expected] = ["phi", "phi_at_400"].map(|name| desk.array::<f32>(&format!("old/{name}.npy")).1);
        assert!(largest_difference(&found, &expected) < 2e-5, "{sample}");
    }
}

#[test]
fn a_shorter_step_does_not_damp_water_at_a_wall_more() {
    let desk = sessile(WATER, "stop: (time: 1.5e-3)");
    let step = number(&desk.json("check drop.ron")["time_step"]);
    let height = |step: f64| {
        desk.json(&format!("run drop.ron --force --set units.time_step={step}"))["drops"][0]["height"].clone()
    };
    assert_near(&height(step / 16.0), number(&height(step)), 0.05 * 2.5e-5);
}

#[test]
fn a_measured_friction_sets_the_speed_of_a_line() {
    // It is so high that the drop stays a cap, and the viscous part is a few per cent.
    let desk = sessile(HONEY, "");
    let angle_at = |seconds: u32| {
        let surface = "--set faces.y_min.line_friction=5000 --angle 70";
        desk.json(&format!("run drop.ron {surface} --set stop.time={seconds} --force"))["drops"][0]["contact_angle"]
            .clone()
    };
    let (first, area) = (number(&angle_at(1)), 0.5 * std::f64::consts::PI * 4e-4 * 4e-4);
    let foot = |angle: f64| angle.sin() * (area / (angle - angle.sin() * angle.cos())).sqrt();
    let mut angle = first.to_radians();
    for _ in 0..1000 {
        let speed = 0.05 * (70_f64.to_radians().cos() - angle.cos()) / 5000.0;
        angle -= 8e-3 * speed * 1e-6 / (foot(angle - 1e-6) - foot(angle));
    }
    assert_near(&angle_at(9), angle.to_degrees(), 0.06 * (first - angle.to_degrees()));
}

#[test]
fn friction_leaves_resting_states_and_drain_alone() {
    let desk = sessile(HONEY, "");
    let phi = |options: &str| {
        assert_eq!(desk.json(&format!("relax drop.ron --out out --force{options}"))["warnings"], Value::Array(vec![]));
        desk.read("out/phi.npy")
    };
    assert!(phi("") == phi(" --set faces.y_min.line_friction=50 --set interface.slip_length=1e-8"));
    // No flow is stepped, so it cannot be unstable.
    phi(" --set interface.model=CahnHilliard");
    desk.warns("check drop.ron --set interface.model=CahnHilliard", "density ratio");

    desk.json("drain drop.ron --set faces.y_min.line_friction=50 --steps 20 --stages 1 --out drained");
    let scene = desk.text("drained/scene.ron");
    assert!(!scene.contains("slip_length") && !scene.contains("line_friction"), "{scene}");
}

#[test]
fn a_drop_that_travels_or_a_bubble_that_rises_has_not_settled() {
    for speed in [0.01, 1e-5] {
        let summary = channel(WATER, OIL, speed).json("run drop.ron --set stop.steps=15000");
        assert!(summary["ending"] == "step_limit" && summary["doubts"] == Value::Array(vec![]), "{summary}");
    }
    let bubble = Desk::new(
        "Scene(size: [32, 96], interface: (model: Immiscible), gravity: [0, -2e-7], stop: (steps: 40000), output: (formats: []),
               faces: (x_min: Mirror, x_max: Wall(), y_min: Wall(), y_max: Wall()), initial_liquid: [Not(Ball(center: [0, 30], radius: 12))])",
    );
    assert_eq!(bubble.json("run drop.ron")["ending"], "step_limit");
    assert_eq!(bubble.json("run drop.ron --force --set gravity=[0,0]")["ending"], "settled");
}

#[test]
fn a_result_says_when_it_is_not_to_be_believed() {
    let desk = sessile(HONEY, "");
    let doubts =
        |options: &str| desk.json(&format!("run drop.ron --force --steps 4000{options}"))["doubts"].to_string();
    assert_eq!(doubts(""), "[]");
    assert!(doubts(" --set interface.mobility=1e-7 --set units.time_step=5e-9").contains("diffusion moves"));
    let falling = " --set gravity=[0,-9.81] --set initial_liquid[0]=Ball(center:[0,4.2e-4],radius:2.5e-4) --set units.inertia=Scaled(300)";
    assert!(
        doubts(&format!("{falling} --set size=[36,200] --set initial_liquid[0].center=[0,4.5e-3]"))
            .contains("the scaled inertia mattered")
    );
    let steep =
        " --set interface.slip_length=1e-6 --angle 130 --set initial_liquid[0]=Ball(center:[0,2.8e-4],radius:3e-4)";
    assert!(doubts(steep).contains("the slip length was not reached"));
    desk.warns(&format!("check drop.ron{steep}"), "friction can only shorten it");
    assert!(number(&desk.json(&format!("check drop.ron{steep}"))["slip_length_reached"]) < 1e-8);
}

#[test]
fn a_pumped_gas_gets_a_step_at_which_it_is_stiff() {
    let facts = channel(WATER, AIR, 0.05).json("check drop.ron");
    assert!(
        facts["step_limited_by"].as_str().unwrap().contains("stiffness") && facts["warnings"] == Value::Array(vec![])
    );
    // Laplace's pressure of the drop, over ρc².
    assert!(0.005 / 5e-5 / (1.2 * 0.6 * (5e-6 / number(&facts["time_step"])).powi(2)) < 0.01);
}
