//! From an image to the curves of rock, with `invade` and `relperm`.

use super::*;

/// Slits along x that are 8 and 16 voxels wide. Label 2 lines the wider.
fn slits() -> Desk {
    let desk = Desk::new("");
    let label = |y: usize| match y {
        4..12 | 20..36 => 0_u8,
        ..16 => 1,
        _ => 2,
    };
    desk.write("slits.raw", (0..60 * 40).map(|i| label(i / 60)).collect::<Vec<_>>());
    desk
}

const SLITS: &str = "slits.raw --size 60,40 --solid 1,2";

#[test]
fn two_slits_give_their_exact_curves_in_the_units_of_the_user() {
    let desk = slits();
    // They fill at 2σ cos θ over their widths, which is 1250 and 2500 Pa.
    let units = "--angle 60 --voxel-size 2um --surface-tension 0.04 --pressures 1000,1800,3000,1800,0";
    let found = desk.json(&format!("relperm {SLITS} {units} --out out"));
    assert_near(&found["invasion"]["entry_pressure"], 1250.0, 25.0);
    assert_near(&found["invasion"]["entry_radius"], 16e-6, 4e-7);
    for (stage, (wet, kr)) in
        [(1.0, 1.0), (1.0 / 3.0, 1.0 / 9.0), (0.0, 0.0), (1.0 / 3.0, 1.0 / 9.0), (1.0, 1.0)].into_iter().enumerate()
    {
        let point = &found["points"][stage];
        assert_near(&point["saturation"], wet, 0.01);
        assert_near(&point["kr_wetting"], kr, 0.015);
        assert_near(&point["kr_nonwetting"], 1.0 - kr, 0.015);
    }
    assert!(desk.text("out/relperm.csv").starts_with("branch,saturation,kr_wetting,kr_nonwetting,converged"));
    assert_eq!(desk.text("out/throats.csv").lines().count(), 4);
    let tables = ["drainage", "imbibition", "hysteresis"].map(|name| desk.text(&format!("out/swof_{name}.inc")));
    let rows = |table: &str| table.split_once("SWOF\n").unwrap().1.to_owned();
    assert!(tables[0].contains("3.000000e-2") && rows(&tables[2]) == rows(&tables[0]) + &rows(&tables[1]));
    let drained_at = desk.array::<f32>("out/drained_at.npy").1;
    assert!(drained_at[30].is_nan() && [drained_at[30 + 60 * 8], drained_at[30 + 60 * 28]] == [3000.0, 1800.0]);
    assert_eq!(desk.json("resume out")["points"], found["points"]);

    desk.json("run out/scene.ron --from out/stage_001.npy.gz --steps 10 --out flow");
    let phi = desk.array::<f32>("flow/phi.npy").1;
    assert!(phi[30 + 60 * 8] > 0.99 && phi[30 + 60 * 28] < 0.01);
}

#[test]
fn a_curve_that_is_unresolved_or_unfinished_gives_no_table() {
    let desk = slits();
    // The grid resolves pressures up to a sixth, and the imbibition stops while the wide slit is still drained.
    let found = desk.json(&format!("relperm {SLITS} --angle 60 --pressures 0.01,0.09,0.4,0.09 --out out"));
    let resolved = Vec::from_iter(desk.text("out/relperm.csv").lines().map(|line| line.ends_with("true")));
    assert_eq!(resolved, [false, true, true, false, true]);
    assert!(!desk.text("out/swof_drainage.inc").contains("4.000000e-1"));
    assert!(found["warnings"].to_string().contains("the imbibition gives no SWOF table"));
    assert!(!desk.path("out/swof_imbibition.inc").exists() && !desk.path("out/swof_hysteresis.inc").exists());
}

#[test]
fn each_label_has_its_own_angle_on_both_engines() {
    let desk = slits();
    for device in DEVICES {
        // Now the narrow slit fills first, at once.
        let found = desk.json(&format!("invade {SLITS} --angle 130,20 --pressures 0.03 --device {device} --force"));
        assert_near(&found["stages"][0]["saturation"], 2.0 / 3.0, 0.05);
        assert!(found["stages"][0]["euler_characteristic"] == 2 && found["converged"] == true, "{found}");
    }
}

#[test]
fn bad_input_is_named() {
    let desk = slits();
    for (line, cause) in [
        ("invade SLITS --axis y", "do not connect"),
        ("invade SLITS --axis z", "single slice"),
        ("invade SLITS --angle 10,20,30", "3 angles are given for 2 labels"),
        ("invade SLITS --angle 200", "--angle"),
        ("invade SLITS --pressures 5", "--upscale"),
        ("invade SLITS --pressures nan", "must be numbers"),
        ("invade SLITS --set interface.model=CahnHilliard --set scheme=Paper", "needs `CutCell`"),
        ("relperm SLITS --capillary-number 1e-4", "--method steady"),
        ("relperm SLITS --method steady --capillary-number 1e-9", "spurious currents"),
        ("relperm SLITS --method steady --viscosity-ratio 0", "--viscosity-ratio"),
    ] {
        desk.fails(&line.replace("SLITS", SLITS), 2, cause);
    }
    assert!(!desk.path("results").exists());
    desk.warns("invade slits.raw --size 60,40 --solid 1 --pressures 0.01", "the right way round");
}
