//! series.csv: the measured quantities over time, and their plot.

use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::plot::{self, Curve, Plot};
use crate::measure::{Droplet, Force};
use crate::scene::Scene;
use crate::{Error, Result};

/// The measured quantities at one step, in the scene's units: a row of `series.csv`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// In a descent, the sweep.
    pub step: u64,
    /// Zero in a descent.
    pub time: f64,
    /// Of the largest drop that has one.
    pub contact_angle: Option<f64>,
    /// How many bodies of liquid there are.
    pub drops: usize,
    /// Of them all.
    pub volume: f64,
    /// The relative change of the liquid, less what has crossed open faces.
    pub mass_drift: f64,
    /// Of any cell.
    pub max_speed: f64,
    /// In a displacement, the liquid's share of the sample's pores.
    // A displacement writes this and the next among its own columns.
    #[serde(default, skip_serializing)]
    pub saturation: Option<f64>,
    /// In a displacement, between the first and the last layer.
    #[serde(default, skip_serializing)]
    pub pressure_drop: Option<f64>,
    /// Up to 256 of the drops, largest first: this step's rows of `drops.csv`.
    #[serde(skip)]
    pub droplets: Vec<Droplet>,
    /// This step's rows of `forces.csv`. Empty in a descent.
    #[serde(skip)]
    pub forces: Vec<Force>,
}

pub(crate) struct Series {
    path: PathBuf,
    table: csv::Writer<File>,
}

impl Series {
    /// Keeps the first `bytes` of the file: the rows after a checkpoint are about to be taken again.
    /// Without `columns`, those are the fields of the rows.
    pub(crate) fn open(path: &Path, bytes: u64, columns: &[String]) -> Result<Self> {
        let open = || {
            let mut file = File::options().create(true).truncate(false).write(true).open(path)?;
            let kept = if file.metadata()?.len() >= bytes { bytes } else { 0 };
            file.set_len(kept)?;
            file.seek(SeekFrom::End(0))?;
            let mut table = csv::WriterBuilder::new().has_headers(kept == 0 && columns.is_empty()).from_writer(file);
            if kept == 0 && !columns.is_empty() {
                table.write_record(columns)?;
                table.flush()?;
            }
            Ok(table)
        };
        Ok(Self { path: path.to_owned(), table: open().map_err(|cause: std::io::Error| Error::writing(path, cause))? })
    }

    pub(crate) fn append(&mut self, rows: impl IntoIterator<Item = impl Serialize>) -> Result<()> {
        rows.into_iter()
            .try_for_each(|row| self.table.serialize(row))
            .and_then(|()| Ok(self.table.flush()?))
            .map_err(|cause| Error::writing(&self.path, cause))
    }

    /// Puts the rows on the disk and returns their length.
    pub(crate) fn sync(&mut self) -> Result<u64> {
        let file = self.table.get_ref();
        file.sync_all().and_then(|()| Ok(file.metadata()?.len())).map_err(|cause| Error::writing(&self.path, cause))
    }
}

/// The rows of a table that may still be growing, up to the first that is not whole.
pub(crate) fn rows_so_far<T: DeserializeOwned>(table: &Path) -> impl Iterator<Item = T> + use<T> {
    csv::Reader::from_path(table).into_iter().flat_map(csv::Reader::into_deserialize).map_while(std::result::Result::ok)
}

/// Whether a table has steps in which no time passed.
pub(crate) fn is_of_descent(table: &Path) -> bool {
    rows_so_far::<Row>(table).find(|row| row.step > 0).is_some_and(|row| row.time == 0.0)
}

pub(super) fn plot(table: &Path, picture: &Path, scene: &Scene) -> Result<()> {
    let rows: Vec<Row> = csv::Reader::from_path(table)
        .and_then(|table| table.into_deserialize().collect())
        .map_err(|cause| Error::writing(picture, cause))?;
    plot::write(picture, &plots(&rows, scene))
}

/// One for each quantity that the rows have.
pub(crate) fn plots(rows: &[Row], scene: &Scene) -> Vec<Plot> {
    let in_seconds = scene.units.is_si && rows.iter().any(|row| row.time > 0.0);
    let panel = |label: &str, value: fn(&Row) -> Option<f64>| {
        let points =
            rows.iter().filter_map(|row| Some((if in_seconds { row.time } else { row.step as f64 }, value(row)?)));
        Plot::new("", if in_seconds { "time (s)" } else { "step" }, label).with(Curve::line("", points))
    };
    let panels = [
        panel("contact angle (°)", |row| row.contact_angle),
        panel("liquid volume", |row| Some(row.volume)),
        panel("top speed", |row| Some(row.max_speed).filter(|&speed| speed > 0.0)),
    ];
    let of_displacement =
        [panel("liquid saturation", |row| row.saturation), panel("pressure drop", |row| row.pressure_drop)];
    of_displacement.into_iter().chain(panels).filter(Plot::has_data).collect()
}
