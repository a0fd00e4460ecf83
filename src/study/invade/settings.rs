//! What an invasion is given.

use crate::scene::Axis;
use crate::{Image, Scene};

/// The sample of a rock study. A reference to either kind converts into it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Specimen<'a> {
    /// Its chosen voxels are the solid, and angles are through the wetting fluid.
    Image(&'a Image),
    /// Angles are through its liquid, and the fluid that wets most of its surface is the wetting one.
    Scene(&'a Scene),
}

impl<'a> From<&'a Image> for Specimen<'a> {
    fn from(image: &'a Image) -> Self {
        Self::Image(image)
    }
}

impl<'a> From<&'a Scene> for Specimen<'a> {
    fn from(scene: &'a Scene) -> Self {
        Self::Scene(scene)
    }
}

/// How [`invade`](super::invade()) goes. By default it drains along x as far as the cells resolve, and then imbibes.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct InvadeSettings {
    pub(crate) axis: Option<Axis>,
    pub(crate) periodic: bool,
    pub(crate) angles: Vec<f64>,
    pub(crate) imbibition_angles: Vec<f64>,
    pub(crate) surface_tension: Option<f64>,
    pub(crate) voxel_size: Option<f64>,
    pub(crate) pressures: Vec<f64>,
    pub(crate) traps_wetting: bool,
    pub(crate) most_sweeps: Option<u64>,
    /// Values of the scene that is made of an image.
    pub(crate) overrides: Vec<(String, String)>,
}

impl InvadeSettings {
    /// The direction of the displacement. The default is that of a scene's open faces, or else x.
    pub fn axis(self, axis: Axis) -> Self {
        Self { axis: Some(axis), ..self }
    }

    /// Whether the sides of an image are periodic instead of mirrors.
    pub fn periodic(self, periodic: bool) -> Self {
        Self { periodic, ..self }
    }

    /// One contact angle for all, or one for each label of an image, or for each solid and patch of a scene.
    /// For an image the default is 30°.
    pub fn angles(self, degrees: impl Into<Vec<f64>>) -> Self {
        Self { angles: degrees.into(), ..self }
    }

    /// The same for whenever the pressure falls. By default the angles do not change.
    pub fn imbibition_angles(self, degrees: impl Into<Vec<f64>>) -> Self {
        Self { imbibition_angles: degrees.into(), ..self }
    }

    /// In N/m if an image's voxel size is known, and for a scene in its units. Without it an image has σ = 1.
    pub fn surface_tension(self, tension: f64) -> Self {
        Self { surface_tension: Some(tension), ..self }
    }

    /// The shortest edge of an image's voxel in metres, in place of that which the file states.
    pub fn voxel_size(self, metres: f64) -> Self {
        Self { voxel_size: Some(metres), ..self }
    }

    /// The capillary pressures of the stages, in their order. They may rise and fall as often as is wanted.
    pub fn pressures(self, pressures: impl Into<Vec<f64>>) -> Self {
        Self { pressures: pressures.into(), ..self }
    }

    /// Whether wetting fluid that is cut off from the plate keeps its volume too. Otherwise it leaves through films.
    pub fn trap_wetting(self, traps: bool) -> Self {
        Self { traps_wetting: traps, ..self }
    }

    /// Gives up on a stage after so many. The default is 100,000.
    pub fn sweeps(self, sweeps: u64) -> Self {
        Self { most_sweeps: Some(sweeps), ..self }
    }
}
