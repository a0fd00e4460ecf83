//! From a φ or a scan to its angles and their files.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::caller::argument;
use crate::geometry::Geometry;
use crate::input::{self, Image};
use crate::measure::scan::LEAST_WIDTH;
use crate::measure::{self as angles, Contact, Droplet, Lines};
use crate::model::Grid;
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Folder, Owner, names};
use crate::study::job::Job;
use crate::study::{Event, Options, Progress, scan};
use crate::team::Partition;
use crate::{Error, Result, Scene};

pub(crate) const BIN_DEGREES: usize = 5;
/// For the reports of progress: reading, the geometry, and the fits.
const PARTS: u64 = 3;

/// The angles along all contact lines, in degrees, through the liquid.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Angles {
    /// `None` if there is no contact line.
    pub mean: Option<f64>,
    /// The standard deviation.
    pub std: Option<f64>,
    /// How many were measured.
    pub points: usize,
    /// How many more were left out of a scan, since their meniscus may be narrower than [`Angles::least_width`].
    pub too_narrow: usize,
    /// In the units of the points. Zero for a phase field.
    pub least_width: f64,
    /// Counts in steps of five degrees from zero.
    pub histogram: Vec<usize>,
    /// Largest first. A scan has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drops: Option<Vec<Droplet>>,
    /// Each point with its angle.
    #[serde(skip)]
    pub contacts: Vec<ContactPoint>,
}

/// A point of a contact line: a row of `angles.csv`. It is in the scene's units, or for a scan in cells.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ContactPoint {
    /// Along the first axis.
    pub x: f64,
    /// Along the second.
    pub y: f64,
    /// `None` in 2D.
    pub z: Option<f64>,
    /// In degrees.
    pub angle: f64,
    /// Of the meniscus, from this line to the one across it. A width of over 20 cells counts as 20.
    pub width: f64,
}

/// Measures a φ, x fastest, against the solids of a scene. The scene's own angles are not looked at.
pub fn measure(scene: &Scene, phi: &[f32], options: &Options) -> Result<Angles> {
    of_phi(scene, |grid| input::take_phi(phi, grid), options)
}

/// Measures a segmented scan, given as the voxels of its solid and those of the fluid that angles are taken through.
///
/// The two may be the same image with different labels, which is then read once.
pub fn measure_scan(solid: &Image, liquid: &Image, options: &Options) -> Result<Angles> {
    of_scan(solid, liquid, 1.0, options)
}

/// `path` is a result's folder, or a .npy of φ in one.
pub(crate) fn of_result(path: &Path, options: &Options) -> Result<Angles> {
    let (file, scene) = open_result(path, options)?;
    of_phi(&scene, |grid| input::read_phi(&file, grid), options)
}

/// The file of φ, and the scene that gave it.
pub(crate) fn open_result(path: &Path, options: &Options) -> Result<(PathBuf, Scene)> {
    let file = if path.is_dir() { path.join(names::PHI) } else { path.to_owned() };
    std::fs::metadata(path).map_err(|cause| Error::reading(path, cause))?;
    let folder = Folder::at(&file.with_file_name("."), &options.team);
    if !folder.has(names::SCENE) {
        return Err(Error::Input(format!(
            "{} has no {} with it, so it is no result. For a scan, give {} and {}",
            path.display(),
            names::SCENE,
            argument("solid"),
            argument("liquid")
        )));
    }
    let (scene, changes) = Job::scene_of_result(&folder)?;
    let warnings: Vec<_> =
        changes.grave.iter().map(|change| format!("the result was made with other input: {change}")).collect();
    options.warn(&warnings);
    Ok((file, scene))
}

fn reserve(inputs: &[PathBuf], options: &Options) -> Result<Option<Folder>> {
    options.ensure_no_start("measure")?;
    let folder = options.folder(Owner::Measure);
    folder.iter().try_for_each(|folder| folder.ensure_free(&names::ANGLES, inputs, options.force))?;
    Ok(folder)
}

