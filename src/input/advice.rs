//! How a message names an option. That depends on where the image was asked for.

use std::fmt::Display;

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
            _ => format!("--{} {}", name.replace('_', "-"), values.join(",")),
        }
    }

    pub(super) fn resampling(self) -> &'static str {
        match self {
            Self::Scene => {
                "`resample: true` makes cubes of the shortest edge; if the file is wrong, `spacing: [1, 1, 1]` overrules it"
            }
            _ => {
                "--resample makes cubes of the shortest edge; if the file is wrong, --voxel-size with three lengths overrules it"
            }
        }
    }

    pub(super) fn choosing(self) -> &'static str {
        match self {
            Self::Scene => "`labels` or `threshold`",
            Self::Solid => "--solid or --threshold",
            Self::None | Self::Labels => "their labels",
        }
    }

    /// What an image of many values needs.
    pub(super) fn segmenting(self) -> &'static str {
        match self {
            Self::Scene => "a `threshold`",
            Self::Solid => "a --threshold",
            Self::None | Self::Labels => "to be segmented first",
        }
    }
}
