//! The bounding curves as a reservoir simulator demands them, or the reason why the points make none.

use crate::caller::argument;
use crate::study::{Branch, RelpermPoint};

/// Saturations are written to this, and must still differ.
const LEAST_STEP: f64 = 1e-4;
/// A relative permeability is written to this, so a smaller one is zero.
const LEAST_FLOW: f64 = 1e-6;
/// A curve that turns back by more than this is not evened out.
const MOST_REVERSAL: f64 = 0.1;
/// The most that films, which the voxels miss, are taken to add to the wetting fluid's relative permeability.
const MOST_FILM_FLOW: f64 = 0.05;
const WIDE_GAP: f64 = 0.2;
/// How near to the last state of an imbibition its table must end.
const NEAR_RESIDUAL: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Row {
    /// The wetting fluid's.
    pub saturation: f64,
    /// The wetting fluid's first.
    pub kr: [f64; 2],
    pub pressure: f64,
}

/// Each column is monotonic. The wetting fluid's kr starts at zero, the other's ends there, and at every saturation
/// one of them flows.
pub(super) struct Table {
    pub branch: Branch,
    /// The first is the same on both branches.
    pub rows: Vec<Row>,
    /// Those that come from states, as they were found.
    pub measured: Vec<Row>,
    /// Those in which only films flow.
    film_rows: Vec<Row>,
}

impl Table {
    /// Of the parts that rest on interpolation.
    pub(super) fn warnings(&self) -> Vec<String> {
        let (first_state, branch) = (self.measured[0].saturation, self.branch.name());
        let of_gap = (first_state - self.rows[0].saturation > WIDE_GAP).then(|| {
            format!(
                "the SWOF table of the {branch} has no resolved state below a saturation of {first_state:.2}, and a simulator draws straight lines there; {} resolves more",
                argument("upscale").set_to(2)
            )
        });
        let of_films = self.film_rows.last().map(|wettest| {
            format!(
                "in the {branch} {}. Its SWOF table interpolates that fluid's kr there, to at most {:.1e}; a larger sample is surer",
                neither_flows(&self.film_rows),
                wettest.kr[0]
            )
        });
        of_gap.into_iter().chain(of_films).collect()
    }
}

fn neither_flows(rows: &[Row]) -> String {
    let to = if let [_, .., last] = rows { format!(" to {:.2}", last.saturation) } else { String::new() };
    format!(
        "neither fluid flows at a saturation of {:.2}{to}, where only films would join the wetting one",
        rows[0].saturation
    )
}

/// A simulator aborts where neither fluid flows. But the invasion lets the wetting fluid pass through films there, so
/// its kr is small and not zero. This takes it from a straight line between the rows on either side, and returns the
/// rows that it changed. They are an error if that line is more than films would carry.
fn add_films(rows: &mut [Row]) -> Result<Vec<Row>, String> {
    let (start, end) = (rows.partition_point(|row| row.kr[1] > 0.0), rows.partition_point(|row| row.kr[0] == 0.0));
    if start >= end {
        return Ok(Vec::new());
    }
    let cause = neither_flows(&rows[start..end]);
    let (Some(&drier), Some(&wetter)) = (rows[..start].last(), rows.get(end)) else { return Err(cause) };
    for row in &mut rows[start..end] {
        row.kr[0] = wetter.kr[0] * (row.saturation - drier.saturation) / (wetter.saturation - drier.saturation);
        if !(2.0 * LEAST_FLOW..=MOST_FILM_FLOW).contains(&row.kr[0]) {
            return Err(cause);
        }
    }
    Ok(rows[start..end].to_vec())
}

fn row_of(point: &RelpermPoint) -> Row {
    let kr = [(point.kr_wetting, point.error_wetting), (point.kr_nonwetting, point.error_nonwetting)];
    let kr = kr
        .map(|(kr, error)| if kr < error.map_or(0.0, |error| 2.0 * error).max(LEAST_FLOW) { 0.0 } else { kr.min(1.0) });
    Row { saturation: point.saturation, kr, pressure: point.capillary_pressure.unwrap_or(0.0) }
}

fn is_usable(point: &RelpermPoint) -> bool {
    point.is_sound() && point.resolved
}

