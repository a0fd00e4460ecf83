//! How a message names an option. That depends on where the image was asked for.

use std::fmt::Display;

use crate::caller::argument;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Advice {
    /// Where there are no options for reading an image.
    #[default]
    None,
    Scene,
    /// For a command that divides an image into solid and pores.
    Solid,
    /// For a command that takes only labels.
    Labels,
}

impl Advice {
    /// `name` is that of the scene's field. Several values are a list.
    pub(super) fn option(self, name: &str, values: &[impl Display]) -> String {
        let values: Vec<_> = values.iter().map(ToString::to_string).collect();
        match (self, &values[..]) {
            (Self::Scene, [value]) => format!("`{name}: {value}`"),
            (Self::Scene, _) => format!("`{name}: [{}]`", values.join(", ")),
            _ => argument(name).set_to(values.join(",")).to_string(),
        }
    }

    pub(super) fn resampling(self) -> String {
        let [resample, spacing] = match self {
            Self::Scene => ["`resample: true`", "`spacing: [1, 1, 1]`"].map(str::to_owned),
            _ => [
                argument("resample").to_string(),
                format!("{} with three lengths", argument("voxel_size").in_rust("spacing")),
            ],
        };
        format!("{resample} makes cubes of the shortest edge; if the file is wrong, {spacing} overrules it")
    }

    pub(super) fn choosing(self) -> String {
        match self {
            Self::Scene => "`labels` or `threshold`".to_owned(),
            Self::Solid => format!("{} or {}", argument("solid").in_rust("labels"), argument("threshold")),
            Self::None | Self::Labels => "their labels".to_owned(),
        }
    }

    /// What an image of many values needs.
    pub(super) fn segmenting(self) -> String {
        match self {
            Self::Scene => "a `threshold`".to_owned(),
            Self::Solid => format!("a {}", argument("threshold")),
            Self::None | Self::Labels => "to be segmented first".to_owned(),
        }
    }
}
