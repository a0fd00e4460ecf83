//! The tables and the plot of relative permeabilities.

use crate::Result;
use crate::output::plot::{self, Curve, Plot};
use crate::output::{self, Folder, series};
use crate::study::declaration::Chart;
use crate::study::invade::Plan;
use crate::study::{Branch, RelpermPoint};

const CURVES: [&str; 2] = ["relperm.csv", "relperm.png"];
/// For drainage and for imbibition.
pub(super) const SWOF: [&str; 2] = ["swof_drainage.inc", "swof_imbibition.inc"];
pub(super) const CHART: Chart = Chart {
    files: CURVES,
    so_far: Some(|folder, _| Ok(vec![curves(&Vec::from_iter(series::rows_so_far(&folder.file(CURVES[0]))))])),
};

const PASCALS_PER_BAR: f64 = 1e5;
/// Saturations are written to this, and must still differ.
const LEAST_STEP: f64 = 1e-4;

pub(super) fn write_table(folder: &Folder, points: &[RelpermPoint]) -> Result<()> {
    folder.write(CURVES[0], |path| output::write_csv(path, points))
}

fn is_sound(point: &RelpermPoint) -> bool {
    point.converged && point.physical
}

/// Saturation, both relative permeabilities and the capillary pressure, as a reservoir simulator demands them: each
/// is monotonic, the wetting fluid starts at zero and the other ends there.
fn swof_rows(points: &[RelpermPoint], pressure_scale: f64) -> Vec<[f64; 4]> {
    let row = |point: &RelpermPoint| {
        let pressure = point.capillary_pressure.unwrap_or(0.0) * pressure_scale;
        [point.saturation, point.kr_wetting.clamp(0.0, 1.0), point.kr_nonwetting.clamp(0.0, 1.0), pressure]
    };
    let mut rows: Vec<_> = points.iter().filter(|point| is_sound(point)).map(row).collect();
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    rows.dedup_by(|later, earlier| later[0] - earlier[0] < 2.0 * LEAST_STEP);
    let (Some(&first), Some(&last)) = (rows.first(), rows.last()) else { return rows };
    if first[1] > 0.0 {
        rows.retain(|row| row[0] > LEAST_STEP);
        rows.insert(0, [0.0, 0.0, 1.0, first[3]]);
    }
    if last[2] > 0.0 {
        rows.retain(|row| row[0] < 1.0 - LEAST_STEP);
        rows.push([1.0, 1.0, 0.0, last[3]]);
    }
    for i in 1..rows.len() {
        let (before, after) = (rows[i - 1], rows.len() - 1 - i);
        (rows[i][1], rows[i][3]) = (rows[i][1].max(before[1]), rows[i][3].min(before[3]));
        rows[after][2] = rows[after][2].max(rows[after + 1][2]);
    }
    rows
}

fn swof(branch: Branch, points: &[RelpermPoint], plan: &Plan) -> String {
    let unit = plan.scale.pressure_unit.replace('σ', "sigma");
    let (unit, scale) = if unit == "Pa" { ("bar", PASCALS_PER_BAR.recip()) } else { (unit.as_str(), 1.0) };
    let line = |[saturation, wetting, other, pressure]: [f64; 4]| {
        format!("  {saturation:.4}  {wetting:.6}  {other:.6}  {pressure:.6e}\n")
    };
    format!(
        "-- Relative permeabilities of {}. Water stands for the wetting fluid, and Pcow is in {unit}.\n\
         -- Flagged points are left out, and each column is made monotonic.\n\
         SWOF\n\
         -- Sw     krw       krow      Pcow\n{}/\n",
        branch.name(),
        swof_rows(points, scale).into_iter().map(line).collect::<String>()
    )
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
    if !points.iter().all(is_sound) {
        plot.add(Curve::dots("flagged", points.iter().filter(|point| !is_sound(point)).flat_map(values)));
    }
    plot
}

pub(super) fn write(folder: &Folder, points: &[RelpermPoint], plan: &Plan) -> Result<()> {
    if points.is_empty() {
        return Ok(());
    }
    write_table(folder, points)?;
    // A simulator takes the bounding curves, which come first.
    for ((branch, stretch), name) in Branch::stretches(points, |point| point.branch).into_iter().zip(SWOF) {
        if stretch.iter().any(is_sound) {
            folder.write(name, |path| output::write_text(path, &swof(branch, stretch, plan)))?;
        }
    }
    folder.write(CURVES[1], |path| plot::write(path, &[curves(points)]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_points_make_a_table_that_a_simulator_accepts() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let count = random.usize(1..8);
            let mut value = || (1.4 * random.f64() - 0.2).clamp(0.0, 1.0);
            let point = |_| RelpermPoint {
                branch: Branch::Drainage,
                saturation: value(),
                kr_wetting: value(),
                kr_nonwetting: value(),
                converged: true,
                physical: true,
                error_wetting: None,
                error_nonwetting: None,
                capillary_number: None,
                capillary_pressure: Some(value()),
                stage: None,
                steps: 0,
            };
            let rows = swof_rows(&Vec::from_iter((0..count).map(point)), 1.0);
            let follows =
                |a: &[f64; 4], b: &[f64; 4]| b[0] - a[0] >= LEAST_STEP && b[1] >= a[1] && b[2] <= a[2] && b[3] <= a[3];
            assert!(rows.is_sorted_by(follows) && rows[0][1] == 0.0 && rows[rows.len() - 1][2] == 0.0, "{rows:?}");
        }
    }
}
