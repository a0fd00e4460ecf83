//! From an image or a scene and the settings to what a folder records: a scene and a plan.

use serde::{Deserialize, Serialize};

use super::settings::{Specimen, StateSettings};
use crate::caller::{Argument, argument};
use crate::input::Image;
use crate::scene::{Axis, Face, Model, Scheme, Shape, Solid};
use crate::simulation::Setup;
use crate::study::core_holder::Orientation;
use crate::study::{Branch, Options, scan};
use crate::{Error, Result, Scene};

/// For an image. A narrower interface would pin, and a wider one would not fit the throats.
const WIDTH: f64 = 3.0;
const ANGLE: f64 = 30.0;
const MOST_SWEEPS: u64 = 100_000;
pub(super) const MOST_STAGES: usize = 1000;

/// One unit of the grid in those of the results.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::study) struct Scale {
    /// Of σ over a cell.
    pub pressure: f64,
    pub length: f64,
    pub pressure_unit: String,
    pub length_unit: String,
}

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

/// The wetting fluid is its liquid. Its fluids serve only a `run` from one of the stages.
fn scene_of_image(image: &Image, settings: &StateSettings, options: &Options) -> Result<(Scene, Scale, Vec<String>)> {
    let (mask, voxel, warnings) = scan::read_solid(image, settings.voxel_size, options)?;

    let (size, labels) = (mask.extents(), &image.reading.labels);
    let mut builder = Scene::builder(&size[..]).width(WIDTH).model(Model::Immiscible);
    builder = builder.liquid(1.0, 0.05).ambient(1.0, 0.05).surface_tension(0.01);
    let along = settings.axis.unwrap_or(Axis::X);
    for axis in Axis::ALL.into_iter().take(size.len()).filter(|&axis| axis == along || !settings.periodic) {
        builder = builder.faces(axis, Face::mirror(), Face::mirror());
    }
    let angles = settings.angle.len().max(settings.imbibition_angle.len());
    if angles > 1 && angles != labels.len() {
        return Err(Error::Input(format!(
            "{angles} angles are given for {} labels of the solid; give one for all, or one for each, as in {} {}",
            labels.len(),
            argument("solid").in_rust("labels").set_to("1,2"),
            argument("angle").in_rust("angles").set_to("30,120")
        )));
    }
    for labels in if angles > 1 { labels.chunks(1).collect() } else { vec![&labels[..]] } {
        let mut part = image.clone();
        part.reading.labels = labels.to_vec();
        builder = builder.solid(Solid::new(Shape::image(part), ANGLE));
    }
    let scene = settings.set.iter().try_fold(builder.build()?, |scene, (field, value)| scene.with(field, value))?;

    if voxel.is_some() && settings.surface_tension.is_none() {
        options.note(&format!("pressures are in σ over a voxel; {} gives them in Pa", argument("surface_tension")));
    }
    let (cell, metres) = ((image.reading.upscale as f64).recip(), voxel.filter(|_| settings.surface_tension.is_some()));
    let pressure_unit = match (metres, settings.surface_tension) {
        (Some(_), _) => "Pa",
        (None, Some(_)) => "tension/voxel",
        (None, None) => "σ/voxel",
    };
    let scale = Scale {
        pressure: settings.surface_tension.unwrap_or(1.0) / (cell * metres.unwrap_or(1.0)),
        length: cell * voxel.unwrap_or(1.0),
        pressure_unit: pressure_unit.to_owned(),
        length_unit: if voxel.is_some() { "m" } else { "voxel" }.to_owned(),
    };
    Ok((scene, scale, warnings))
}

fn scene_as_given(scene: &Scene, settings: &StateSettings) -> Result<(Scene, Scale, Vec<String>)> {
    if settings.periodic || settings.voxel_size.is_some() {
        return Err(Error::Input(format!(
            "a scene has its own faces and units; {} and {} are for an image",
            argument("periodic"),
            argument("voxel_size")
        )));
    }
    let scene = match settings.surface_tension {
        Some(tension) => scene.to_builder().surface_tension(tension).build()?,
        None => scene.clone(),
    };
    let (units, [pressure_unit, length_unit]) =
        (scene.units, if scene.units.is_si { ["Pa", "m"] } else { ["lattice units", "cell"] });
    let scale = Scale {
        pressure: scene.physics.surface_tension * units.pressure(),
        length: units.length,
        pressure_unit: pressure_unit.to_owned(),
        length_unit: length_unit.to_owned(),
    };
    Ok((scene, scale, Vec::new()))
}

impl Plan {
    pub(in crate::study) fn new(
        specimen: Specimen,
        settings: &StateSettings,
        options: &Options,
    ) -> Result<(Scene, Self)> {
        ensure_sense(settings)?;
        let (mut scene, scale, warnings) = match specimen {
            Specimen::Image(image) => scene_of_image(image, settings, options)?,
            Specimen::Scene(scene) => scene_as_given(scene, settings)?,
        };
        if !settings.angle.is_empty() {
            scene = scene
                .with_contact_angles(&settings.angle)
                .map_err(|error| argument("angle").in_rust("angles").is_wrong(error))?;
        }
        let plan = Self {
            orientation: Orientation {
                axis: settings.axis,
                liquid_wets: matches!(specimen, Specimen::Image(_)).then_some(true),
            },
            scale,
            pressures: settings.pressures.clone(),
            imbibition_angles: settings.imbibition_angle.clone(),
            traps_wetting: settings.trap_wetting,
            most_sweeps: settings.most_sweeps.unwrap_or(MOST_SWEEPS),
            warnings,
        };
        plan.ensure_fits(&scene)?;
        Ok((scene, plan))
    }

    pub(super) fn is_of_image(&self) -> bool {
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