/// Makes each column monotonic, and returns the most that this changes a relative permeability by.
fn even_out(rows: &mut [Row]) -> f64 {
    let before = rows.to_vec();
    for i in 1..rows.len() {
        let (drier, mirror) = (rows[i - 1], rows.len() - 1 - i);
        (rows[i].kr[0], rows[i].pressure) = (rows[i].kr[0].max(drier.kr[0]), rows[i].pressure.min(drier.pressure));
        rows[mirror].kr[1] = rows[mirror].kr[1].max(rows[mirror + 1].kr[1]);
    }
    rows.iter()
        .zip(before)
        .flat_map(|(row, before)| [0, 1].map(|fluid| row.kr[fluid] - before.kr[fluid]))
        .fold(0.0, f64::max)
}

/// `connate` is the state at which the drainage ended, if that is resolved and has cut the wetting fluid off.
fn table(branch: Branch, points: &[RelpermPoint], connate: Option<Row>, has_residual: bool) -> Result<Table, String> {
    let finer = format!("try a larger sample, or a finer grid with {}", argument("upscale").set_to(2));
    let mut measured: Vec<_> = points.iter().filter(|point| is_usable(point)).map(row_of).collect();
    measured.sort_by(|a, b| a.saturation.total_cmp(&b.saturation));
    let (&[driest, .., wettest], Some(last)) = (&measured[..], points.last()) else {
        return Err("fewer than two of its points are settled, physical and at a resolved pressure".to_owned());
    };
    if measured.iter().all(|row| row.kr[1] == 0.0) {
        return Err(format!("the non-wetting fluid flows at no pressure that the grid resolves; {finer}"));
    }
    // Beyond the resolved pressure only the end is known, at which the other fluid is alone.
    let mut rows = vec![connate.unwrap_or(Row { saturation: 0.0, kr: [0.0, 1.0], ..driest })];
    rows.extend(measured.iter().filter(|row| row.saturation > rows[0].saturation).collect::<Vec<_>>());
    if branch == Branch::Imbibition {
        let has_left = last.saturation > 1.0 - NEAR_RESIDUAL;
        if !(has_residual || has_left) || wettest.kr[1] > 0.0 {
            return Err("it ends before the non-wetting fluid is trapped, so it has no residual".to_owned());
        }
        if (last.saturation - wettest.saturation).abs() > NEAR_RESIDUAL {
            return Err("the point at its residual is flagged, or beyond the resolved pressure".to_owned());
        }
    } else if wettest.kr[1] > 0.0 {
        rows.push(Row { saturation: 1.0, kr: [1.0, 0.0], ..wettest });
    }
    // Of rows that are too close the later stays, but for the first.
    let mut spaced = vec![rows[0]];
    for row in rows {
        if row.saturation - spaced[spaced.len() - 1].saturation >= 2.0 * LEAST_STEP {
            spaced.push(row);
        } else if let [_, .., close] = &mut spaced[..] {
            *close = row;
        }
    }
    let reversal = even_out(&mut spaced);
    if reversal > MOST_REVERSAL {
        return Err(format!("a relative permeability turns back by {reversal:.2}; {finer}"));
    }
    let film_rows = add_films(&mut spaced).map_err(|cause| format!("{cause}; {finer}"))?;
    if spaced[spaced.len() - 1].kr[1] > 0.0 {
        return Err("its saturations hardly differ".to_owned());
    }
    Ok(Table { branch, rows: spaced, measured, film_rows })
}

/// Of the first drainage and of the imbibition after it. `has_residual` if that trapped all that it left.
pub(super) fn tables(points: &[RelpermPoint], has_residual: bool) -> Vec<Result<Table, String>> {
    let stretches = Branch::stretches(points, |point| point.branch);
    let turn = stretches.first().and_then(|(_, drainage)| drainage.last()).filter(|point| is_usable(point));
    // Evening out is then to leave that row as it is on both branches.
    let highest = points.iter().filter(|point| is_usable(point)).map(|point| row_of(point).kr[1]).fold(0.0, f64::max);
    let connate = turn.map(row_of).filter(|row| row.kr[0] == 0.0).map(|row| Row { kr: [0.0, highest], ..row });
    let mut tables: Vec<Result<Table, String>> = Vec::new();
    for &(branch, points) in stretches.iter().take(2) {
        let found = match tables.first() {
            Some(Err(_)) => Err("it starts from a drainage that gives none".to_owned()),
            _ => table(branch, points, connate, has_residual),
        };
        tables.push(found.map_err(|cause| format!("the {} gives no SWOF table: {cause}", branch.name())));
    }
    tables
}

#[cfg(test)]
mod tests;
