//! The plots of a result: those that it has written, or else drawn from its tables as far as they go.

use std::path::{Path, PathBuf};

use super::frames::{self, Shelf};
use crate::output::{self, names, plot, series};
use crate::study::{RelpermPoint, invade, relperm};
use crate::{Error, Result};

/// Each table with its plot.
const CURVES: [[&str; 2]; 4] = [names::SWEEP, names::DRAINAGE, names::RELPERM, [names::SERIES, names::SERIES_PLOT]];

/// The name of each plot that there is, and its version.
pub(super) fn list(shelf: &Shelf) -> Vec<(&'static str, u64)> {
    let version = |files: [&str; 2]| {
        let table = shelf.file(files[0]).filter(|table| table.metadata().is_ok_and(|table| table.len() > 0))?;
        Some(frames::version(&stored(shelf, files).unwrap_or(table)))
    };
    CURVES.into_iter().filter_map(|files| Some((files[1], version(files)?))).collect()
}

/// Unless the table has grown since.
fn stored(shelf: &Shelf, [table, picture]: [&str; 2]) -> Option<PathBuf> {
    let is_redrawn = match table {
        names::SERIES => true,
        // A sweep and `drain` draw their plots with each row.
        _ => shelf.file(&names::stage(0)[0]).is_some() || table == names::RELPERM[0],
    };
    let is_stale = |picture: &PathBuf| frames::version(picture) < frames::version(&shelf.folder.file(table));
    shelf.file(picture).filter(|picture| !is_redrawn || !is_stale(picture))
}

pub(super) fn read_png(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|cause| Error::reading(path, cause))
}

pub(super) fn png(shelf: &Shelf, name: &str) -> Result<Option<Vec<u8>>> {
    let Some(files) = CURVES.into_iter().find(|files| files[1] == name) else { return Ok(None) };
    if let Some(picture) = stored(shelf, files) {
        return read_png(&picture).map(Some);
    }
    let Some((table, scene)) = shelf.file(files[0]).zip(shelf.scene.as_ref()) else { return Ok(None) };
    let plots = match files {
        names::DRAINAGE => vec![invade::files::curve_so_far(&shelf.folder)?],
        names::RELPERM => {
            vec![relperm::files::curves(&series::rows_so_far::<RelpermPoint>(&table).collect::<Vec<_>>())]
        }
        _ => series::plots(&series::rows_so_far(&table).collect::<Vec<_>>(), scene),
    };
    if plots.is_empty() { Ok(None) } else { output::png_of(&plot::picture(&plots)?).map(Some) }
}
