//! A scene that has passed every check.

use std::io::Read;
use std::path::{Path, PathBuf};

use glam::DVec3;

use super::choice::Choice;
use super::scales::Scales;
use super::schema::{Face, Lines, Shape, Spec};
use super::source::{self, Source};
use super::surface::Surface;
use super::{Units, check, units};
use crate::input::{self, Array, Image};
use crate::model::{Grid, Physics, Scheme, Wetting};
use crate::{Error, Result, text};

const MAX_BYTES: u64 = 4 << 20;

/// A valid description of a simulation: the grid, the fluids, the solids and what to write.
#[derive(Clone, Debug)]
pub struct Scene {
    /// In the scene's units, with every default filled in.
    pub(crate) spec: Spec,
    pub(crate) grid: Grid,
    pub(crate) physics: Physics,
    pub(crate) units: Units,
    /// Under SI.
    pub(crate) choice: Option<Choice>,
    /// The same before any default was filled in, since those depend on other values.
    pub(super) given: Spec,
    pub(super) source: Source,
}

impl Scene {
    /// Reads a scene file. Paths in it are relative to its folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path.as_ref(), &[])
    }

    /// Reads a scene from RON text. Paths in it are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, Vec::new())
    }

    /// The name of each array may stand in the text as a path.
    pub(crate) fn parse_with(text: &str, arrays: Vec<Array>) -> Result<Self> {
        let arrays = arrays.into_iter().map(|array| (array.file_name(), array)).collect();
        Self::from_source(Source { text: text::decode(text.as_bytes()), arrays, ..Source::default() })
    }

    /// This scene with one value replaced, as in `with("interface.width", "6")`.
    pub fn with(&self, path: &str, value: &str) -> Result<Self> {
        self.with_all(&[(path.to_owned(), value.to_owned())])
    }

    /// Only the outcome of all the changes has to be valid.
    pub(crate) fn with_all(&self, overrides: &[(String, String)]) -> Result<Self> {
        let mut source = self.source.clone();
        if source.text.is_empty() {
            source.text = self.given_ron();
        }
        overrides.iter().try_for_each(|(path, value)| source.set(path, value))?;
        Self::from_source(source)
    }

    /// Without the values that are chosen from the others.
    pub(crate) fn given_ron(&self) -> String {
        source::to_text(&self.given)
    }

    /// This scene with the same contact angle, in degrees, on every solid and wall.
    pub fn with_contact_angle(&self, degrees: f64) -> Result<Self> {
        check::angle(degrees, "").map_err(|mistake| Error::Input(format!("the contact angle {}", mistake.cause)))?;
        let mut spec = self.given.clone();
        for solid in &mut spec.solids {
            solid.contact_angle = degrees;
            solid.patches.iter_mut().for_each(|patch| patch.contact_angle = degrees);
        }
        for face in spec.faces.all_mut() {
            if let Face::Wall { contact_angle, .. } = face {
                *contact_angle = degrees;
            }
        }
        Self::from_values(spec, self.source.clone())
    }

    /// With one angle everywhere, or with one for each solid and patch in their order.
    pub(crate) fn with_contact_angles(&self, angles: &[f64]) -> Result<Self> {
        let mut spec = self.given.clone();
        let solids = spec.solids.iter_mut();
        let places: Vec<_> = solids
            .flat_map(|solid| {
                std::iter::once(&mut solid.contact_angle)
                    .chain(solid.patches.iter_mut().map(|patch| &mut patch.contact_angle))
            })
            .collect();
        match angles {
            &[only] => return self.with_contact_angle(only),
            _ if angles.len() == places.len() => {
                places.into_iter().zip(angles).for_each(|(place, angle)| *place = *angle)
            }
            _ => {
                let (given, wanted) = (angles.len(), places.len());
                return Err(Error::Input(format!(
                    "{given} angles are given for {wanted} solids and patches; give one for all, or one for each"
                )));
            }
        }
        Self::from_values(spec, self.source.clone())
    }

    /// The file that it was read from.
    pub(crate) fn file(&self) -> Option<&Path> {
        self.source.file.as_deref()
    }

    /// Its images in memory, each with the name that stands for it as a path.
    pub(crate) fn arrays(&self) -> impl Iterator<Item = (&String, &Array)> {
        self.source.arrays.iter()
    }

    /// `shape` is one of its images, and `path` that shape's.
    pub(crate) fn image(&self, path: &str, shape: &Shape) -> Image {
        Image { array: self.source.arrays.get(path).cloned(), reading: shape.reading(), ..Image::open(path) }
    }

    /// Cells to a voxel of the first solid that is an image, or else 1.
    pub(crate) fn upscale(&self) -> usize {
        let of_shape = |shape: &Shape| if let Shape::Image { upscale, .. } = *shape { Some(upscale) } else { None };
        self.spec.solids.iter().find_map(|solid| of_shape(&solid.shape)).unwrap_or(1)
    }

    /// All files that its images and meshes are read from.
    pub(crate) fn input_files(&self) -> Vec<PathBuf> {
        self.paths().iter().filter(|path| !self.is_array(path)).flat_map(|path| input::files_of(path)).collect()
    }

    fn is_array(&self, path: &Path) -> bool {
        path.to_str().is_some_and(|name| self.source.arrays.contains_key(name))
    }

    /// With its arrays as the files of their names in this folder.
    pub(crate) fn with_arrays_in(&self, folder: &Path) -> Result<Self> {
        let folder = std::path::absolute(folder).unwrap_or(folder.to_owned());
        let place = |path: PathBuf| if self.is_array(&path) { folder.join(path) } else { path };
        let mut scene = self.with_paths(&self.paths().into_iter().map(place).collect::<Vec<_>>())?;
        scene.source.arrays.clear();
        Ok(scene)
    }

    /// The images and meshes that it names, each as often as it does.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        self.spec.clone().for_each_path(&mut |path| paths.push(PathBuf::from(&path)));
        paths
    }

    /// With these in place of its [`Scene::paths`].
    pub(crate) fn with_paths(&self, paths: &[PathBuf]) -> Result<Self> {
        let (mut spec, mut paths) = (self.given.clone(), paths.iter());
        spec.for_each_path(&mut |path| {
            paths.next().into_iter().for_each(|new| *path = new.to_string_lossy().into_owned())
        });
        Self::from_values(spec, self.source.clone())
    }

    /// Cells along each axis: two numbers in 2D, three in 3D.
    pub fn size(&self) -> &[usize] {
        &self.spec.size
    }

    /// The scene as RON text, with every default filled in. An array stands in it as the name of the .npy file
    /// that a folder of results keeps it in.
    pub fn to_ron(&self) -> String {
        source::to_text(&self.spec)
    }

    pub(crate) fn load_with(path: &Path, overrides: &[(String, String)]) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        if read.map_err(|cause| Error::reading(path, cause))? as u64 > MAX_BYTES {
            return Err(Error::reading(path, format!("a scene file may have at most {} MiB", MAX_BYTES >> 20)));
        }
        let mut source = Source { file: Some(path.to_owned()), text: text::decode(&bytes), ..Source::default() };
        for (field, value) in overrides {
            // A mistake in the file itself is the better thing to report.
            source.set(field, value).map_err(|error| source.parse().err().unwrap_or(error))?;
        }
        Self::from_source(source)
    }

    fn from_source(source: Source) -> Result<Self> {
        Self::checked(source.parse()?, source)
    }

    /// Of the source it keeps the file and the arrays.
    pub(super) fn from_values(spec: Spec, source: Source) -> Result<Self> {
        Self::checked(spec, Source { text: String::new(), overridden: Vec::new(), ..source })
    }

    fn checked(mut given: Spec, source: Source) -> Result<Self> {
        check::check(&given).map_err(|mistake| source.blame(&mistake))?;
        given.for_each_path(&mut |path| *path = source.resolve(path));
        let mut spec = given.clone();
        let (units, physics, choice) = units::resolve(&mut spec).map_err(|mistake| source.blame(&mistake))?;
        let grid = units::grid(&spec, &units);
        Ok(Self { spec, grid, physics, units, choice, given, source })
    }

    /// In lattice units.
    pub(crate) fn initial_velocity(&self) -> DVec3 {
        self.grid.vector(self.spec.initial_velocity.as_deref().unwrap_or_default()) / self.units.speed()
    }

    /// Of the uniform flow or of the fastest drop, in lattice units.
    pub(crate) fn initial_speed(&self) -> f64 {
        self.scales().initial_speed() / self.units.speed()
    }

    pub(crate) fn scales(&self) -> Scales<'_> {
        units::scales(&self.spec)
    }

    /// The factor on both densities.
    pub(crate) fn inertia_scale(&self) -> f64 {
        self.choice.as_ref().map_or(1.0, |choice| choice.inertia_scale)
    }

    pub(crate) fn steps_per_sample(&self) -> u64 {
        self.spec.output.sample_every.unwrap_or(1)
    }

    pub(crate) fn wetting(&self, surface: Surface) -> Wetting {
        surface.wetting(self.physics.width, self.units.dynamic_viscosity())
    }

    /// The highest `line_friction`, in lattice units.
    pub(crate) fn line_friction(&self) -> f64 {
        self.spec.surfaces().into_iter().map(|(_, surface)| self.wetting(surface).friction).fold(0.0, f64::max)
    }

    /// For a study that wants only resting states.
    pub(crate) fn with_free_lines(&self) -> Result<Self> {
        let mut spec = self.given.clone();
        spec.free_lines();
        Self::from_values(spec, self.source.clone())
    }

    /// Of a scene as a job recorded it. Since lines have friction, every such record states its mobility.
    pub(crate) fn predates_line_friction(&self) -> bool {
        self.given.has_slip_length_alone()
    }

    /// As the releases before line friction ran it.
    pub(crate) fn with_slip_by_mobility(&self) -> Result<Self> {
        Self::from_values(Spec { lines: Lines::ByMobility, ..self.given.clone() }, self.source.clone())
    }

    /// That which the first surface gets, in the scene's units. `None` without contact lines, and under `Paper`.
    pub(crate) fn slip_length(&self) -> Option<f64> {
        let angle = self.spec.advancing_angle().filter(|_| self.physics.scheme == Scheme::CutCell)?;
        let reached = |asked: f64| asked / self.physics.excess_logarithm(angle, !self.spec.solids.is_empty()).exp();
        Some(self.physics.slip_length.map_or(self.physics.grid_slip_length(angle), reached) * self.units.length)
    }

    pub(crate) fn has_default_stop(&self) -> bool {
        self.last_step() == units::DEFAULT_STEP_CAP
    }

    /// The step at which a run ends if it has not settled.
    pub(crate) fn last_step(&self) -> u64 {
        let by_time = self.spec.stop.time.map(|time| (time / self.units.time - 1e-6).ceil() as u64);
        self.spec.stop.steps.into_iter().chain(by_time).min().unwrap_or(units::DEFAULT_STEP_CAP)
    }
}
