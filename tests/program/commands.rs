//! Options, result files and exit statuses.

use super::*;

#[test]
fn run_leaves_every_file_and_does_not_overwrite_them() {
    let desk = Desk::new(DROP);
    let summary = desk.json(
        "run drop.ron --steps 130 --out out --set interface.width=5 --angle 70 --set output.formats=[Png,Npy,Vtk,Gif]",
    );
    assert_eq!(summary, serde_json::from_slice::<Value>(&desk.read("out/summary.json")).unwrap());
    assert!(
        summary["steps"] == 130
            && summary["converged"] == false
            && summary["mass_drift"] == 0.0
            && summary["drops"][0]["detached"] == false
    );
    assert_near(&summary["drops"][0]["volume"], 128.0 * std::f64::consts::PI, 2.0);
    assert_eq!(desk.array::<f32>("out/phi.npy").0, [40, 64]);
    assert_eq!(desk.array::<f32>("out/velocity_00000100.npy").0, [40, 64, 2]);
    assert_eq!(desk.array::<u8>("out/solid.npy").1, [[1].repeat(7 * 64), [0].repeat(33 * 64)].concat());
    let steps: Vec<_> =
        desk.text("out/series.csv").lines().map(|line| line.split(',').next().unwrap().to_owned()).collect();
    assert_eq!(steps, ["step", "0", "50", "100", "130"]);
    assert!(
        ["phi.png", "phi_00000100.png", "series.png", "phi.gif"]
            .iter()
            .all(|name| image::open(desk.path("out").join(name)).is_ok())
    );
    assert_eq!(desk.text("out/fields.pvd").matches(".vti").count(), 3);

    desk.json("run out/scene.ron --out again");
    assert!(desk.read("again/phi.npy") == desk.read("out/phi.npy"));
    desk.write("out/notes.txt", "mine");
    desk.fails("run drop.ron --steps 0 --out out", 2, "--force");
    desk.fails("run drop.ron --set size=[1] --out out --force", 2, "size");
    assert!(desk.path("out/phi_00000100.png").exists());
    assert_eq!(desk.json("run drop.ron --steps 0 --out out --force")["steps"], 0);
    assert!(!desk.path("out/phi_00000100.png").exists() && desk.text("out/notes.txt") == "mine");
}

#[test]
fn a_run_stops_by_itself_at_the_angle_that_relax_finds() {
    let desk = Desk::new(DROP);
    let quick = "drop.ron --set fluids.surface_tension=0.04 --set interface.mobility=0.05 --set output=(formats:[])";
    let (run, relaxed) =
        (desk.json(&format!("run {quick} --out run")), desk.json(&format!("relax {quick} --out rest")));
    assert!(run["converged"] == true && relaxed["converged"] == true);
    assert_near(&relaxed["drops"][0]["contact_angle"], 60.0, 0.2);
    assert_near(&run["drops"][0]["contact_angle"], 60.0, 0.5);
    assert_near(&desk.json("run drop.ron --from rest --steps 10 --out on")["drops"][0]["contact_angle"], 60.0, 0.2);
    let measured = desk.json("measure rest/phi.npy --out angles");
    assert_near(&measured["mean"], 60.0, 0.2);
    assert_eq!(desk.text("angles/angles.csv").lines().count() as u64, measured["points"].as_u64().unwrap() + 1);
}

#[test]
fn a_sweep_gives_one_table_and_one_plot() {
    let desk = Desk::new(DROP);
    let runs = desk.json("relax drop.ron --angle 50,120 --out sweep");
    assert_near(&runs[0]["drops"][0]["contact_angle"], 50.0, 0.3);
    assert_near(&runs[1]["drops"][0]["contact_angle"], 120.0, 0.3);
    assert!(
        desk.text("sweep/sweep.csv").lines().count() == 3
            && desk.path("sweep/sweep.png").exists()
            && desk.path("sweep/angle_50/phi.png").exists()
    );
}

#[test]
fn slices_show_any_axis_and_a_view_is_drawn() {
    let desk = Desk::new(
        "Scene(size: [32, 24, 20], solids: [(shape: Box(min: [0, 0, 0], max: [32, 24, 4]))], initial_liquid: [Ball(center: [16, 12, 4], radius: 10)],
               output: (slices: [(axis: X), (axis: Z, at: 1), (axis: Z, at: 18)]))",
    );
    desk.json("run drop.ron --steps 2 --out out");
    let middle = |name: &str| {
        let picture = image::open(desk.path("out").join(name)).unwrap().into_rgb8();
        picture.get_pixel(picture.width() / 2, picture.height() / 2).0
    };
    let (liquid, ambient) = (middle("phi_x16_00000002.png"), middle("phi_z18.png"));
    assert!(
        liquid[0] > 220 && liquid[2] < 120 && ambient[0] < 20 && middle("phi_z1.png") == [190; 3],
        "{liquid:?} {ambient:?}"
    );
    assert!(middle("view.png")[2] > middle("view.png")[0] + 50);
}

