//! Output folders: what `--force` may replace, and what `resume` notices.

use super::*;

const LOOK_ALIKES: [&str; 24] = [
    "scene_2.ron",
    "scene_previous.ron",
    "solid_1.npy",
    "phi_1.png",
    "phi_100.png",
    "phi_00000007.png",
    "phi_00000100.npy",
    "phi_x3.png",
    "phi.gif",
    "phi.npy.partial",
    "pressure.npy",
    "velocity_2.npy",
    "initial.npy",
    "fields.pvd",
    "fields_00000100.vti",
    "series_2.csv",
    "summary_1.json",
    "checkpoint_0.bin",
    "checkpoint_2.bin",
    "view.png",
    "sweep_1.csv",
    "drainage_2.png",
    "permeability_1.json",
    "geometry_3d.png",
];

const ON_IMAGE: &str = r#"Scene(size: [48, 32], solids: [(shape: Image(path: "rock.raw"), contact_angle: 60)],
    initial_liquid: [Ball(center: [24, 6], radius: 14)], output: (formats: []))"#;

/// A floor so many cells thick.
fn floor(thickness: usize) -> Vec<u8> {
    (0..48 * 32).map(|i| u8::from(i / 48 < thickness)).collect()
}

/// As the release before the record left it.
fn forget(desk: &Desk, folder: &str) {
    for entry in desk.path(folder).read_dir().unwrap().flatten() {
        if entry.file_name().to_string_lossy().starts_with("meniscus_") {
            std::fs::remove_file(entry.path()).unwrap();
        }
    }
}

#[test]
fn files_with_look_alike_names_survive_force() {
    let desk = Desk::new(DROP);
    desk.write("rock.raw", floor(6));
    let mine = || ["", "angle_60/"].into_iter().flat_map(|folder| LOOK_ALIKES.map(|name| format!("{folder}{name}")));
    mine().for_each(|name| desk.write(&name, &name));
    desk.warns("run drop.ron --steps 200 --out .", "phi_00000007.png");
    for line in [
        "run drop.ron --steps 100",
        "measure .",
        "check drop.ron",
        "permeability rock.raw --size 48,32 --steps 100",
        "relax drop.ron --steps 100",
        "relax drop.ron --steps 100 --angle 60,90",
        "drain drop.ron --steps 20 --stages 1",
    ] {
        for _ in 0..2 {
            desk.json(&format!("{line} --out . --force"));
        }
        mine().for_each(|name| assert_eq!(desk.text(&name), name, "{line}"));
    }
    // Each kind of command has replaced its own results, and no others.
    assert!(["phi_00000200.png", "phi.npy", "sweep.csv"].iter().all(|name| !desk.path(name).exists()));
    assert!(
        ["angles.csv", "geometry.png", "permeability.json", "drainage.csv"].iter().all(|name| desk.path(name).exists())
    );
}

#[test]
fn a_users_file_with_the_name_of_a_result_is_never_replaced() {
    for (name, line) in [
        ("phi.png", "run drop.ron"),
        ("scene.ron", "relax drop.ron"),
        ("checkpoint.bin", "drain drop.ron"),
        ("angle_90/summary.json", "run drop.ron --angle 60,90"),
        ("geometry.png", "check drop.ron"),
        ("permeability.json", "permeability rock.raw --size 48,32"),
        ("meniscus_run.json", "run drop.ron"),
        ("meniscus_files.txt", "run drop.ron"),
        ("laplace.csv", "validate laplace"),
    ] {
        let desk = Desk::new(DROP);
        desk.write(&format!("out/{name}"), "mine");
        desk.fails(&format!("{line} --out out --force"), 2, name.rsplit('/').next().unwrap());
        assert!(
            desk.text(&format!("out/{name}")) == "mine" && desk.path("out").read_dir().unwrap().count() == 1,
            "{name}"
        );
    }
}

