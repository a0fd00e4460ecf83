//! What solids, patches and wall faces share: how the liquid wets them.

use super::schema::{Face, Faces, Hysteresis, Patch, Solid, Spec};
use crate::model::Wetting;

#[derive(Clone, Copy)]
pub(crate) struct Surface {
    pub contact_angle: f64,
    pub hysteresis: Option<Hysteresis>,
    pub dry: bool,
}

impl Surface {
    /// For an interface of this width.
    pub(crate) fn wetting(self, width: f64) -> Wetting {
        match self.hysteresis {
            _ if self.dry => Wetting::dry(width),
            Some(Hysteresis { advancing, receding }) => {
                Wetting::with_hysteresis(self.contact_angle, advancing, receding)
            }
            None => Wetting::of_angle(self.contact_angle),
        }
    }
}

impl Solid {
    pub(crate) fn surface(&self) -> Surface {
        Surface { contact_angle: self.contact_angle, hysteresis: self.hysteresis, dry: self.dry }
    }
}

impl Patch {
    pub(crate) fn surface(&self) -> Surface {
        Surface { contact_angle: self.contact_angle, hysteresis: self.hysteresis, dry: self.dry }
    }
}

impl Face {
    pub(super) fn surface(&self) -> Option<Surface> {
        let &Self::Wall { contact_angle, hysteresis, dry } = self else { return None };
        Some(Surface { contact_angle, hysteresis, dry })
    }
}

impl Spec {
    /// Each with the path of its fields.
    pub(super) fn surfaces(&self) -> Vec<(String, Surface)> {
        let mut found = Vec::new();
        for (i, solid) in self.solids.iter().enumerate() {
            found.push((format!("solids[{i}]"), solid.surface()));
            let patches = solid.patches.iter().enumerate();
            found.extend(patches.map(|(j, patch)| (format!("solids[{i}].patches[{j}]"), patch.surface())));
        }
        let faces = Faces::NAMES.as_flattened().iter().zip(self.faces.by_axis().into_iter().flatten());
        found.extend(faces.filter_map(|(name, face)| Some((format!("faces.{name}"), face.surface()?))));
        found
    }

    /// Of the first surface that is not dry, which is the one that the slip length is for.
    pub(super) fn advancing_angle(&self) -> Option<f64> {
        let (_, first) = self.surfaces().into_iter().find(|(_, surface)| !surface.dry)?;
        Some(first.hysteresis.map_or(first.contact_angle, |hysteresis| hysteresis.advancing))
    }
}
