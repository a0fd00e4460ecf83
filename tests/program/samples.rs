//! Samples that are no cubes of sandstone: membranes, felts, round cores, fractures and single slices.

use std::f64::consts::PI;

use super::*;

/// Writes a raw image, and returns the words that name it.
fn sample(desk: &Desk, name: &str, size: [usize; 3], label: impl Fn([usize; 3]) -> u8) -> String {
    let node = |i: usize| [i % size[0], i / size[0] % size[1], i / size[0] / size[1]];
    desk.write(&format!("{name}.raw"), Vec::from_iter((0..size.iter().product()).map(|i| label(node(i)))));
    format!("{name}.raw --size {},{},{}", size[0], size[1], size[2])
}

fn warnings(result: &Value) -> String {
    result["warnings"].to_string()
}

/// Fibres along z with a tenth of the volume, 24 voxels apart.
fn fibre([x, y, _]: [usize; 3]) -> u8 {
    (((x % 24) as f64 - 11.5).hypot((y % 24) as f64 - 11.5) < 24.0 * (0.1 / PI).sqrt()).into()
}

fn tube([_, y, z]: [usize; 3]) -> u8 {
    ((y as f64 - 9.5).hypot(z as f64 - 9.5) > 7.0).into()
}

#[test]
fn a_slanted_membrane_passes_flow_only_through_its_hole() {
    let desk = Desk::new("");
    let is_hole = |y: usize, z: usize| (11..13).contains(&y) && (11..13).contains(&z);
    let pierced = sample(&desk, "pierced", [48, 24, 24], |[x, y, z]| (x == y + 12 && !is_hole(y, z)).into());
    let found = DEVICES.map(|device| desk.json(&format!("permeability {pierced} --steps 300 --device {device}")));
    assert_near(&found[1]["permeability_voxels2"], found[0]["permeability_voxels2"].as_f64().unwrap(), 1e-4);
    // A Stokes solver on a staggered grid gives 0.078.
    assert_near(&desk.json(&format!("permeability {pierced}"))["permeability_voxels2"], 0.078, 0.25 * 0.078);
    let invaded = desk.json(&format!("invade {pierced} --pressures 0.3"));
    assert!(invaded["entry_pressure"].is_null() && warnings(&invaded).contains("holes seem wider"));
}

/// Two square pores that touch at a corner. The lower is full of liquid, which wets.
const CORNERS: &str = r#"Scene(size: [24, 24], solids: [(shape: Image(path: "pores.raw"), contact_angle: 20)],
    initial_liquid: [Box(min: [0, 0], max: [12, 12])], output: (formats: []))"#;

fn corners([x, y, _]: [usize; 3]) -> u8 {
    (![2..12, 12..22].iter().any(|pore| pore.contains(&x) && pore.contains(&y))).into()
}

#[test]
fn no_liquid_passes_between_pores_that_touch_at_a_corner() {
    let desk = Desk::new(CORNERS);
    sample(&desk, "pores", [24, 24, 1], corners);
    let in_upper_pore = |folder: &str| {
        let phi = desk.array::<f32>(&format!("{folder}/phi.npy")).1;
        (12..22).flat_map(|y| &phi[24 * y + 12..24 * y + 22]).sum::<f32>()
    };
    for (device, model) in [("cpu", "CahnHilliard"), ("cpu", "Immiscible"), ("software", "CahnHilliard")] {
        let run = format!("run drop.ron --set interface.model={model} --device {device} --force");
        desk.json(&format!("{run} --steps 0 --out start"));
        desk.json(&format!("{run} --steps 1000 --out end"));
        // A side of the pore holds a hundred times as much.
        assert!((in_upper_pore("end") - in_upper_pore("start")).abs() < 0.1, "{device}, {model}");
    }
    let both = desk.json("relax drop.ron --steps 0 --set initial_liquid=[Box(min:[0,0],max:[24,24])]");
    assert_eq!(both["drops"].as_array().unwrap().len(), 2);
}

#[test]
fn a_checkpoint_from_before_such_corners_were_sealed_goes_on_smoothly() {
    let desk = Desk::new("");
    desk.copy_sample("version_3_corners", "old");
    let phi = |steps: u32| {
        assert_eq!(desk.json(&format!("resume old --steps {steps}"))["mass_drift"], 0.0);
        desk.array::<f32>("old/phi.npy").1
    };
    let (before, after) = (phi(500), phi(502));
    assert!(largest_difference(&before, &after) < 0.02 && phi(2000).iter().all(|phi| (-0.1..1.1).contains(phi)));
}

