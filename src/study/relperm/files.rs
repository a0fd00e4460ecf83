//! The table and the plot of relative permeabilities.

use crate::Result;
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Folder, series};
use crate::study::declaration::Chart;

use crate::study::{Branch, RelpermPoint};

const CURVES: [&str; 2] = ["relperm.csv", "relperm.png"];

pub(super) const CHART: Chart = Chart {
    files: CURVES,
    so_far: Some(|folder, _| Ok(vec![curves(&Vec::from_iter(series::rows_so_far(&folder.file(CURVES[0]))))])),
};

pub(super) fn write_table(folder: &Folder, points: &[RelpermPoint]) -> Result<()> {
    folder.write(CURVES[0], |path| output::write_csv(path, points))
}

pub(super) fn curves(points: &[RelpermPoint]) -> Plot {
    let mut plot = Plot::new("", "wetting saturation", "relative permeability");
    let values = |point: &RelpermPoint| [point.kr_wetting, point.kr_nonwetting].map(|value| (point.saturation, value));
    for (i, (branch, stretch)) in Branch::stretches(points, |point| point.branch).into_iter().enumerate() {
        for (fluid, name) in ["wetting", "non-wetting"].into_iter().enumerate() {
            let name = if i < 2 { format!("{name}, {}", branch.name()) } else { String::new() };
            plot.add(Curve::dotted_line(&name, stretch.iter().map(|point| values(point)[fluid])));
        }
    }
    let is_flagged = |point: &&RelpermPoint| !point.is_sound();
    for (name, marked) in [
        ("too coarse", Vec::from_iter(points.iter().filter(|point| !point.resolved))),
        ("flagged", points.iter().filter(is_flagged).collect()),
    ] {
        if !marked.is_empty() {
            plot.add(Curve::dots(name, marked.into_iter().flat_map(values)));
        }
    }
    plot
}

pub(super) fn write(folder: &Folder, points: &[RelpermPoint]) -> Result<()> {
    if points.is_empty() {
        return Ok(());
    }
    write_table(folder, points)?;
    folder.write(CURVES[1], |path| plot::write(path, &[curves(points)]))
}
