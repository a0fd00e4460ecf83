//! Makes a scene of an image, and finds the units of its results.

use serde::{Deserialize, Serialize};

use super::settings::StateSettings;
use crate::caller::argument;
use crate::scene::{Axis, Face, Model, Shape, Solid};
use crate::study::Options;
use crate::study::scan::{Scan, Sides};
use crate::{Error, Image, Result, Scene};

/// For an image. A narrower interface would pin, and a wider one would not fit the throats.
const WIDTH: f64 = 3.0;
const ANGLE: f64 = 30.0;

/// One unit of the grid in those of the results.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::study) struct Scale {
    /// Of σ over a cell.
    pub pressure: f64,
    pub length: f64,
    pub pressure_unit: String,
    pub length_unit: String,
}

/// How an image lies in its scene.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::study) struct Mounting {
    /// The sample's share of the box, and of its cross-section. The rest is the image's outside.
    pub volume_share: f64,
    pub area_share: f64,

    /// In metres.
    pub voxel_size: Option<f64>,
}

impl Default for Mounting {
    fn default() -> Self {
        Self { volume_share: 1.0, area_share: 1.0, voxel_size: None }
    }
}

/// A specimen as a scene, with the settings in that scene's terms.
pub(super) struct Mounted {
    pub scene: Scene,
    pub scale: Scale,
    pub mounting: Mounting,
    pub axis: Option<Axis>,
    /// Through its liquid: for the rising pressure, and for the falling one.
    pub angles: [Vec<f64>; 2],
    pub warnings: Vec<String>,
}

impl Mounted {
    pub(super) fn of_scene(scene: &Scene, settings: &StateSettings) -> Result<Self> {
        let ((scene, scale), angles) =
            (scene_as_given(scene, settings)?, [settings.angle.clone(), settings.imbibition_angle.clone()]);
        Ok(Self { scene, scale, mounting: Mounting::default(), axis: settings.axis, angles, warnings: Vec::new() })
    }

    pub(super) fn of_image(image: &Image, settings: &StateSettings, options: &Options) -> Result<Self> {
        let mut angles = wetting_angles(settings)?;
        let scan = Scan::read(image, &settings.outside, settings.voxel_size, options)?;
        let place = scan.place_of(settings.axis)?;
        let scene = scene_of_image(&scan, settings, Axis::ALL[place], &angles)?;
        if let (Some(_), [first, second]) = (scan.solid.thin_axis, &scan.axes()[..]) {
            let [first, second] = [first.name(), second.name()];
            options.note(&format!("the image is a single slice; its {first} and {second} are x and y in the results"));
        }
        if !settings.invading_angle.is_empty() {
            options.note("saturations are those of the wetting fluid; the invading one has the rest of the pores");
        }
        let (mut mounting, mut warnings) =
            (Mounting { voxel_size: scan.voxel_size, ..Mounting::default() }, scan.warnings.clone());
        if let Some(outside) = &scan.outside {
            (mounting.volume_share, mounting.area_share) = (outside.sample_share(), outside.area_share(place));
            options.warn(outside.warning(place).as_slice());
            warnings.extend(outside.warning(place));
            // The outside has the first angle.
            angles.iter_mut().filter(|angles| angles.len() > 1).for_each(|angles| angles.push(angles[0]));
        }
        let (scale, axis) = (scale_of_image(&scan, settings, options), settings.axis.map(|_| Axis::ALL[place]));
        Ok(Self { scene, scale, mounting, axis, angles, warnings })
    }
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