#[test]
fn side_walls_are_named_and_mirrors_take_them_away() {
    let desk = Desk::new("");
    let fibres = sample(&desk, "fibres", [48, 24, 12], fibre);
    let walled = desk.json(&format!("permeability {fibres}"));
    assert!(walled["side_drag"].as_f64().unwrap() > 0.5 && warnings(&walled).contains("--sides mirror"));
    let mirrored = desk.json(&format!("permeability {fibres} --sides mirror"));
    // Sangani and Acrivos give a drag of 24.83 at a tenth, and these voxels hold 9 %.
    assert_near(&mirrored["permeability_voxels2"], 25.2, 0.5);
    assert!(mirrored["side_drag"] == 0.0 && !warnings(&mirrored).contains("side walls"));
    let periodic = ["--sides periodic", "--periodic"].map(|sides| desk.json(&format!("permeability {fibres} {sides}")));
    assert_eq!(periodic[0], periodic[1]);
    desk.fails(&format!("permeability {fibres} --sides wall --periodic"), 2, "contradicts --periodic");

    // Between walls a slit of 12 voxels fills at 2σ cos θ / 12. With mirrors it is open space beside one solid.
    let slit = sample(&desk, "slit", [40, 16, 1], |[_, y, _]| (y >= 12).into());
    for (sides, width) in [("wall", 12.0), ("mirror", 24.0)] {
        let found = desk.json(&format!("relperm {slit} --sides {sides} --angle 60 --pressures 0.2 --force"));
        assert_near(&found["invasion"]["entry_pressure"], 1.0 / width, 0.05 / width);
        assert_eq!(warnings(&found).contains("side walls carry"), sides == "wall");
    }
}

#[test]
fn the_outside_of_a_plug_counts_in_nothing() {
    let desk = Desk::new("");
    let duct = |[_, y, z]: [usize; 3]| u8::from(y % 6 >= 3 || z % 6 >= 3);
    let is_outside = |[_, y, z]: [usize; 3]| (y as f64 - 23.5).hypot(z as f64 - 23.5) > 24.0;
    let block = desk.json(&format!("permeability {}", sample(&desk, "block", [12, 48, 48], duct)));
    let plug = sample(&desk, "plug", [12, 48, 48], |node| if is_outside(node) { 2 } else { duct(node) });
    assert!(!warnings(&block).contains("round core"));
    for solid in ["1", "1,2"] {
        desk.warns(&format!("permeability {plug} --solid {solid}"), "looks like a round core along x");
    }
    let found = desk.json(&format!("permeability {plug} --outside 2"));
    assert_near(&found["permeability_voxels2"], block["permeability_voxels2"].as_f64().unwrap(), 0.005);
    assert_near(&found["porosity"], 0.25, 0.005);
    assert!(!warnings(&found).contains("round core"));

    // Around this one there is room on every side, and its outside has the middle label.
    let padded = sample(&desk, "padded", [20, 56, 52], |[x, y, z]| match [x, y, z].map(|at| at.wrapping_sub(3)) {
        node if node[0] < 12 && !is_outside(node) => 2 * duct(node),
        _ => 1,
    });
    assert_eq!(
        desk.json(&format!("permeability {padded} --outside 1"))["permeability_voxels2"],
        found["permeability_voxels2"]
    );
    let curves = desk.json(&format!("relperm {padded} --outside 1 --sides wall --pressures 0.1"));
    assert_near(&curves["invasion"]["porosity"], 0.25, 0.005);
    assert_near(&curves["permeability_voxels2"], found["permeability_voxels2"].as_f64().unwrap(), 0.002);

    desk.fails(&format!("permeability {plug} --solid 1,2 --outside 2"), 2, "a label of the solid too");
    desk.fails(&format!("permeability {plug} --outside 7"), 2, "no label 7");
    desk.fails(&format!("permeability {plug} --threshold 0.5 --outside 0,1,2"), 2, "leaves nothing");
    desk.fails("invade drop.ron --outside 2", 2, "leave out the image options");
}

