//! From an image or a scene and the settings to what a folder records: a scene and a plan.

use serde::{Deserialize, Serialize};

use super::mounting::{Mounted, Mounting, Scale};
use super::settings::{Specimen, StateSettings};
use crate::caller::{Argument, argument};
use crate::scene::Scheme;
use crate::simulation::Setup;
use crate::study::core_holder::Orientation;
use crate::study::{Branch, Options};
use crate::{Error, Result, Scene};

const MOST_SWEEPS: u64 = 100_000;
pub(super) const MOST_STAGES: usize = 1000;

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::study) struct Plan {
    #[serde(rename = "choices")]
    pub(super) orientation: Orientation,
    pub scale: Scale,
    /// In the units of the results. Empty if they are to be chosen.
    pub(super) pressures: Vec<f64>,
    pub(super) imbibition_angles: Vec<f64>,
    pub(super) traps_wetting: bool,
    pub(super) most_sweeps: u64,
    /// About the input.
    pub(super) warnings: Vec<String>,
    #[serde(default)]
    pub mounting: Mounting,
}

fn imbibition_angle() -> Argument<'static> {
    argument("imbibition_angle").in_rust("imbibition_angles")
}

fn ensure_sense(settings: &StateSettings) -> Result<()> {
    let is_bad = |value: Option<f64>| value.is_some_and(|value| !(value > 0.0 && value.is_finite()));
    let cause = match () {
        () if is_bad(settings.surface_tension) => "the surface tension must be a number above zero",
        () if is_bad(settings.voxel_size) => "the voxel size must be a length above zero",
        () if !settings.pressures.iter().all(|pressure| pressure.is_finite()) => "the pressures must be numbers",
        () if settings.pressures.len() > MOST_STAGES => "there may be at most 1000 pressures",
        () if settings.most_sweeps == Some(0) => "the sweeps must be at least 1",
        () => return Ok(()),
    };
    Err(Error::Input(cause.to_owned()))
}

impl Plan {
    pub(in crate::study) fn new(
        specimen: Specimen,
        settings: &StateSettings,
        options: &Options,
    ) -> Result<(Scene, Self)> {
        ensure_sense(settings)?;
        let Mounted { mut scene, scale, mounting, axis, angles: [angles, imbibition_angles], warnings } = match specimen
        {
            Specimen::Image(image) => Mounted::of_image(image, settings, options)?,
            Specimen::Scene(scene) => Mounted::of_scene(scene, settings)?,
        };
        if !angles.is_empty() {
            scene = scene
                .with_contact_angles(&angles)
                .map_err(|error| argument("angle").in_rust("angles").is_wrong(error))?;
        }
        let plan = Self {
            orientation: Orientation { axis, liquid_wets: matches!(specimen, Specimen::Image(_)).then_some(true) },
            scale,
            pressures: settings.pressures.clone(),
            imbibition_angles,
            traps_wetting: settings.trap_wetting,
            most_sweeps: settings.most_sweeps.unwrap_or(MOST_SWEEPS),
            warnings,
            mounting,
        };
        plan.ensure_fits(&scene)?;
        Ok((scene, plan))
    }

    pub(in crate::study) fn is_of_image(&self) -> bool {
        self.orientation.liquid_wets.is_some()
    }

    /// `None` if the angles do not change.
    fn for_imbibition(&self, scene: &Scene) -> Result<Option<Scene>> {
        let changed = (!self.imbibition_angles.is_empty()).then(|| scene.with_contact_angles(&self.imbibition_angles));
        changed.transpose().map_err(|error| imbibition_angle().is_wrong(error))
    }

    /// With the contact angles of a branch.
    pub(in crate::study) fn on_branch(&self, sample: &Setup, branch: Branch) -> Result<Setup> {
        let changed = self.for_imbibition(&sample.scene)?.filter(|_| branch == Branch::Imbibition);
        Ok(changed.map_or_else(|| sample.clone(), |scene| sample.clone().with_boundaries(&scene)))
    }

    pub(super) fn ensure_fits(&self, scene: &Scene) -> Result<()> {
        self.for_imbibition(scene)?;
        let physics = &scene.physics;
        if physics.has_hysteresis && !self.imbibition_angles.is_empty() {
            return Err(imbibition_angle()
                .is_wrong("with hysteresis the advancing angle is that of imbibition; give one of the two"));
        }
        if physics.scheme != Scheme::CutCell {
            return Err(Error::Input(
                "scheme: under `Paper` a meniscus pins on the grid, so an invasion needs `CutCell`".to_owned(),
            ));
        }
        let highest = physics.highest_pressure() / physics.surface_tension * self.scale.pressure;
        match self.pressures.iter().find(|pressure| pressure.abs() > highest) {
            Some(pressure) => Err(argument("pressures").is_wrong(format!("at {pressure} a meniscus would be smaller than the interface is wide. These cells reach {highest:.4} {}; more need a finer grid, such as {}", self.scale.pressure_unit, argument("upscale").set_to(2)
            ))),
            None => Ok(()),
        }
    }
}
