//! Images and meshes in scenes and commands.

use super::*;

fn voxels([nx, ny, nz]: [usize; 3], label: impl Fn(usize, usize, usize) -> u8) -> Vec<u8> {
    (0..nx * ny * nz).map(|i| label(i % nx, i / nx % ny, i / (nx * ny))).collect()
}

#[test]
fn an_image_gives_solids_with_their_own_angles_and_the_liquid() {
    let desk = Desk::new("");
    std::fs::create_dir(desk.path("my \"rock\"")).unwrap();
    let is_drop =
        |x: usize, y: usize| (x as f64 % 64.0 - 31.5).hypot(y as f64 - 5.5) < if x < 64 { 18.0 } else { 16.0 };
    desk.write(
        "my \"rock\"/scan.raw",
        voxels([128, 40, 1], |x, y, _| if y < 6 { 1 + u8::from(x >= 64) } else { 3 * u8::from(is_drop(x, y)) }),
    );
    desk.write(
        "my \"rock\"/drop.ron",
        r#"Scene(size: [128, 40], initial_liquid: [Image(path: "scan.raw", labels: [3])],
                 solids: [(shape: Image(path: "scan.raw", labels: [1]), contact_angle: 70), (shape: Image(path: "scan.raw", labels: [2]), contact_angle: 120)])"#,
    );
    assert!(desk.command("relax --out out").arg("my \"rock\"/drop.ron").output().unwrap().status.success());
    let drops = desk.json("measure out")["drops"].clone();
    assert_near(&drops[0]["contact_angle"], 70.0, 0.5);
    assert_near(&drops[1]["contact_angle"], 120.0, 0.5);
    desk.fails("check out/scene.ron --set solids[0].shape.labels=[255]", 2, "its labels are 0, 1, 2, 3");
    desk.fails("check out/scene.ron --set solids[0].shape.size=[64,80]", 2, "but the scene's is [128, 40]");
}

#[test]
fn a_mesh_is_scaled_turned_and_moved() {
    let corners = ["0 0 0", "2 0 0", "0 1 0", "0 0 1"];
    let facet = |ids: [usize; 3]| {
        format!(
            "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
            ids.map(|i| format!("vertex {}\n", corners[i])).concat()
        )
    };
    let facets = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]].map(facet);
    let desk = Desk::new(
        r#"Scene(size: [32, 56, 32], solids: [(shape: Mesh(path: "part.STL", scale: 24, rotation: [0, 0, 90], offset: [28, 4, 4]))])"#,
    );
    desk.write("part.STL", format!("solid\n{}endsolid\n", facets.concat()));
    desk.json("run drop.ron --steps 0 --out out");
    let inside = |x: usize, y: usize, z: usize| {
        x < 28 && y >= 4 && z >= 4 && (27.5 - x as f64) + (y as f64 - 3.5) / 2.0 + (z as f64 - 3.5) < 24.0
    };
    assert!(desk.array::<u8>("out/solid.npy").1 == voxels([32, 56, 32], |x, y, z| inside(x, y, z).into()));
    desk.fails("check drop.ron --set solids[0].shape.scale=0.1", 2, "thinner than a cell");
    desk.write("part.STL", format!("solid\n{}endsolid\n", facets[1..].concat()));
    desk.fails("check drop.ron", 2, "not watertight");
}

#[test]
fn permeability_of_a_slit_is_exact_and_closed_pores_get_a_message() {
    let desk = Desk::new("");
    desk.write("slit.raw", voxels([20, 6, 12], |x, _, _| if x < 4 { 7 } else { 0 }));
    for device in DEVICES {
        let result = desk.json(&format!("permeability slit.raw --size 20,6,12 --solid 7 --axis z --periodic --viscosity 0.2 --voxel-size 1e-6 --device {device}"));
        assert!(result["porosity"] == 0.8 && result["converged"] == true);
        assert_near(&result["permeability_cells2"], 0.8 * 256.0 / 12.0, 0.1);
        assert_near(&result["permeability_m2"], 0.8 * 256e-12 / 12.0, 0.1e-12);
    }
    desk.fails("permeability slit.raw --size 20,6,12 --solid 7", 2, "do not connect");
    let all = "permeability slit.raw --size 20,6,12 --solid 7 --axis all --periodic --voxel-size 1um";
    desk.warns(all, "along x: the pores do not connect");
    // The second had run out of steps on an earlier axis.
    assert_eq!(desk.json(&format!("{all} --steps 200 --out short"))["converged"], false);
    for result in [desk.json(all), desk.json("resume short --steps 99999")] {
        // Along y the slit is only six cells long, and its ends add 0.8 %.
        for (axis, fraction) in [0.0, 0.8, 0.8].into_iter().enumerate() {
            assert_near(&result["axes"][axis]["permeability_m2"], fraction * 256e-12 / 12.0, 0.2e-12);
        }
        assert_near(&result["permeability_cells2"], 1.6 / 3.0 * 256.0 / 12.0, 0.1);
    }
    desk.write("closed.raw", voxels([6, 6, 6], |x, y, z| u8::from([x, y, z] != [3; 3])));
    desk.fails("permeability closed.raw --size 6,6,6 --axis all", 2, "do not connect along any axis");
    desk.fails("permeability slit.raw --size 20,6,11", 2, "[20, 6, 12] in U8");
    assert_eq!(desk.json("permeability slit.raw --size 20,6,12 --axis y --steps 100")["converged"], false);
}

