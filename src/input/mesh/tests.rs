//! Every form of a mesh, made here, must give the same triangles.

use glam::DVec3;

use super::*;
use crate::input::tests::assert_survives_damage;

const FACET: &str =
    "facet normal 0 0 0\n outer loop\n  vertex 0 0 0\n  vertex 1.5 0 0\n  vertex 0 2.0E+000 -1\n endloop\nendfacet\n";

fn binary_stl() -> Vec<u8> {
    let facet: Vec<u8> = [9.0_f32, 9.0, 9.0, 0.0, 0.0, 0.0, 1.5, 0.0, 0.0, 0.0, 2.0, -1.0]
        .iter()
        .flat_map(|x| x.to_le_bytes())
        .chain([0, 0])
        .collect();
    [format!("{:80}", "solid facet export").as_bytes(), &2_u32.to_le_bytes(), &facet, &facet, b"\n"].concat()
}

#[test]
fn stl_files() {
    let expected = vec![[[0.0, 0.0, 0.0], [1.5, 0.0, 0.0], [0.0, 2.0, -1.0]].map(DVec3::from_array); 2];
    let two_solids = format!(" solid vertex 月\n{FACET}endsolid\nsolid\n{FACET}endsolid b");
    let utf16: Vec<u8> = format!("\u{feff}{two_solids}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        binary_stl(),
        utf16,
        two_solids.to_uppercase().replace('\n', "\r\n").into_bytes(),
        two_solids.replace('.', ",").into_bytes(),
    ] {
        assert_eq!(stl::parse(&bytes).unwrap(), expected);
    }
    assert!(stl::parse(two_solids.replace("1.5", "x").as_bytes()).unwrap_err().to_string().contains("line 5"));
}

/// Faces of three corners and more, as numbers of vertices from zero.
fn obj_of(vertices: &[DVec3], faces: &[Vec<usize>], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut text = "# A comment\nmtllib missing.mtl\no 月\nusemtl none\n".to_owned();
    text.extend(
        vertices
            .iter()
            .map(|vertex| format!("v {} {}  {:e} 0.5 0.5 0.5\nvn nan nan nan\n", vertex.x, vertex.y, vertex.z)),
    );
    for face in faces {
        let corner = |&i: &usize| match random.u8(..3) {
            0 => format!(" {}", i + 1),
            1 => format!(" {}/7/9", i + 1),
            _ => format!(" \\\n{}//1", i as isize - vertices.len() as isize),
        };
        text += &format!("g part\nf{} # a face\n", face.iter().map(corner).collect::<String>());
    }
    text.replace('\n', if random.bool() { "\r\n" } else { "\n" }).into_bytes()
}

fn ply_of(vertices: &[DVec3], faces: &[Vec<usize>], format: &str) -> Vec<u8> {
    let mut bytes = format!(
        "ply\nformat {format} 1.0\ncomment made here\nelement vertex {}\nproperty uchar red\nproperty float x\nproperty float y\n\
         property float z\nelement face {}\nproperty list uchar int vertex_indices\nend_header\n",
        vertices.len(),
        faces.len()
    )
        .into_bytes();
    // An é in Latin-1, which is no UTF-8.
    let comment = bytes.windows(4).position(|word| word == b"made").unwrap();
    bytes[comment + 3] = 0xe9;
    let of_vertices =
        vertices.iter().map(|vertex| (7, vertex.as_vec3().to_array().map(|x| (x.to_string(), x.to_bits())).to_vec()));
    let of_faces =
        faces.iter().map(|face| (face.len() as u8, face.iter().map(|&i| (i.to_string(), i as u32)).collect()));
    for (first, numbers) in of_vertices.chain(of_faces) {
        let (words, bits): (Vec<_>, Vec<_>) = numbers.into_iter().unzip();
        let encode = if format == "binary_big_endian" { u32::to_be_bytes } else { u32::to_le_bytes };
        match format {
            "ascii" => bytes.extend(format!("{first} {}\n", words.join(" ")).bytes()),
            _ => bytes.extend([first].into_iter().chain(bits.into_iter().flat_map(encode))),
        }
    }
    bytes
}

const FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];

#[test]
fn seeded_obj_and_ply_files_give_their_triangles() {
    let mut random = fastrand::Rng::with_seed(9);
    for case in 0..30 {
        let vertices: Vec<_> =
            (0..random.usize(3..12)).map(|_| [(); 3].map(|()| f64::from(random.i8(..)) / 8.0).into()).collect();
        let faces: Vec<_> = (0..random.usize(1..9)).map(|_| random.choose_multiple(0..vertices.len(), 3)).collect();
        let expected: Vec<Triangle> = faces.iter().map(|face| [0, 1, 2].map(|i| vertices[face[i]])).collect();
        let files = FORMATS.map(|format| ("ply", ply_of(&vertices, &faces, format)));
        for (extension, file) in files.into_iter().chain([("obj", obj_of(&vertices, &faces, &mut random))]) {
            assert_eq!(parse(extension, &file).unwrap(), expected);
            if case == 0 {
                assert_survives_damage(extension, &file, |bytes| parse(extension, bytes).is_ok());
            }
        }
    }
}

#[test]
fn a_concave_face_is_covered_exactly_and_keeps_its_side() {
    let mut random = fastrand::Rng::with_seed(2);
    let corners = [[2, 1], [1, 1], [1, 2], [0, 2], [0, 0], [2, 0]].map(|[x, y]| DVec3::new(x.into(), y.into(), 0.0));
    for normal in [DVec3::Z, DVec3::NEG_Z, DVec3::X, DVec3::new(0.6, -0.8, 0.0)] {
        let (vertices, faces) =
            (corners.map(|corner| glam::DQuat::from_rotation_arc(DVec3::Z, normal) * corner), [(0..6).collect()]);
        for (extension, file) in
            [("obj", obj_of(&vertices, &faces, &mut random)), ("ply", ply_of(&vertices, &faces, "ascii"))]
        {
            let areas: Vec<_> = parse(extension, &file)
                .unwrap()
                .iter()
                .map(|[a, b, c]| 0.5 * (b - a).cross(c - a).dot(normal))
                .collect();
            assert!(
                areas.iter().all(|&area| area > -1e-6) && (areas.iter().sum::<f64>() - 3.0).abs() < 1e-5,
                "{areas:?}"
            );
            assert_survives_damage(extension, &file, |bytes| parse(extension, bytes).is_ok());
        }
    }
}

#[test]
fn faults_are_named_before_anything_is_allocated() {
    let ply = crate::text::decode(&ply_of(&[DVec3::X, DVec3::Y, DVec3::Z], &[vec![0, 1, 2]], "ascii"));
    for (extension, bytes, expected) in [
        ("stl", [&[0; 80][..], &[0xff; 4], &[0; 50]].concat(), "promises 4294967295 facets"),
        ("ply", ply.replace("vertex 3", "vertex 4000000000").into_bytes(), "promises 4000000000 of `vertex`"),
        ("ply", ply.replace("3 0 1 2", "3 0 1 3").into_bytes(), "face 1 names a vertex"),
        ("ply", ply.replace("element face", "element edge").into_bytes(), "no faces"),
        ("obj", b"v 0 0 0\nv 1 0 0\nf 1 2 3".to_vec(), "names a vertex"),
        ("obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 0 -9 2".to_vec(), "vert"),
        ("step", b"ISO-10303-21;".to_vec(), "export it as STL"),
    ] {
        let message = parse(extension, &bytes).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    for stl in [binary_stl(), format!("solid\n{FACET}endsolid").into_bytes()] {
        assert_survives_damage("stl", &stl, |bytes| parse("stl", bytes).is_ok());
    }
}