#[test]
fn an_input_is_never_replaced() {
    let desk = Desk::new(DROP);
    desk.json("run drop.ron --steps 100 --set output.formats=[Npy] --out out");
    let before =
        ["solid.npy", "scene.ron", "phi_00000100.npy", "phi.npy"].map(|name| desk.read(&format!("out/{name}")));
    desk.fails(
        r#"run drop.ron --set solids[0].shape=Image(path:"out/../out/solid.npy") --out out --force"#,
        2,
        "solid.npy is an input",
    );
    desk.fails("run out/scene.ron --steps 5 --out out --force", 2, "scene.ron is an input");
    desk.json("run out/scene.ron --out out --force");
    assert!(desk.read("out/solid.npy") == before[0] && desk.read("out/scene.ron") == before[1]);
    // A start is kept under another name, and an earlier frame that is an input stays.
    let liquid = r#"--set initial_liquid=[Image(path:"out/phi_00000100.npy",threshold:0.5)]"#;
    desk.json(&format!("run drop.ron --from out {liquid} --steps 10 --out out --force"));
    assert!(desk.read("out/initial.npy") == before[3]);
    desk.json("run drop.ron --steps 10 --out out --force");
    assert!(desk.read("out/phi_00000100.npy") == before[2] && !desk.path("out/initial.npy").exists());
}

#[test]
fn a_folder_of_version_1_is_known_by_its_content() {
    let desk = Desk::new(DROP);
    desk.write("rock.raw", floor(6));
    let lines = [
        "run drop.ron --steps 130",
        "check drop.ron",
        "measure out",
        "permeability rock.raw --size 48,32 --periodic --viscosity 1 --no-fields",
        "drain drop.ron --steps 20 --stages 1",
    ];
    for line in lines {
        desk.json(&format!("{line} --out out --force"));
        LOOK_ALIKES[..10].iter().for_each(|name| desk.write(&format!("out/{name}"), name));
        forget(&desk, "out");
        if !line.starts_with("check") {
            desk.fails(&format!("{line} --out out"), 2, "--force");
        }
        if line.starts_with("drain") {
            let summary = desk.text("out/summary.json");
            desk.fails("resume out", 2, "`drain` that kept no checkpoints");
            assert_eq!(desk.text("out/summary.json"), summary);
        }
        desk.json(&format!("{line} --out out --force"));
        LOOK_ALIKES[..10].iter().for_each(|name| assert_eq!(desk.text(&format!("out/{name}")), *name));
    }
    desk.copy_sample("version_1", "old");
    ["phi_00000000.png", "phi_00000003.png"].iter().for_each(|name| desk.write(&format!("old/{name}"), name));
    for name in ["old/drops.csv", "old/forces.csv"] {
        desk.write(name, name);
        desk.fails("run drop.ron --steps 1 --out old --force", 2, "is not a result of an earlier run");
        assert_eq!(desk.text(name), name);
        std::fs::remove_file(desk.path(name)).unwrap();
    }
    desk.json("relax drop.ron --steps 100 --set output.checkpoint_every=0 --out old --force");
    assert!(!desk.path("old/checkpoint.bin").exists() && desk.path("old/phi_00000003.png").exists());
}

