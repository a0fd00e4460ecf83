//! The faces of an image that lie beside the flow.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::caller::argument;
use crate::scene::Face;

/// From this share of the drag on, the walls show in a permeability.
const NOTABLE_DRAG: f64 = 0.05;

/// What the faces of an image do that lie beside the flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[non_exhaustive]
pub enum Sides {
    /// Sealed, with no slip.
    Wall,
    /// Sealed, with no drag, as if the sample went on in its mirror image.
    Mirror,
    /// Each joins the opposite one.
    Periodic,
}

impl Sides {
    /// What the two options say together, if either is given.
    pub(in crate::study) fn chosen(sides: Option<Self>, periodic: bool) -> Result<Option<Self>> {
        match sides {
            Some(Self::Wall | Self::Mirror) if periodic => {
                Err(argument("sides").is_wrong(format!("it contradicts {}; give one of the two", argument("periodic"))))
            }
            _ => Ok(sides.or(periodic.then_some(Self::Periodic))),
        }
    }

    pub(in crate::study) fn face(self, contact_angle: f64) -> Face {
        match self {
            Self::Wall => Face::wall(contact_angle),
            Self::Mirror => Face::mirror(),
            Self::Periodic => Face::periodic(),
        }
    }
}

/// `has_sleeve` if the sample's outside is among those walls.
pub(in crate::study) fn side_drag_warning(share: f64, has_sleeve: bool) -> Option<String> {
    let remedy = match has_sleeve {
        true => {
            format!("a box from within the sample ({}) with {}", argument("crop"), argument("sides").set_to("mirror"))
        }
        false => argument("sides").set_to("mirror").to_string(),
    };
    (share > NOTABLE_DRAG).then(|| {
        format!(
            "the side walls carry {:.0} % of the drag, so the permeability is below that of the material. Unless they belong to the sample, take {remedy}",
            100.0 * share
        )
    })
}
