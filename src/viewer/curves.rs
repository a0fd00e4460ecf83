//! The plots of a result: those that it has written, or else drawn from its tables as far as they go.

use std::path::{Path, PathBuf};

use super::frames::{self, Shelf};
use crate::output::plot;
use crate::study::declaration::Chart;
use crate::{Error, Result};

enum Source {
    Picture(PathBuf),
    Table(PathBuf),
}

/// The picture, unless its table has grown since.
fn source(shelf: &Shelf, Chart { files: [table, picture], so_far }: &Chart) -> Option<Source> {
    let has_rows = |file: &PathBuf| so_far.is_some() && file.metadata().is_ok_and(|file| file.len() > 0);
    match (shelf.file(table).filter(has_rows), shelf.file(picture)) {
        (Some(table), Some(picture)) if frames::version(&table) > frames::version(&picture) => {
            Some(Source::Table(table))
        }
        (table, picture) => picture.map(Source::Picture).or(table.map(Source::Table)),
    }
}

/// The name of each plot that there is, and its version.
pub(super) fn list(shelf: &Shelf) -> Vec<(&'static str, u64)> {
    let listed = |chart: &Chart| {
        let (Source::Picture(path) | Source::Table(path)) = source(shelf, chart)?;
        Some((chart.files[1], frames::version(&path)))
    };
    shelf.charts().iter().filter_map(listed).collect()
}

pub(super) fn read_png(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|cause| Error::reading(path, cause))
}

pub(super) fn png(shelf: &Shelf, name: &str) -> Result<Option<Vec<u8>>> {
    let Some(chart) = shelf.charts().iter().find(|chart| chart.files[1] == name) else { return Ok(None) };
    let plots = match (source(shelf, chart), chart.so_far.zip(shelf.scene.as_ref())) {
        (Some(Source::Picture(picture)), _) => return read_png(&picture).map(Some),
        (Some(Source::Table(_)), Some((draw, scene))) => draw(&shelf.folder, scene)?,
        _ => Vec::new(),
    };
    if plots.is_empty() { Ok(None) } else { plot::png(&plots).map(Some) }
}