#[test]
fn resume_names_a_changed_input_or_scene_value() {
    let desk = Desk::new(ON_IMAGE);
    desk.write("rock.raw", floor(6));
    desk.json("run drop.ron --steps 120 --out whole");
    desk.json("run drop.ron --steps 50 --out broken");
    desk.json("drain drop.ron --steps 20 --stages 1 --out drained");
    desk.json("run drop.ron --steps 20 --angle 50,70 --out swept");
    desk.json("permeability rock.raw --size 48,32 --steps 100 --out flow");
    desk.copy("broken", "old");
    forget(&desk, "old");

    desk.write("rock.raw", floor(10));
    ["broken", "drained", "swept", "flow"]
        .iter()
        .for_each(|folder| desk.fails(&format!("resume {folder}"), 2, "rock.raw has changed"));
    desk.warns("measure broken", "rock.raw has changed");
    desk.fails("resume old", 2, "rock.raw has changed");
    desk.fails("resume broken --force --steps 130", 2, "liquid where the scene now has a solid");
    std::fs::remove_file(desk.path("rock.raw")).unwrap();
    desk.fails("resume broken", 2, "rock.raw is missing");
    desk.write("rock.raw", floor(6));

    let scene = desk.text("broken/scene.ron");
    for (before, now, named) in [
        ("contact_angle: 60.0", "contact_angle: 70.0", "solids[0].contact_angle was 60.0 and is now 70.0"),
        ("surface_tension: 0.005", "surface_tension: 0.01", "fluids.surface_tension was"),
        ("radius: 14.0", "radius: 15.0", "initial_liquid[0].radius was"),
        ("flip_y: false", "flip_y: true", "solids[0].shape.flip_y was"),
    ] {
        assert!(scene.contains(before));
        desk.write("broken/scene.ron", scene.replace(before, now));
        desk.fails("resume broken --steps 120", 2, named);
    }
    desk.write("broken/scene.ron", format!("// Mine.\r\n{}", scene.replace("steps: 50", "steps: 120")));
    desk.warns("resume broken", "stop.steps was 50 and is now 120");
    resume::assert_same_results(&desk);
    desk.write("broken/scene.ron", desk.text("broken/scene.ron").replace("contact_angle: 60.0", "contact_angle: 70.0"));
    desk.warns("resume broken --steps 130 --force", "contact_angle was");
    desk.json("resume broken --steps 140");
}

#[test]
fn resume_notices_a_change_in_any_file_of_an_input() {
    let desk = Desk::new(&ON_IMAGE.replace("rock.raw", "rock.mhd"));
    desk.write("rock.mhd", "DimSize = 48 32\nElementType = MET_UCHAR\nElementDataFile = rock.raw");
    ["rock.raw", "slices/1.raw", "slices/2.raw"].iter().for_each(|name| desk.write(name, floor(6)));
    desk.json("run drop.ron --steps 10 --out out");
    desk.json("permeability slices --size 48,32 --steps 10 --out flow");
    desk.write("slices/notes.txt", "no slice");
    desk.json("resume flow");
    ["rock.raw", "slices/2.raw"].iter().for_each(|name| desk.write(name, floor(7)));
    desk.fails("resume out", 2, "rock.raw, a part of");
    desk.fails("resume flow", 2, "2.raw, a part of");
    desk.write("slices/3.raw", floor(6));
    desk.fails("resume flow", 2, "made of 2 files, and now has 3");
}

#[test]
fn a_folder_that_is_moved_or_copied_with_its_inputs_resumes() {
    let desk = Desk::new("");
    desk.write("a/drop.ron", ON_IMAGE.replace("rock.raw", "scans/rock.raw"));
    desk.write("a/scans/rock.raw", floor(6));
    desk.json("run a/drop.ron --steps 120 --out whole");
    desk.json("run a/drop.ron --steps 20 --out a/results/out");
    let rename = |from: &str, to: &str| std::fs::rename(desk.path(from), desk.path(to)).unwrap();
    // A copy goes by its own inputs.
    desk.copy("a", "b");
    desk.copy("a", "c");
    desk.write("c/scans/rock.raw", floor(7));
    desk.fails("resume c/results/out", 2, "rock.raw has changed");
    desk.write("a/scans/rock.raw", floor(7));
    desk.json("resume b/results/out --steps 40");
    rename("b", "d");
    assert!(desk.json("measure d/results/out")["points"].as_u64() > Some(0));
    desk.json("resume d/results/out --steps 60");
    // Alone, then with its input put into it, and as a folder of version 1.
    rename("d/results/out", "alone");
    desk.json("resume alone --steps 80");
    rename("d/scans/rock.raw", "alone/rock.raw");
    desk.json("resume alone --steps 100");
    rename("alone", "broken");
    forget(&desk, "broken");
    desk.warns("resume broken --steps 120", "cannot be checked for changes");
    resume::assert_same_results(&desk);
}
