//! What users name the voxels of an image by: a value, or a colour.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Red, green, blue and opacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Colour(pub(super) [u8; 4]);

impl Colour {
    pub(super) fn grey(self) -> u8 {
        let [red, green, blue, _] = self.0.map(f64::from);
        grey_of([red, green, blue]).round() as u8
    }
}

/// The luma of ITU-R BT.601.
pub(super) fn grey_of([red, green, blue]: [f64; 3]) -> f64 {
    (299.0 * red + 587.0 * green + 114.0 * blue) / 1000.0
}

impl From<Colour> for String {
    fn from(Colour([red, green, blue, opacity]): Colour) -> Self {
        let opacity = if opacity == 255 { Self::new() } else { format!("{opacity:02x}") };
        format!("#{red:02x}{green:02x}{blue:02x}{opacity}")
    }
}

impl TryFrom<String> for Colour {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let digits = text.strip_prefix('#').filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let digits = digits.filter(|digits| matches!(digits.len(), 6 | 8));
        let number = digits.and_then(|digits| u32::from_str_radix(&format!("{digits:f<8}"), 16).ok());
        number.map(|number| Self(number.to_be_bytes())).ok_or("give a number, or a colour such as \"#00ff00\"")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, or a colour such as \"#00ff00\"")]
pub(crate) enum Label {
    /// In a colour image, the grey.
    Value(f64),
    Colour(Colour),
}

impl FromStr for Label {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Self::Value).or_else(|_| text.to_owned().try_into().map(Self::Colour))
    }
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Value(value) => write!(formatter, "{value}"),
            Self::Colour(colour) => write!(formatter, "\"{}\"", String::from(colour)),
        }
    }
}
