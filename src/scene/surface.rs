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
        let faces = Faces::NAMES.as_flattened().iter().zip(self.faces.by_axis().into_iter().flatten());
        let mut found: Vec<_> =
            faces.filter_map(|(name, face)| Some((format!("faces.{name}"), face.surface()?))).collect();
        for (i, solid) in self.solids.iter().enumerate() {
            found.push((format!("solids[{i}]"), solid.surface()));
            let patches = solid.patches.iter().enumerate();
            found.extend(patches.map(|(j, patch)| (format!("solids[{i}].patches[{j}]"), patch.surface())));
        }
        found
    }
}
