//! The plots of a result: those that it has written, or else drawn from its tables as far as they go.

use std::path::{Path, PathBuf};

use super::frames::{self, Shelf};
use crate::output::{names, plot, series};
use crate::study::{RelpermPoint, invade, relperm};
use crate::{Error, Result};

/// Each table with its plot.
const CURVES: [[&str; 2]; 4] = [names::SWEEP, names::DRAINAGE, names::RELPERM, [names::SERIES, names::SERIES_PLOT]];

/// A sweep and `drain` draw their plots with each row, and the others only at the end.
fn is_drawn_here(shelf: &Shelf, table: &str) -> bool {
    let is_invasion = shelf.file(&names::stage(0)[0]).is_some();
    table == names::SERIES || table == names::RELPERM[0] || table == names::DRAINAGE[0] && is_invasion
}

enum Source {
    Picture(PathBuf),
    Table(PathBuf),
}

/// The picture, unless its table has grown since.
fn source(shelf: &Shelf, [table, picture]: [&str; 2]) -> Option<Source> {
    let has_rows = |file: &PathBuf| is_drawn_here(shelf, table) && file.metadata().is_ok_and(|file| file.len() > 0);
    match (shelf.file(table).filter(has_rows), shelf.file(picture)) {
        (Some(table), Some(picture)) if frames::version(&table) > frames::version(&picture) => {
            Some(Source::Table(table))
        }
        (table, picture) => picture.map(Source::Picture).or(table.map(Source::Table)),
    }
}

/// The name of each plot that there is, and its version.
pub(super) fn list(shelf: &Shelf) -> Vec<(&'static str, u64)> {
    let listed = |files: [&'static str; 2]| {
        let (Source::Picture(path) | Source::Table(path)) = source(shelf, files)?;
        Some((files[1], frames::version(&path)))
    };
    CURVES.into_iter().filter_map(listed).collect()
}

pub(super) fn read_png(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|cause| Error::reading(path, cause))
}

pub(super) fn png(shelf: &Shelf, name: &str) -> Result<Option<Vec<u8>>> {
    let Some(files) = CURVES.into_iter().find(|files| files[1] == name) else { return Ok(None) };
    let (table, scene) = match (source(shelf, files), &shelf.scene) {
        (Some(Source::Picture(picture)), _) => return read_png(&picture).map(Some),
        (Some(Source::Table(table)), Some(scene)) => (table, scene),
        _ => return Ok(None),
    };
    let plots = match files {
        names::DRAINAGE => vec![invade::files::curve_so_far(&shelf.folder)?],
        names::RELPERM => {
            vec![relperm::files::curves(&series::rows_so_far::<RelpermPoint>(&table).collect::<Vec<_>>())]
        }
        _ => series::plots(&series::rows_so_far(&table).collect::<Vec<_>>(), scene),
    };
    if plots.is_empty() { Ok(None) } else { plot::png(&plots).map(Some) }
}
