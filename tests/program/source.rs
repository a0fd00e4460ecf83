//! The source keeps to its layers.

use std::path::Path;

/// Each may import only those before it.
const LAYERS: [&str; 11] =
    ["model", "team", "input", "scene", "geometry", "engine", "measure", "output", "simulation", "validate", "cli"];

fn assert_imports_none_of(path: &Path, higher: &[&str]) {
    if path.is_dir() {
        return path.read_dir().unwrap().for_each(|entry| assert_imports_none_of(&entry.unwrap().path(), higher));
    }
    let text = std::fs::read_to_string(path).unwrap();
    // Tests set their cases up with the layers above.
    for import in text
        .split("crate::")
        .skip(1)
        .filter(|_| !path.ends_with("tests.rs") && !path.parent().unwrap().ends_with("tests"))
    {
        let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
        let listed = import.strip_prefix('{').map(|list| list.split('}').next().unwrap());
        let names = listed.unwrap_or_else(|| import.split(|letter| !is_in_name(letter)).next().unwrap());
        assert!(!names.split(|letter| !is_in_name(letter)).any(|name| higher.contains(&name)), "{path:?}: {names}");
    }
}

#[test]
fn imports_point_one_way() {
    for (i, layer) in LAYERS.iter().enumerate() {
        assert_imports_none_of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer), &LAYERS[i + 1..]);
    }
}