#[test]
fn bad_input_has_status_2() {
    let desk = Desk::new(DROP);
    desk.fails("run missing.ron", 2, "missing.ron");
    desk.fails("check drop.ron --set interface.width=-1", 2, "interface.width");
    desk.fails("run drop.ron --angle 60,190", 2, "--angle");
    desk.fails("run drop.ron --device nonesuch", 2, "Choose from auto");
    desk.fails("run drop.ron --set size=[60000,60000]", 2, "The largest size of these proportions that fits is [");
    desk.fails("run drop.ron --set solids[0].shape.max=[64,40]", 2, "no room for fluid");
    desk.fails("run drop.ron --set faces=(x_min:Inlet(velocity:0.01,phase:Liquid),x_max:Wall())", 2, "no way out");
    desk.fails("measure drop.ron", 2, "--solid");
    assert!(!desk.path("results").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_missing_adapter_says_what_to_install_and_auto_does_without() {
    let desk = Desk::new(DROP);
    let without_drivers = |line: &str| {
        desk.command(line).env("VK_ICD_FILENAMES", "none").env("VK_DRIVER_FILES", "none").output().unwrap()
    };
    let output = without_drivers("run drop.ron --device software");
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("mesa-vulkan-drivers"));
    assert!(
        String::from_utf8_lossy(&without_drivers("run drop.ron --device auto --steps 1").stderr)
            .contains("device: cpu")
    );
}

#[test]
fn divergence_has_status_3_and_keeps_what_was_written() {
    for device in DEVICES {
        let desk = Desk::new(DROP);
        desk.fails(
            &format!("run drop.ron --set gravity=[0.003,0] --out out --device {device}"),
            3,
            "first at the node [",
        );
        assert!(desk.text("out/summary.json").contains("diverged") && desk.path("out/phi_00000000.png").exists());
        assert!(desk.text("out/series.csv").lines().count() > 1);
    }
}

#[test]
fn check_devices_and_bench_report_their_numbers() {
    let desk = Desk::new(DROP);
    let facts = desk.json("check drop.ron --out out");
    assert_near(&facts["lattice"]["beta"], 0.015, 1e-12);
    assert_near(&facts["porosity"], 33.0 / 40.0, 1e-12);
    assert!(
        facts["pores_connect"]["x"] == true
            && facts["pores_connect"]["y"] == false
            && desk.path("out/geometry.png").exists()
    );
    assert!(desk.json("devices").as_array().unwrap().iter().any(|device| device["kind"] == "software"));
    let report = desk.json("bench --size 64,32 --scheme paper --case pack --seconds 0 --device software");
    assert!(report["runs"][0]["mlups"].as_f64().unwrap() > 0.0 && report["runs"][0]["kernels"][1]["name"] == "collide");
    let rock = "bench --size 40,40,40 --scheme CutCell --model Immiscible --case rock --seconds 0";
    let report = desk.json(&format!("{rock} --vector-bits 128"));
    assert!(report["device"].as_str().unwrap().contains("128-bit") && report["runs"][0]["layout"] == "pores");
    assert_near(&report["runs"][0]["fluid_share"], 0.2, 0.03);
    assert_eq!(desk.json(&format!("{rock} --layout box"))["runs"][0]["layout"], "box");
    desk.fails(&format!("{rock} --vector-bits 100"), 2, "no vectors of 100 bits");
    desk.fails("bench --scheme Paper --model Immiscible", 2, "needs --scheme CutCell");
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_to_run_as_one_of_several_copies() {
    let desk = Desk::new(DROP);
    for [size, rank] in [["OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"], ["SLURM_STEP_NUM_TASKS", "SLURM_PROCID"]] {
        let output = desk.command("run drop.ron --out out").env(size, "4").env(rank, "0").output().unwrap();
        assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("--features mpi"));
        assert!(!desk.path("out").exists());
    }
}

#[test]
fn a_list_of_devices_is_checked() {
    let desk = Desk::new(DROP);
    desk.fails("run drop.ron --device software,cpu", 2, "the CPU engine runs alone");
    desk.fails("run drop.ron --device software,", 2, "a name is missing");
    desk.fails("run drop.ron --device software,gpu77", 2, "no adapter is named \"gpu77\"");
    desk.fails("run drop.ron --device software,software --set size=[64,3]", 2, "too few for 2");
}

#[test]
fn a_device_is_checked_against_the_cpu_engine() {
    let desk = Desk::new("");
    let report = desk.json("devices --check --device software");
    let families = report["families"].as_array().unwrap();
    assert!(report["passed"] == true && report["mlups"].as_f64() > Some(0.0) && families.len() > 10);
    assert!(families.iter().all(|family| family["differences"][0]["largest"].is_number()));
    // The engines round differently, so this shows that two were compared.
    assert!(families[0]["differences"][0]["largest"].as_f64() > Some(0.0));
    desk.fails("devices --check --device cpu", 2, "name a GPU");
}
