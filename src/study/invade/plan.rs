//! From an image or a scene and the settings to what a folder records: a scene and a plan.

use serde::{Deserialize, Serialize};

use super::settings::{Specimen, StateSettings};
use crate::caller::{Argument, argument};

use crate::scene::{Axis, Face, Model, Scheme, Shape, Solid};
use crate::simulation::Setup;
use crate::study::core_holder::Orientation;
use crate::study::scan::{Scan, Sides};
use crate::study::{Branch, Options};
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
    #[serde(default)]
    pub mounting: Mounting,
}

/// How an image lies in its scene.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::study) struct Mounting {
    /// The sample's share of the box, and of its cross-section. The rest is the image's outside.
    pub volume_share: f64,
    pub area_share: f64,
    /// Cells to a voxel.
    pub upscale: usize,
    /// In metres.
    pub voxel_size: Option<f64>,
}

impl Default for Mounting {
    fn default() -> Self {
        Self { volume_share: 1.0, area_share: 1.0, upscale: 1, voxel_size: None }
    }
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

/// Those through the wetting fluid of an image: for the rising pressure, and for the falling one.
fn wetting_angles(settings: &StateSettings) -> Result<[Vec<f64>; 2]> {
    let (angles, invading) = (&settings.invading_angle, argument("invading_angle").in_rust("invading_angles"));
    if angles.is_empty() {
        return Ok([settings.angle.clone(), settings.imbibition_angle.clone()]);
    }
    if !settings.angle.is_empty() {
        return Err(invading
            .is_wrong(format!("it takes the place of {}; give one of the two", argument("angle").in_rust("angles"))));
    }
    if let Some(angle) = angles.iter().chain(&settings.imbibition_angle).find(|angle| !(0.0..=180.0).contains(*angle)) {
        return Err(invading.is_wrong(format!("an angle must be from 0 to 180 degrees, but is {angle}")));
    }
    Ok([angles, &settings.imbibition_angle].map(|angles| angles.iter().map(|angle| 180.0 - angle).collect()))
}

/// The wetting fluid is its liquid. Its fluids serve only a `run` from one of the stages.
fn scene_of_image(scan: &Scan, settings: &StateSettings, along: Axis, angles: &[Vec<f64>; 2]) -> Result<Scene> {
    let (size, labels) = (scan.solid.extents(), &scan.image.reading.labels);
    let mut builder = Scene::builder(&size[..]).width(WIDTH).model(Model::Immiscible);
    builder = builder.liquid(1.0, 0.05).ambient(1.0, 0.05).surface_tension(0.01);
    let sides = Sides::chosen(settings.sides, settings.periodic)?.unwrap_or(Sides::Mirror);
    for axis in Axis::ALL.into_iter().take(size.len()) {
        let face =
            || if axis == along { Face::mirror() } else { sides.face(angles[0].first().copied().unwrap_or(ANGLE)) };
        builder = builder.faces(axis, face(), face());
    }
    let count = angles[0].len().max(angles[1].len());
    if count > 1 && count != labels.len() {
        return Err(Error::Input(format!(
            "{count} angles are given for {} labels of the solid; give one for all, or one for each, as in {} {}",
            labels.len(),
            argument("solid").in_rust("labels").set_to("1,2"),
            argument("angle").in_rust("angles").set_to("30,120")
        )));
    }
    for labels in if count > 1 { labels.chunks(1).collect() } else { vec![&labels[..]] } {
        let mut part = scan.image.clone();
        part.reading.labels = labels.to_vec();
        builder = builder.solid(Solid::new(Shape::image(part), ANGLE));
    }
    if let Some(outside) = &scan.outside {
        builder = builder.solid(Solid::new(Shape::image(outside.image.clone()), ANGLE));
    }
    settings.set.iter().try_fold(builder.build()?, |scene, (field, value)| scene.with(field, value))
}

fn scale_of_image(scan: &Scan, settings: &StateSettings, options: &Options) -> Scale {
    let (image, voxel) = (&scan.image, scan.voxel_size);
    if voxel.is_some() && settings.surface_tension.is_none() {
        options.note(&format!("pressures are in σ over a voxel; {} gives them in Pa", argument("surface_tension")));
    }
    let (cell, metres) = ((image.reading.upscale as f64).recip(), voxel.filter(|_| settings.surface_tension.is_some()));
    let pressure_unit = match (metres, settings.surface_tension) {
        (Some(_), _) => "Pa",
        (None, Some(_)) => "tension/voxel",
        (None, None) => "σ/voxel",
    };
    Scale {
        pressure: settings.surface_tension.unwrap_or(1.0) / (cell * metres.unwrap_or(1.0)),
        length: cell * voxel.unwrap_or(1.0),
        pressure_unit: pressure_unit.to_owned(),
        length_unit: if voxel.is_some() { "m" } else { "voxel" }.to_owned(),
    }
}

fn scene_as_given(scene: &Scene, settings: &StateSettings) -> Result<(Scene, Scale)> {
    let of_images = [
        (argument("periodic"), settings.periodic),
        (argument("sides"), settings.sides.is_some()),
        (argument("voxel_size"), settings.voxel_size.is_some()),
        (argument("outside"), !settings.outside.is_empty()),
        (argument("invading_angle").in_rust("invading_angles"), !settings.invading_angle.is_empty()),
    ];
    if let Some((option, _)) = of_images.iter().find(|(_, is_given)| *is_given) {
        return Err(Error::Input(format!("a scene has its own faces, units and angles; {option} is for an image")));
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
    Ok((scene, scale))
}

impl Plan {
    pub(in crate::study) fn new(
        specimen: Specimen,
        settings: &StateSettings,
        options: &Options,
    ) -> Result<(Scene, Self)> {
        ensure_sense(settings)?;
        let (mut axis, mut warnings, mut mounting) = (settings.axis, Vec::new(), Mounting::default());
        let mut angles = [settings.angle.clone(), settings.imbibition_angle.clone()];
        let (mut scene, scale) = match specimen {
            Specimen::Scene(scene) => scene_as_given(scene, settings)?,
            Specimen::Image(image) => {
                angles = wetting_angles(settings)?;
                let scan = Scan::read(image, &settings.outside, settings.voxel_size, options)?;
                let place = scan.place_of(axis)?;
                let scene = scene_of_image(&scan, settings, Axis::ALL[place], &angles)?;
                if let (Some(_), [first, second]) = (scan.solid.thin_axis, &scan.axes()[..]) {
                    options.note(&format!(
                        "the image is a single slice; its {} and {} are x and y in the results",
                        first.name(),
                        second.name()
                    ));
                }
                if !settings.invading_angle.is_empty() {
                    options.note("the fluid that invades is the non-wetting one, so its saturation is 1 less that in the results");
                }
                (axis, warnings) = (axis.map(|_| Axis::ALL[place]), scan.warnings.clone());
                (mounting.upscale, mounting.voxel_size) = (image.reading.upscale, scan.voxel_size);
                if let Some(outside) = &scan.outside {
                    (mounting.volume_share, mounting.area_share) = (outside.sample_share(), outside.area_share(place));
                    options.warn(outside.warning(place).as_slice());
                    warnings.extend(outside.warning(place));
                    // The outside has the first angle.
                    angles.iter_mut().filter(|angles| angles.len() > 1).for_each(|angles| angles.push(angles[0]));
                }
                (scene, scale_of_image(&scan, settings, options))
            }
        };
        let [angles, imbibition_angles] = angles;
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