/// Reports that so many parts are done, and fails if the rest is not wanted.
fn pass(parts: u64, options: &Options) -> Result<()> {
    options.tell(Event::Progress(Progress {
        step: parts,
        last_step: PARTS,
        mlups: 0.0,
        contact_angle: None,
        share_done: None,
    }));
    if parts < PARTS && options.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

fn of_phi(scene: &Scene, phi_on: impl FnOnce(&Grid) -> Result<Vec<f32>>, options: &Options) -> Result<Angles> {
    let folder = reserve(&scene.input_files(), options)?;
    pass(1, options)?;
    let (geometry, width) = (Geometry::new(scene, &Partition::even(&options.team, &scene.grid)?)?, scene.physics.width);
    let phi = phi_on(&geometry.grid)?;
    options.warn(&geometry.warnings);
    pass(2, options)?;
    let drops = angles::drops(&geometry, &phi, width).iter().map(|drop| drop.report(&geometry, &scene.units)).collect();
    let angles = Angles::of(&geometry, angles::contact_lines(&geometry, &phi, width), scene.units.length);
    conclude(Angles { drops: Some(drops), ..angles }, folder, options)
}

/// Points are in cells of this size.
pub(crate) fn of_scan(solid: &Image, liquid: &Image, cell_size: f64, options: &Options) -> Result<Angles> {
    let folder = reserve(&[solid.files(), liquid.files()].concat(), options)?;
    let volume = scan::open(solid, options)?;
    let other = if liquid.has_volume_of(solid) { volume.clone() } else { scan::open(liquid, options)? };
    let (solid, liquid) = (solid.mask_in(2, volume, &options.team)?, liquid.mask_in(2, other, &options.team)?);
    if solid.size != liquid.size {
        let (solid, liquid) = (solid.extents(), liquid.extents());
        return Err(Error::Input(format!("the solid has the size {solid:?}, but the liquid {liquid:?}")));
    }
    pass(1, options)?;
    let grid = angles::scan::grid(&solid);
    let (geometry, phi) = angles::scan::prepare(&solid, &liquid, &Partition::even(&options.team, &grid)?)?;
    pass(2, options)?;
    let found = Angles::of(&geometry, angles::scan::contact_lines(&geometry, &phi), cell_size);
    if found.too_narrow > found.points {
        let (narrow, all) = (found.too_narrow, found.too_narrow + found.points);
        options.warn(&[format!(
            "{narrow} of {all} points lie on menisci that may be under {LEAST_WIDTH} voxels wide, which give no angle. The rest may not be typical; a finer scan would tell"
        )]);
    }
    conclude(Angles { least_width: LEAST_WIDTH * cell_size, ..found }, folder, options)
}

impl Angles {
    pub(crate) fn plot(&self) -> Plot {
        let outline_of_bar = |(bin, &count): (usize, &usize)| {
            let corners = [(bin, 0), (bin, count), (bin + 1, count), (bin + 1, 0)];
            corners.map(|(edge, height)| ((edge * BIN_DEGREES) as f64, height as f64))
        };
        let bars = Curve::line("", self.histogram.iter().enumerate().flat_map(outline_of_bar));
        Plot::new("Local contact angles", "angle (°)", "points").with(bars)
    }

    fn of(geometry: &Geometry, Lines { contacts, too_narrow }: Lines, cell_size: f64) -> Self {
        let point = |contact: Contact| {
            let at = geometry.grid.coordinates(geometry.grid.wrap(contact.point) * cell_size);
            let width = contact.width.unwrap_or(0.0) * cell_size;
            ContactPoint { x: at[0], y: at[1], z: at.get(2).copied(), angle: contact.degrees, width }
        };
        let contacts: Vec<_> = contacts.into_iter().map(point).collect();
        let (points, angles) = (contacts.len(), || contacts.iter().map(|point| point.angle));
        let mean = (points > 0).then(|| angles().sum::<f64>() / points as f64);
        let variance = mean.map(|mean| angles().map(|angle| (angle - mean).powi(2)).sum::<f64>() / points as f64);
        let mut histogram = vec![0; 180 / BIN_DEGREES];
        angles().for_each(|angle| histogram[(angle as usize).min(179) / BIN_DEGREES] += 1);
        Self {
            mean,
            std: variance.map(f64::sqrt),
            points,
            too_narrow,
            least_width: 0.0,
            histogram,
            drops: None,
            contacts,
        }
    }
}

fn conclude(angles: Angles, folder: Option<Folder>, options: &Options) -> Result<Angles> {
    if let Some(folder) = folder {
        folder.create()?;
        folder.write(names::ANGLES[0], |path| output::write_csv(path, &angles.contacts))?;
        folder.write(names::ANGLES[1], |path| plot::write(path, &[angles.plot()]))?;
    }
    pass(PARTS, options)?;
    Ok(angles)
}
