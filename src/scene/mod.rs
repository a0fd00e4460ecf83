//! Scenes: reading, checking and converting them. What leaves this module is valid.

mod check;
mod difference;
mod outline;
mod risks;
pub(crate) mod schema;
mod source;
#[cfg(test)]
mod tests;
mod units;
mod warnings;

use std::io::Read;
use std::path::{Path, PathBuf};

use glam::DVec3;

use crate::model::{Grid, Physics};
use crate::{Error, Result, text};
pub(crate) use risks::Risk;
use schema::{Face, Spec};
use source::Source;
pub(crate) use units::Units;

const MAX_BYTES: u64 = 4 << 20;

/// A valid description of a simulation: the grid, the fluids, the solids and what to write.
#[derive(Clone, Debug)]
pub struct Scene {
    /// In the scene's units, with every default filled in.
    pub(crate) spec: Spec,
    pub(crate) grid: Grid,
    pub(crate) physics: Physics,
    pub(crate) units: Units,
    source: Source,
}

impl Scene {
    /// Reads a scene file. Paths in it are relative to its folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path.as_ref(), &[])
    }

    /// Reads a scene from RON text. Paths in it are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_source(Source::new(Path::new("scene"), text::decode(text.as_bytes())))
    }

    /// This scene with one value replaced, as in `with("interface.width", "6")`.
    pub fn with(&self, path: &str, value: &str) -> Result<Self> {
        self.with_all(&[(path.to_owned(), value.to_owned())])
    }

    /// Values are replaced before any is checked, so that they need only be valid together.
    pub(crate) fn with_all(&self, overrides: &[(String, String)]) -> Result<Self> {
        let mut source = self.source.clone();
        overrides.iter().try_for_each(|(path, value)| source.set(path, value))?;
        Self::from_source(source)
    }

    /// This scene with the same contact angle, in degrees, on every solid and wall.
    pub fn with_contact_angle(&self, degrees: f64) -> Result<Self> {
        check::angle(degrees, "").map_err(|mistake| Error::Input(format!("the contact angle {}", mistake.cause)))?;
        let mut spec = self.source.parse()?;
        for solid in &mut spec.solids {
            solid.contact_angle = degrees;
            solid.patches.iter_mut().for_each(|patch| patch.contact_angle = degrees);
        }
        for face in spec.faces.all_mut() {
            if let Face::Wall { contact_angle } = face {
                *contact_angle = degrees;
            }
        }
        Self::from_source(self.source.rewritten(&spec))
    }

    /// The images and meshes that it names, each as often as it does.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        self.spec.clone().for_each_path(&mut |path| paths.push(PathBuf::from(&path)));
        paths
    }

    /// With these in place of its [`Scene::paths`].
    pub(crate) fn with_paths(&self, paths: &[PathBuf]) -> Result<Self> {
        let (mut spec, mut paths) = (self.spec.clone(), paths.iter());
        spec.for_each_path(&mut |path| {
            paths.next().into_iter().for_each(|new| *path = new.to_string_lossy().into_owned())
        });
        Self::from_source(self.source.rewritten(&spec))
    }

    /// Cells along each axis: two numbers in 2D, three in 3D.
    pub fn size(&self) -> &[usize] {
        &self.spec.size
    }

    /// Settings that are likely to be unstable or under-resolved.
    pub fn warnings(&self) -> Vec<String> {
        warnings::warnings(self)
    }

    pub(crate) fn risks(&self) -> Vec<Risk> {
        risks::risks(self)
    }

    /// The scene as RON text, with every default filled in.
    pub fn to_ron(&self) -> String {
        source::to_text(&self.spec)
    }

    pub(crate) fn load_with(path: &Path, overrides: &[(String, String)]) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        if read.map_err(|cause| Error::reading(path, cause))? as u64 > MAX_BYTES {
            return Err(Error::reading(path, format!("a scene file may have at most {} MiB", MAX_BYTES >> 20)));
        }
        let mut source = Source::new(path, text::decode(&bytes));
        for (field, value) in overrides {
            // A mistake in the file itself is the better thing to report.
            source.set(field, value).map_err(|error| source.parse().err().unwrap_or(error))?;
        }
        Self::from_source(source)
    }

    fn from_source(source: Source) -> Result<Self> {
        let mut spec = source.parse()?;
        check::check(&spec).map_err(|mistake| source.blame(&mistake))?;
        spec.for_each_path(&mut |path| *path = source.resolve(path));
        let (units, physics) = units::resolve(&mut spec).map_err(|mistake| source.blame(&mistake))?;
        let grid = units::grid(&spec, &units);
        Ok(Self { spec, grid, physics, units, source })
    }

    /// In lattice units.
    pub(crate) fn initial_velocity(&self) -> DVec3 {
        self.grid.vector(self.spec.initial_velocity.as_deref().unwrap_or_default()) / self.units.speed()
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
