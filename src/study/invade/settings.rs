//! What an invasion is given.

use clap::Args;

use crate::input::Label;
use crate::scene::Axis;
use crate::study::Sides;
use crate::study::arguments::{SolidArguments, Source, assignment, positive};
use crate::{Error, Image, Result, Scene};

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
pub struct InvadeSettings(pub(in crate::study) StateSettings);

#[derive(Args, Clone, Debug, Default)]
pub(in crate::study) struct StateSettings {
    /// The direction of the displacement [default: that of a scene's open faces, else x]
    #[arg(long, ignore_case = true, hide_possible_values = true, value_name = "x|y|z")]
    pub axis: Option<Axis>,
    /// What an image's faces beside the flow do. A wall has the first angle [default: mirror]
    #[arg(long, ignore_case = true)]
    pub sides: Option<Sides>,
    /// The same as --sides periodic
    #[arg(long)]
    pub periodic: bool,
    /// The contact angle through the wetting fluid, or one for each label. In a scene it is through the liquid, and a
    /// list has one for each solid and patch [default: 30, or the scene's]
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', allow_negative_numbers = true)]
    pub angle: Vec<f64>,
    /// For an image, the angle through the fluid that invades instead, such as 110 for water in a hydrophobic sample
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', allow_negative_numbers = true)]
    pub invading_angle: Vec<f64>,
    /// The angle for whenever the pressure falls, through the same fluid [default: unchanged]
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', allow_negative_numbers = true)]
    pub imbibition_angle: Vec<f64>,
    /// In N/m, which with the voxel size gives pressures in Pa [default: 1, with lengths in voxels]
    #[arg(long, value_name = "TENSION", value_parser = positive)]
    pub surface_tension: Option<f64>,
    /// The capillary pressures in their order; they may rise and fall [default: chosen, up and then down]
    #[arg(long, value_name = "P,P,…", value_delimiter = ',', allow_hyphen_values = true)]
    pub pressures: Vec<f64>,
    /// Let wetting fluid that is cut off from the plate keep its volume too
    #[arg(long)]
    pub trap_wetting: bool,
    /// Override any value of the scene, or of that which is made of an image, as in interface.width=4
    #[arg(long, value_name = "FIELD=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    #[arg(skip)]
    pub outside: Vec<Label>,
    #[arg(skip)]
    pub voxel_size: Option<f64>,
    #[arg(skip)]
    pub most_sweeps: Option<u64>,
}

/// The flags of a sample and of its resting states.
#[derive(Args)]
pub(in crate::study) struct StateArguments {
    #[command(flatten)]
    settings: StateSettings,
    #[command(flatten)]
    solid: SolidArguments,
}

impl StateArguments {
    /// Hands the sample to a study.
    pub(in crate::study) fn with<T>(
        self,
        source: &Source,
        study: impl FnOnce(Specimen, InvadeSettings) -> Result<T>,
    ) -> Result<T> {
        let (voxel_size, outside) = (self.solid.image.given_voxel(), self.solid.outside.clone());
        let settings = InvadeSettings(StateSettings { voxel_size, outside, ..self.settings });
        match source.is_scene() {
            false => study((&self.solid.solid(source)?).into(), settings),
            true if self.solid.is_given() => Err(Error::Input(format!(
                "{} is a scene, which says itself how its images are read; leave out the image options",
                source.name()
            ))),
            true => study((&source.scene(&settings.0.set, None)?).into(), settings),
        }
    }
}

impl InvadeSettings {
    /// The direction of the displacement. The default is that of a scene's open faces, or else x.
    pub fn axis(self, axis: Axis) -> Self {
        Self(StateSettings { axis: Some(axis), ..self.0 })
    }

    /// What an image's faces beside the flow do. By default they are mirrors. A wall has the first angle.
    pub fn sides(self, sides: Sides) -> Self {
        Self(StateSettings { sides: Some(sides), ..self.0 })
    }

    /// The values of an image's voxels that are not part of the sample, as round a cylindrical plug.
    pub fn outside(self, labels: impl IntoIterator<Item = impl Into<f64>>) -> Self {
        Self(StateSettings { outside: labels.into_iter().map(|label| Label::Value(label.into())).collect(), ..self.0 })
    }

    /// Whether the sides of an image are periodic instead of mirrors.
    pub fn periodic(self, periodic: bool) -> Self {
        Self(StateSettings { periodic, ..self.0 })
    }

    /// One contact angle for all, or one for each label of an image, or for each solid and patch of a scene.
    /// For an image the default is 30°.
    pub fn angles(self, degrees: impl Into<Vec<f64>>) -> Self {
        Self(StateSettings { angle: degrees.into(), ..self.0 })
    }

    /// For an image, the same through the fluid that invades, such as 110° for water in a hydrophobic sample.
    pub fn invading_angles(self, degrees: impl Into<Vec<f64>>) -> Self {
        Self(StateSettings { invading_angle: degrees.into(), ..self.0 })
    }

    /// The angles for whenever the pressure falls, through the same fluid. By default they do not change.
    pub fn imbibition_angles(self, degrees: impl Into<Vec<f64>>) -> Self {
        Self(StateSettings { imbibition_angle: degrees.into(), ..self.0 })
    }

    /// In N/m if an image's voxel size is known, and for a scene in its units. Without it an image has σ = 1.
    pub fn surface_tension(self, tension: f64) -> Self {
        Self(StateSettings { surface_tension: Some(tension), ..self.0 })
    }

    /// The shortest edge of an image's voxel in metres, in place of that which the file states.
    pub fn voxel_size(self, metres: f64) -> Self {
        Self(StateSettings { voxel_size: Some(metres), ..self.0 })
    }

    /// The capillary pressures of the stages, in their order. They may rise and fall as often as is wanted.
    pub fn pressures(self, pressures: impl Into<Vec<f64>>) -> Self {
        Self(StateSettings { pressures: pressures.into(), ..self.0 })
    }

    /// Whether wetting fluid that is cut off from the plate keeps its volume too. Otherwise it leaves through films.
    pub fn trap_wetting(self, traps: bool) -> Self {
        Self(StateSettings { trap_wetting: traps, ..self.0 })
    }

    /// Gives up on a stage after so many. The default is 100,000.
    pub fn sweeps(self, sweeps: u64) -> Self {
        Self(StateSettings { most_sweeps: Some(sweeps), ..self.0 })
    }
}
