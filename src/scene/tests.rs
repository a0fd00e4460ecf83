use std::path::Path;

use super::source::Source;
use super::*;
use crate::Error;

const PLATE: &str = "// Größe in Zellen\nScene(\n    size: [64, 32],\n    solids: [\n        (shape: Box(min: [0, 0], max: [64, 6.5]), contact_angle: 60),\n    ],\n    initial_liquid: [Not(Union([Ball(center: [32, 6.5], radius: 12)]))],\n)\n";

fn message(text: &str) -> String {
    match Scene::parse(text) {
        Err(Error::Input(message)) => message,
        other => panic!("{text} gave {other:?}"),
    }
}

#[test]
fn mistakes_name_the_field_the_line_and_the_remedy() {
    for (right, wrong, expected) in [
        (
            "contact_angle: 60",
            "contact_angel: 60",
            &["solids[0].contact_angel", "scene:5:", "Did you mean `contact_angle`"][..],
        ),
        ("contact_angle: 60", "contact_angle: 200", &["solids[0].contact_angle", "scene:5:", "from 0 to 180"]),
        ("contact_angle: 60", "contact_angle: NaN", &["solids[0].contact_angle", "from 0 to 180"]),
        ("radius: 12", "radius: -1", &["initial_liquid[0][0].radius", "scene:7:", "above zero"]),
        ("radius: 12", "radius: \"12\"", &["radius", "scene:7:", "expected a number"]),
        (", radius: 12", "", &["`radius` is missing", "scene:7:"]),
        ("[32, 6.5]", "[32, 6.5, 1]", &["center", "needs 2 numbers"]),
        ("Box(", "Cube(", &["solids[0].shape", "scene:5:", "Choose from Ball, Box"]),
        ("[64, 32]", "(64, 32)", &["size", "scene:3:", "[256, 128]"]),
        ("[64, 32]", "[64, 99999999]", &["size[1]", "65536"]),
        ("[64, 32]", "[65536, 65536, 65536]", &["size", "limit"]),
        ("[64, 32],", "[64, 32]", &["scene:4:", "comma"]),
        ("[64, 32],", "[64, 32], faces: (x_min: Mirror),", &["faces.x_min", "add x_max"]),
        ("[64, 32],", "[64, 32], gravity: [0, −1e-6],", &["gravity", "U+2212"]),
        ("[64, 32],", "[64, 32], units: SI(cell_size: 1e-3),", &["fluids.liquid.density", "required"]),
        ("[64, 32],", "[64, 32], interface: (relaxation_time: 0.8),", &["interface.relaxation_time", "Paper"]),
        ("[64, 32],", "[64, 32], fluids: (surface_tension: 1e300),", &["fluids.surface_tension", "1e12"]),
    ] {
        let message = message(&PLATE.replace(right, wrong));
        assert!(expected.iter().all(|part| message.contains(part)), "{wrong}:\n{message}");
    }
    assert!(message("").contains("Scene(size:"));
}

#[test]
fn nesting_is_limited_and_what_is_allowed_can_be_written() {
    let nested = |depth| {
        format!(
            "Scene(size: [8, 8], initial_liquid: [{}Ball(center: [1, 1], radius: 1){}])",
            "Not(".repeat(depth),
            ")".repeat(depth)
        )
    };
    assert!(message(&nested(100_000)).contains("nested at most 64"));
    let deep = Scene::parse(&nested(60)).unwrap().to_ron();
    assert_eq!(Scene::parse(&deep).unwrap().to_ron(), deep);
}

