//! The usual closed forms of the curves, by least squares.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::tables::{Row, Table};
use crate::study::{Branch, RestingState};

const COREY_EXPONENTS: Range<f64> = 0.1..20.0;
const PORE_SIZE_INDICES: Range<f64> = 0.1..50.0;
/// A drainage that has not broken through, or has moved less of the pores than this, says nothing of the curve.
const LEAST_DRAINED: f64 = 0.2;

/// Corey's power laws for one branch: each fluid's kr = end point × S^exponent. S is its own saturation, scaled to go from
/// 0 at its residual to 1 at its highest.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Corey {
    /// That of the table which it fits.
    pub branch: Branch,
    /// The highest saturation of each fluid at which the table has it at rest. The wetting fluid comes first in all pairs.
    pub residuals: [f64; 2],
    /// The highest saturation of each fluid in the table.
    pub highest_saturations: [f64; 2],
    /// Its relative permeability there.
    pub end_points: [f64; 2],
    /// The two that are fitted.
    pub exponents: [f64; 2],
    /// The root mean square of the differences from the points.
    pub misfits: [f64; 2],
}

/// Brooks and Corey's curve of drainage: above the entry pressure, the scaled saturation is (entry pressure / P)^index.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BrooksCorey {
    /// In the unit of the invasion's pressures.
    pub entry_pressure: f64,
    /// Their λ.
    pub pore_size_index: f64,
    /// The wetting fluid's saturation that is taken to stay.
    pub residual: f64,
    /// The root mean square of the differences from the saturations of the resolved states.
    pub misfit: f64,
}

fn root_mean_square(differences: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = differences.len() as f64;
    (differences.map(|difference| difference * difference).sum::<f64>() / count).sqrt()
}

/// The value with the least misfit, and that. It scans, since a misfit may have kinks and several dips.
fn least(range: Range<f64>, misfit: &dyn Fn(f64) -> f64) -> (f64, f64) {
    const STEPS: i32 = 60;
    let (mut within, mut best) = (range.clone(), (range.start, f64::INFINITY));
    for _ in 0..3 {
        let factor = (within.end / within.start).powf(f64::from(STEPS).recip());
        let tried = (0..=STEPS).map(|step| within.start * factor.powi(step)).map(|value| (value, misfit(value)));
        best = tried.fold(best, |best, next| if next.1 < best.1 { next } else { best });
        within = (best.0 / factor).max(range.start)..(best.0 * factor).min(range.end);
    }
    best
}

impl Corey {
    /// `None` unless each fluid has a point between its ends, since only such points tell the exponents.
    pub(super) fn of(table: &Table) -> Option<Self> {
        let of_fluid = |fluid: usize| {
            let own = |row: &Row| [row.saturation, 1.0 - row.saturation][fluid];
            let residual = table.rows.iter().filter(|row| row.kr[fluid] == 0.0).map(own).reduce(f64::max)?;
            let end = [table.rows.last(), table.rows.first()][fluid]?;
            let scaled = |row: &Row| ((own(row) - residual) / (own(end) - residual)).clamp(0.0, 1.0);
            table.measured.iter().find(|row| (0.01..0.99).contains(&scaled(row)))?;
            let (exponent, misfit) = least(COREY_EXPONENTS, &|exponent| {
                root_mean_square(
                    table.measured.iter().map(|row| end.kr[fluid] * scaled(row).powf(exponent) - row.kr[fluid]),
                )
            });
            Some([residual, own(end), end.kr[fluid], exponent, misfit])
        };
        let (wetting, other) = (of_fluid(0)?, of_fluid(1)?);
        let [residuals, highest_saturations, end_points, exponents, misfits] =
            std::array::from_fn(|i| [wetting[i], other[i]]);
        Some(Self { branch: table.branch, residuals, highest_saturations, end_points, exponents, misfits })
    }
}

impl BrooksCorey {
    /// The residual is what the drainage has trapped, which is none if films let the wetting fluid out.
    pub(super) fn of(drainage: &[RestingState]) -> Option<Self> {
        let stages: Vec<_> = drainage
            .iter()
            .filter(|stage| stage.resolved && stage.converged && stage.capillary_pressure > 0.0)
            .collect();
        let [first, _, .., last] = stages[..] else { return None };
        let residual = last.trapped_saturation;
        let misfit = |entry: f64, index: f64| {
            root_mean_square(stages.iter().map(|stage| {
                residual + (1.0 - residual) * (entry / stage.capillary_pressure).powf(index).min(1.0) - stage.saturation
            }))
        };
        let best_index = |entry: f64| least(PORE_SIZE_INDICES, &|index| misfit(entry, index));
        let (entry_pressure, _) =
            least(0.1 * first.capillary_pressure..last.capillary_pressure, &|entry| best_index(entry).1);
        let (pore_size_index, misfit) = best_index(entry_pressure);
        (last.breakthrough && 1.0 - last.saturation > LEAST_DRAINED).then_some(Self {
            entry_pressure,
            pore_size_index,
            residual,
            misfit,
        })
    }
}
