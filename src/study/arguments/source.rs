//! What a study is made of. The command line names a file, and Python may bring it in memory.

use std::path::PathBuf;

use crate::caller::argument;
use crate::input::spacing;
use crate::{Error, Image, Result, Scene};

#[cfg_attr(not(feature = "python"), allow(dead_code))]
pub(crate) enum Source {
    File(PathBuf),
    Array(Box<Image>),
    Scene(Box<Scene>),
}

/// A scene's value with each length that has a unit as a plain number. Strings are left alone.
fn in_metres(value: &str) -> String {
    let is_mark = |letter: char| "()[],: ".contains(letter);
    let convert = |word: &str| {
        let length = word.trim_end_matches(is_mark);
        spacing::parse_length(length).map_or(word.to_owned(), |metres| format!("{metres:e}{}", &word[length.len()..]))
    };
    let pieces = value.split('"').enumerate().map(|(i, piece)| match i % 2 {
        0 => piece.split_inclusive(is_mark).map(convert).collect(),
        _ => piece.to_owned(),
    });
    pieces.collect::<Vec<String>>().join("\"")
}

impl Source {
    pub(crate) fn is_scene(&self) -> bool {
        match self {
            Self::File(path) => path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron")),
            Self::Array(_) => false,
            Self::Scene(_) => true,
        }
    }

    /// For messages.
    pub(crate) fn name(&self) -> String {
        if let Self::File(path) = self { path.display().to_string() } else { "the sample".to_owned() }
    }

    /// With no choice of its voxels.
    pub(crate) fn image(&self) -> Result<Image> {
        match self {
            Self::File(path) => Ok(Image::open(path)),
            Self::Array(image) => Ok(Image::clone(image)),
            Self::Scene(_) => Err(Error::Input("this takes an image, not a scene".to_owned())),
        }
    }

    /// With these values in place of its own, and stopping at this step.
    pub(crate) fn scene(&self, set: &[(String, String)], steps: Option<u64>) -> Result<Scene> {
        let stop = steps.map(|steps| ("stop".to_owned(), format!("(steps: {steps}, angle_tolerance: 0)")));
        let overrides: Vec<_> =
            set.iter().map(|(field, value)| (field.clone(), in_metres(value))).chain(stop).collect();
        let scene = match self {
            Self::File(path) => Scene::load_with(path, &overrides)?,
            Self::Scene(scene) => scene.with_all(&overrides)?,
            Self::Array(_) => return Err(Error::Input("this takes a scene, not an image".to_owned())),
        };
        match set.iter().find(|(_, value)| !scene.units.is_si && in_metres(value) != *value) {
            Some((field, value)) => Err(Error::Input(format!(
                "{} {field}={value}: the scene's lengths are in cells; a unit needs `units: SI(…)`",
                argument("set")
            ))),
            None => Ok(scene),
        }
    }
}