#[test]
fn a_fracture_has_its_whole_tensor_and_its_fields_in_voxels() {
    let desk = Desk::new("");
    let fracture = sample(&desk, "fracture", [48, 48, 1], |[x, y, _]| ((48 + y - x) % 48 >= 12).into());
    // A slit of 12/√2 with a porosity of a quarter has 1.5 along itself, and half of that in each entry.
    for (upscale, tolerance) in [(1, 0.005), (2, 0.06)] {
        let line = format!("permeability {fracture} --drive force --axis all --upscale {upscale} --out out --force");
        let found = desk.json(&line);
        (0..4).for_each(|entry| assert_near(&found["tensor_voxels2"][entry / 2][entry % 2], 0.75, tolerance));
        let (value, range) = (found["permeability_voxels2"].as_f64().unwrap(), &found["range_voxels2"]);
        assert_near(&found["permeability_cells2"], value * f64::from(upscale * upscale), 1e-9);
        assert!(range[0].as_f64() < Some(0.75) && range[1].as_f64() > Some(0.75));

        let (shape, velocity) = desk.array::<f32>("out/velocity_along_y.npy");
        assert_eq!(shape, [48, 48, 2]);
        assert_near(&(velocity.iter().step_by(2).sum::<f32>() / (48.0 * 48.0)).into(), value, 1e-3);
        // The pressure falls along the fracture by the mean gradient.
        let pressure = desk.array::<f32>("out/pressure_along_x.npy").1;
        assert_near(&(pressure[6 * 48] - pressure[36 * 48 + 30]).into(), 30.0, 0.01);
        assert!(
            desk.read("out/flow_along_x.png").starts_with(b"\x89PNG") && desk.path("out/flow_along_y.vti").exists()
        );
    }
    let sealed = desk.json(&format!(
        "permeability {} --axis all --no-fields --out out --force",
        sample(&desk, "fibres", [24, 24, 1], fibre)
    ));
    assert!(sealed["tensor_voxels2"].is_null() && !desk.path("out/velocity_along_x.npy").exists());
}

#[test]
fn a_single_slice_runs_along_whichever_axis_it_is_stored() {
    let desk = Desk::new("");
    let is_solid = |along: usize, across: usize| u8::from(!(4..16).contains(&across) || (along / 4 == 3 && across < 7));
    let slices = [
        ("y", sample(&desk, "z", [32, 20, 1], |[x, y, _]| is_solid(x, y))),
        ("z", sample(&desk, "y", [32, 1, 20], |[x, _, z]| is_solid(x, z))),
        ("z", sample(&desk, "x", [1, 32, 20], |[_, y, z]| is_solid(y, z))),
    ];
    let found = slices.map(|(second, slice)| {
        let both = desk.json(&format!("permeability {slice} --axis all --upscale 2"));
        assert!(both["axes"][1]["axis"] == second && both["axes"][2].is_null());
        let first = desk.json(&format!("permeability {slice} --upscale 2"));
        assert_eq!(first["permeability_voxels2"], both["axes"][0]["permeability_voxels2"]);
        let curve = desk.json(&format!("invade {slice} --pressures 0.3"));
        [first["permeability_voxels2"].clone(), curve["entry_radius"].clone()]
    });
    assert!(found[0][1].is_f64() && found.iter().all(|other| *other == found[0]), "{found:?}");
    desk.fails("permeability y.raw --size 32,1,20 --axis y", 2, "take x or z");

    // A cap of 60° on a floor.
    let cap = |[x, _, z]: [usize; 3]| if z < 10 { 2 } else { ((x as f64 - 49.5).hypot(z as f64 + 5.5) < 30.0).into() };
    let cap = sample(&desk, "cap", [100, 1, 60], cap);
    assert_near(&desk.json(&format!("measure {cap} --solid 2 --liquid 1"))["mean"], 60.0, 1.0);
}

#[test]
fn water_enters_a_hydrophobic_tube_at_its_laplace_pressure() {
    let desk = Desk::new("");
    let tube = sample(&desk, "tube", [32, 20, 20], tube);
    let found = desk.json(&format!("invade {tube} --invading-angle 110 --pressures 0.15"));
    assert_near(&found["entry_pressure"], -2.0 * 110_f64.to_radians().cos() / 7.0, 0.002);
    assert!(!warnings(&found).contains("does not wet"));
    let mistaken = desk.json(&format!("invade {tube} --angle 110 --pressures 0.15 --force"));
    assert!(mistaken["entry_pressure"].is_null() && warnings(&mistaken).contains("--invading-angle 110"));
    desk.fails(&format!("invade {tube} --angle 70 --invading-angle 110"), 2, "give one of the two");
    desk.fails(&format!("invade {tube} --invading-angle 200"), 2, "but is 200");
}