#[test]
fn a_scan_that_no_sphere_fits_is_measured_locally() {
    // A ridge of liquid at 60°.
    let desk = Desk::new("");
    desk.write(
        "scan.raw",
        voxels(
            [80, 30, 30],
            |x, _, z| if z < 5 { 2 } else { u8::from((x as f64 - 39.8).hypot(z as f64 + 0.5 + 10.0) < 30.0) },
        ),
    );
    let through_the_ridge = desk.json("measure scan.raw --size 80,30,30 --solid 2 --liquid 1");
    assert_near(&through_the_ridge["mean"], 60.0, 4.0);
    assert_near(&through_the_ridge["std"], 0.0, 6.0);
    assert_near(&desk.json("measure scan.raw --size 80,30,30 --solid 2 --liquid 0")["mean"], 120.0, 4.0);
}

#[test]
fn the_voxel_comes_from_the_file_or_from_a_length_with_a_unit() {
    // A slit of six tall voxels, which is 18 µm wide.
    let (desk, slit) = (Desk::new(""), voxels([8, 4, 10], |_, _, z| u8::from(!(2..8).contains(&z))));
    let header = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 8 4 10\nencoding: raw\nspacings: 1 1 3\nunits: \"um\" \"um\" \"um\"\n\n";
    desk.write("tall.nrrd", [header.as_bytes(), &slit].concat());
    desk.write("tall_8x4x10.raw", &slit);
    let line = |rest: &str| format!("permeability {rest} --periodic --viscosity 0.5");
    desk.fails(&line("tall.nrrd"), 2, "not cubes, but 1 µm × 1 µm × 3 µm. --resample");
    desk.warns(&line("tall.nrrd --resample"), "voxel size: 1 µm × 1 µm × 3 µm, as the file states");
    for rest in ["tall.nrrd --resample", "tall_8x4x10.raw --size 8,4,10 --voxel-size 1um,1000nm,0.003mm --resample"] {
        assert_near(&desk.json(&line(rest))["permeability_m2"], 0.6 * 18e-6 * 18e-6 / 12.0, 0.01e-11);
    }
    desk.warns(&line("tall.nrrd --resample --voxel-size 2um"), "is used, but the file states");
    desk.warns(&line("tall.nrrd --resample --voxel-size 17.99"), "a voxel is 17.99 m long");
    desk.fails(&line("tall.nrrd --voxel-size 5,3um"), 2, "one length");
    desk.fails(&line("tall_8x4x10.raw"), 2, "suggests --size 8,4,10");
    assert!(
        desk.json(&line("tall_8x4x10.raw --size 8,10,4"))["warnings"][0]
            .as_str()
            .unwrap()
            .contains("its name says [8, 4, 10]")
    );

    let water = "(density: 1000, kinematic_viscosity: 1e-6)";
    desk.write(
        "drop.ron",
        format!(
            r#"Scene(size: [8, 4, 30], units: SI(cell_size: 2e-6), fluids: (liquid: {water}, ambient: {water}, surface_tension: 0.03),
                     solids: [(shape: Image(path: "tall.nrrd", resample: true))])"#
        ),
    );
    desk.warns("check drop.ron", "the scene makes that 2 µm");
    let facts = desk.json("check drop.ron --set units.cell_size=1um");
    assert!(
        facts["cell_size"] == 1e-6
            && facts["porosity"] == 0.6
            && !facts["warnings"].to_string().contains("states a voxel")
    );
    desk.fails(
        "check drop.ron --set units=Lattice --set initial_liquid=[Ball(center:[4,2,9],radius:4um)]",
        2,
        "lengths are in cells",
    );
}

#[test]
fn obj_and_ply_meshes_give_the_same_solid() {
    let (corners, faces) = (
        ["4 4 4", "20 4 4", "4 20 4", "20 20 4", "4 4 20", "20 4 20", "4 20 20", "20 20 20"],
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]],
    );
    let lines = |vertex: &str, face: &str, first: usize| {
        let faces = faces.map(|corners| format!("{face} {}\n", corners.map(|i| (i + first).to_string()).join(" ")));
        corners.map(|corner| format!("{vertex}{corner}\n")).concat() + &faces.concat()
    };
    let desk = Desk::new("Scene(size: [32, 32, 32])");
    desk.write("cube.OBJ", lines("v ", "f", 1));
    let header = "ply\nformat ascii 1.0\nelement vertex 8\nproperty float x\nproperty float y\nproperty float z\n\
                  element face 6\nproperty list uchar int vertex_indices\nend_header\n";
    desk.write("cube.ply", header.to_owned() + &lines("", "4", 0));
    for name in ["cube.OBJ", "cube.ply"] {
        assert_eq!(desk.json(&format!("check drop.ron --set solids=[(shape:Mesh(path:{name:?}))]"))["porosity"], 0.875);
    }
}