#[test]
fn every_encoding_reads_the_same() {
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{PLATE}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let folder = tempfile::tempdir().unwrap();
    for bytes in [
        format!("\u{feff}{PLATE}").into_bytes(),
        PLATE.replace('\n', "\r\n").into_bytes(),
        PLATE.replace('\n', "\r").into_bytes(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
        encoding_rs::WINDOWS_1252.encode(PLATE).0.into_owned(),
    ] {
        std::fs::write(folder.path().join("a.ron"), bytes).unwrap();
        assert_eq!(Scene::load(folder.path().join("a.ron")).unwrap().to_ron(), Scene::parse(PLATE).unwrap().to_ron());
    }
}

#[test]
fn overrides_replace_values_and_add_missing_ones() {
    let scene = Scene::parse(PLATE).unwrap();
    let changed = scene.with("fluids.liquid.density", "3").unwrap().with("solids.0.contact_angle", "20").unwrap();
    assert_eq!(
        (changed.physics.liquid.density, changed.physics.liquid.viscosity, changed.spec.solids[0].contact_angle),
        (3.0, 0.1, 20.0)
    );
    assert!(scene.with("initial_liquid[0][0].radius", "5").unwrap().to_ron().contains("radius: 5.0"));
    for (path, value, expected) in [
        ("solids[3].contact_angle", "1", "no item 3"),
        ("size", "1), x: (", "not one value"),
        ("interface.widht", "6", "`width`"),
    ] {
        assert!(scene.with(path, value).unwrap_err().to_string().contains(expected), "{path}");
    }
}

#[test]
fn every_shipped_scene_is_valid_and_survives_being_written() {
    let folders = ["paper", "examples"].map(|name| Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes").join(name));
    let files = folders.iter().flat_map(|folder| folder.read_dir().unwrap()).map(|entry| entry.unwrap().path());
    let paths: Vec<_> = files.filter(|path| path.extension().unwrap() == "ron").collect();
    assert!(paths.len() >= 17);
    for path in paths {
        let scene = Scene::load(&path).unwrap();
        assert_eq!(scene.warnings(), Vec::<String>::new(), "{path:?}");
        let again = Scene::parse(&scene.to_ron()).unwrap();
        assert_eq!((again.physics, again.grid, again.to_ron()), (scene.physics, scene.grid, scene.to_ron()));
    }
}

#[test]
fn risky_settings_are_warned_of() {
    for (path, value, expected) in [
        ("interface.width", "2", "under-resolved"),
        ("fluids.ambient.kinematic_viscosity", "1e-4", "unstable"),
        ("interface.mobility", "5", "interface.mobility"),
        ("initial_velocity", "[0.2, 0]", "initial_velocity"),
        ("fluids.liquid.density", "1000", "density ratio"),
    ] {
        assert!(
            Scene::parse(PLATE).unwrap().with(path, value).unwrap().warnings().concat().contains(expected),
            "{path}"
        );
    }
}

#[test]
fn any_real_fluids_get_a_lattice_that_is_written_whole() {
    let mut random = fastrand::Rng::with_seed(5);
    for case in 0..400 {
        // Every fourth has values that no fluid has, and may be refused.
        let decades = if case % 4 == 0 { 300.0 } else { 2.0 };
        let mut about = |value: f64| value * 10_f64.powf(decades * (2.0 * random.f64() - 1.0));
        let cell = about(1e-5);
        let scene = Scene::builder([40, 30])
            .si_units(cell, None)
            .liquid(about(1e3), about(1e-4))
            .ambient(about(1e2), about(1e-5))
            .surface_tension(about(0.03))
            .gravity([0.0, -about(1.0)])
            .faces(Axis::X, Face::inlet(about(1e-4), Phase::Ambient), Face::pressure(0.0, Phase::Ambient))
            .faces(Axis::Y, Face::wall(60.0), Face::mirror())
            .initial_liquid(Shape::ball([20.0 * cell, 0.0], 12.0 * cell));
        let Ok(scene) = scene.build().inspect_err(|error| assert!(case % 4 == 0, "{error}")) else { continue };
        let (again, physics) = (Scene::parse(&scene.to_ron()).unwrap(), scene.physics);
        assert_eq!((again.physics, again.grid, again.warnings()), (physics, scene.grid, scene.warnings()));
        assert!(physics.liquid.viscosity.max(physics.ambient.viscosity) <= 1.0 && !scene.explanation().is_empty());
        assert!(physics.diffusion_length() < 0.21 || case % 4 == 0, "{physics:?}");
    }
}

#[test]
fn damaged_text_never_panics() {
    let mut random = fastrand::Rng::with_seed(7);
    let pieces = [
        "(", ")", "[", "]", ",", ":", "\"", "r#\"", "/*", "*/", "//", "\\", "é", "\n", "-", "1e999", "#![", "{", "'",
        "",
    ];
    let mut accepted = 0;
    for _ in 0..5000 {
        let mut text: Vec<String> = PLATE.chars().map(String::from).collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..text.len());
            text[at] = pieces[random.usize(..pieces.len())].to_owned();
        }
        let text = text[..if random.bool() { text.len() } else { random.usize(..text.len()) }].concat();
        accepted += usize::from(Scene::parse(&text).is_ok());
        drop(Source { text, ..Source::default() }.set("solids[0].shape.min", "[1, 1]"));
    }
    assert!((1..2500).contains(&accepted), "{accepted}");
}

#[test]
fn a_pasted_space_is_named_wherever_it_stands() {
    let text = " Scene ( size : [ 64 , 40 ] , scheme : Paper , faces : ( x_min : Wall ( ) , x_max : Mirror ) , \
        solids : [ ( shape : Ball ( center : [ 9 , 9.5 ] , radius : 4 ) , contact_angle : 60 ) ] ) ";
    Scene::parse(text).unwrap();
    for ((at, _), space) in text.match_indices(' ').zip(['\u{a0}', '\u{2009}', '\u{3000}'].into_iter().cycle()) {
        let message = Scene::parse(&format!("{}{space}{}", &text[..at], &text[at + 1..])).unwrap_err().to_string();
        assert!(message.contains(&format!("U+{:04X}", u32::from(space))), "{message}");
    }
}
