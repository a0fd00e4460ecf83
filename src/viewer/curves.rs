//! The plots of a result: those that it has written, or else drawn from its tables as far as they go.

use std::path::{Path, PathBuf};

use super::frames::{self, Listing};
use crate::output::plot;
use crate::study::declaration::Chart;
use crate::{Error, Result};

enum Source {
    Picture(PathBuf),
    Table(PathBuf),
}

/// The picture, unless its table has grown since.
fn source(listing: &Listing, Chart { files: [table, picture], so_far }: &Chart) -> Option<Source> {
    let has_rows = |file: &PathBuf| so_far.is_some() && file.metadata().is_ok_and(|file| file.len() > 0);
    match (listing.file(table).filter(has_rows), listing.file(picture)) {
        (Some(table), Some(picture)) if frames::version(&table) > frames::version(&picture) => {
            Some(Source::Table(table))
        }
        (table, picture) => picture.map(Source::Picture).or(table.map(Source::Table)),
    }
}

/// The name of each plot that there is, and its version.
pub(super) fn list(listing: &Listing) -> Vec<(&'static str, u64)> {
    let listed = |chart: &Chart| {
        let (Source::Picture(path) | Source::Table(path)) = source(listing, chart)?;
        Some((chart.files[1], frames::version(&path)))
    };
    listing.charts().iter().filter_map(listed).collect()
}

pub(super) fn read_png(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|cause| Error::reading(path, cause))
}

pub(super) fn png(listing: &Listing, name: &str) -> Result<Option<Vec<u8>>> {
    let Some(chart) = listing.charts().iter().find(|chart| chart.files[1] == name) else { return Ok(None) };
    let plots = match (source(listing, chart), chart.so_far.zip(listing.scene.as_ref())) {
        (Some(Source::Picture(picture)), _) => return read_png(&picture).map(Some),
        (Some(Source::Table(_)), Some((draw, scene))) => draw(&listing.folder, scene)?,
        _ => Vec::new(),
    };
    if plots.is_empty() { Ok(None) } else { plot::png(&plots).map(Some) }
}
