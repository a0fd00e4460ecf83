//! What solids, patches and wall faces share: how the liquid wets them.

use super::schema::{Face, Faces, Hysteresis, Lines, Patch, Solid, Spec};
use crate::model::Wetting;

#[derive(Clone, Copy)]
pub(crate) struct Surface {
    pub contact_angle: f64,
    pub hysteresis: Option<Hysteresis>,
    pub dry: bool,
    pub line_friction: Option<f64>,
}

impl Surface {
    /// For an interface of this width, and this lattice unit of dynamic viscosity.
    pub(super) fn wetting(self, width: f64, viscosity_unit: f64) -> Wetting {
        let at_rest = match self.hysteresis {
            _ if self.dry => Wetting::dry(width),
            Some(Hysteresis { advancing, receding }) => {
                Wetting::with_hysteresis(self.contact_angle, advancing, receding)
            }
            None => Wetting::of_angle(self.contact_angle),
        };
        Wetting { friction: self.line_friction.unwrap_or(0.0) / viscosity_unit, ..at_rest }
    }
}

impl Solid {
    pub(crate) fn surface(&self) -> Surface {
        let &Self { contact_angle, hysteresis, dry, line_friction, .. } = self;
        Surface { contact_angle, hysteresis, dry, line_friction }
    }
}

impl Patch {
    pub(crate) fn surface(&self) -> Surface {
        let &Self { contact_angle, hysteresis, dry, line_friction, .. } = self;
        Surface { contact_angle, hysteresis, dry, line_friction }
    }
}

impl Face {
    pub(super) fn surface(&self) -> Option<Surface> {
        let &Self::Wall { contact_angle, hysteresis, dry, line_friction } = self else { return None };
        Some(Surface { contact_angle, hysteresis, dry, line_friction })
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

    pub(super) fn has_slip_length_alone(&self) -> bool {
        self.interface.slip_length.is_some() && self.interface.mobility.is_none()
    }

    /// Whether its slip length is reached through the mobility, and not through friction.
    pub(super) fn slip_sets_mobility(&self) -> bool {
        self.has_slip_length_alone() && (!self.is_si() || self.lines == Lines::ByMobility)
    }

    /// Takes all friction from the contact lines.
    pub(crate) fn free_lines(&mut self) {
        if !self.slip_sets_mobility() {
            (self.lines, self.interface.slip_length) = (Lines::Free, None);
        }
        for solid in &mut self.solids {
            solid.line_friction = None;
            solid.patches.iter_mut().for_each(|patch| patch.line_friction = None);
        }
        for face in self.faces.all_mut() {
            if let Face::Wall { line_friction, .. } = face {
                *line_friction = None;
            }
        }
    }

    /// Of the first surface that is not dry, which is the one that the slip length is for.
    pub(super) fn advancing_angle(&self) -> Option<f64> {
        let (_, first) = self.surfaces().into_iter().find(|(_, surface)| !surface.dry)?;
        Some(first.hysteresis.map_or(first.contact_angle, |hysteresis| hysteresis.advancing))
    }
}
