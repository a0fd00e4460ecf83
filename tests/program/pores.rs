//! Pore spaces: across periodic faces, between open layers, and with patches.

use super::*;

/// Rolled by so many columns and rows.
fn image([width, height]: [usize; 2], [right, up]: [usize; 2], is_solid: impl Fn(usize, usize) -> bool) -> Vec<u8> {
    (0..width * height).map(|i| is_solid((i % width + right) % width, (i / width + up) % height).into()).collect()
}

#[test]
fn a_channel_that_winds_through_the_sides_connects() {
    let desk = Desk::new(r#"Scene(size: [32, 24], solids: [(shape: Image(path: "image.raw"))])"#);
    let measure = |up: usize| {
        desk.write("image.raw", image([32, 24], [0, up], |x, y| !(y < 6 && x < 20 || y >= 18 && x >= 12)));
        // Its two ends do not meet when the image is repeated along x.
        assert_eq!(desk.json("check drop.ron")["pores_connect"], serde_json::json!({"x": false, "y": false}));
        let open = "--set faces.x_min=Pressure(value:0,phase:Liquid) --set faces.x_max=Pressure(value:0,phase:Liquid)";
        assert_eq!(desk.json(&format!("check drop.ron {open}"))["pores_connect"]["x"], true);
        desk.fails("permeability image.raw --size 32,24 --drive force", 2, "when the image is repeated");
        desk.json("permeability image.raw --size 32,24 --periodic")["permeability_cells2"].clone()
    };
    assert_near(&measure(0), measure(12).as_f64().unwrap(), 1e-4);
}

#[test]
fn a_periodic_medium_has_one_permeability_however_it_is_rolled() {
    let (desk, mut random) = (Desk::new(""), fastrand::Rng::with_seed(3));
    let is_solid =
        |x: usize, y: usize| (x as f64 - 23.5).hypot(y as f64 - 23.5) < 48.0 * (0.2 / std::f64::consts::PI).sqrt();
    let found = ["cpu", "cpu", "cpu", "software"].map(|device| {
        desk.write("image.raw", image([48, 48], [random.usize(..48), random.usize(..48)], is_solid));
        let result =
            desk.json(&format!("permeability image.raw --size 48,48 --drive force --viscosity 0.5 --device {device}"));
        result["permeability_cells2"].clone()
    });
    // Sangani and Acrivos give a drag of 51.53.
    assert_near(&found[0], 48.0 * 48.0 / 51.53, 1.3);
    found.iter().for_each(|value| assert_near(value, found[0].as_f64().unwrap(), 0.005));
}

#[test]
fn breakthrough_and_trapping_see_through_periodic_sides() {
    let desk = Desk::new(
        "Scene(size: [64, 48], faces: (x_min: Pressure(value: 1e-4, phase: Liquid), x_max: Pressure(value: 0, phase: Ambient)),
               initial_liquid: [Box(min: [0, 0], max: [40, 12]), Box(min: [24, 36], max: [64, 48])])",
    );
    assert_eq!(desk.json("run drop.ron --steps 0")["displacement"]["breakthrough"], true);
    // Now the ambient fluid fills those two boxes, and the first has its way out through the second.
    let inverse = "initial_liquid=[Not(Union([Box(min:[0,0],max:[40,12]),Box(min:[24,36],max:[64,48])]))]";
    assert_eq!(
        desk.json(&format!("run drop.ron --steps 0 --force --set {inverse}"))["displacement"]["trapped_clusters"],
        0
    );
}

const THROAT: &str = "Scene(size: [80, 40], faces: (y_min: Wall(), y_max: Wall()), interface: (model: Immiscible), output: (formats: []),
    solids: [(shape: Union([Box(min: [20, 0], max: [60, 12]), Box(min: [20, 28], max: [60, 40])]), SURFACE)])";

#[test]
fn drain_takes_the_wetting_fluid_from_the_patches() {
    let drain = |own: u32, patch: Option<u32>| {
        let patch = patch.map_or(String::new(), |angle| {
            format!("(shape: Box(min: [-9, -9], max: [99, 99]), contact_angle: {angle})")
        });
        let desk = Desk::new(&THROAT.replace("SURFACE", &format!("contact_angle: {own}, patches: [{patch}]")));
        desk.json("drain drop.ron --steps 200 --stages 1")
    };
    for (own, patch, wetting) in [(100, 30, "liquid"), (30, 140, "ambient")] {
        let (patched, plain) = (drain(own, Some(patch)), drain(patch, None));
        assert!(patched["wetting_fluid"] == wetting && patched["stages"] == plain["stages"], "{patched}");
    }
}

#[test]
fn open_layers_do_not_count_in_porosity_or_saturation() {
    let desk = Desk::new(&THROAT.replace("SURFACE", "contact_angle: 30"));
    // The wetting liquid fills the last three quarters of the throat, and the layers behind it.
    let summary =
        desk.json("drain drop.ron --steps 20 --stages 1 --set initial_liquid=[HalfSpace(point:[30,0],normal:[-1,0])]");
    assert_near(&summary["porosity"], 0.4, 1e-12);
    assert_near(&summary["stages"][0]["saturation"], 0.75, 0.002);
    let facts = desk.json("check results/drop/scene.ron");
    assert!(facts["porosity"] == 0.4 && facts["sample_layers"][0] == serde_json::json!([20, 60]));
}
