//! Judges a case's rows twice: against their references, and against the values in `recorded.csv`.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::check::Check;

/// `scripts/record_validation.py` writes the file.
#[derive(Deserialize)]
struct Recorded {
    case: String,
    /// `quick`, `full` or `both`.
    set: String,
    series: String,
    /// Counted within the series, since the value that it varies may itself be measured.
    row: usize,
    measured: Option<f64>,
    band: f64,
    converged: Option<bool>,
}

static RECORDED: LazyLock<Vec<Recorded>> = LazyLock::new(|| {
    let mut table = csv::Reader::from_reader(&include_bytes!("recorded.csv")[..]);
    table.deserialize().collect::<Result<_, _>>().expect("a test reads the file")
});

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Verdict {
    Pass,
    /// Outside its tolerance or not settled, just as it was recorded.
    KnownMiss,
    /// It has left its band, or has none.
    Fail,
}

/// As it is written to CSV and JSON.
#[derive(Serialize)]
pub(super) struct Row<'a> {
    pub series: &'a str,
    pub prescribed: f64,
    pub published: Option<f64>,
    pub reference: f64,
    pub measured: Option<f64>,
    pub tolerance: f64,
    /// Empty for a known miss.
    passed: Option<bool>,
    pub converged: Option<bool>,
    verdict: Verdict,
    pub accurate: bool,
    pub recorded: Option<f64>,
    /// Empty for a row that was never recorded.
    pub band: Option<f64>,
    pub moved: bool,
}

fn judged<'a>(check: &'a Check, record: Option<&Recorded>) -> Row<'a> {
    let &Check { prescribed, published, reference, measured, tolerance, converged, .. } = check;
    let is_as = |record: &Recorded| {
        let is_near = |(now, then): (f64, f64)| (now - then).abs() <= record.band;
        let has_its_value = measured.zip(record.measured).map_or(measured == record.measured, is_near);
        has_its_value && (converged != Some(false) || record.converged == converged)
    };
    let (accurate, moved) = (check.is_accurate(), !record.is_some_and(is_as));
    let (verdict, passed) = match (moved, accurate) {
        (true, _) => (Verdict::Fail, Some(false)),
        (false, true) => (Verdict::Pass, Some(true)),
        (false, false) => (Verdict::KnownMiss, None),
    };
    let (series, recorded, band) = (&check.series, record.and_then(|row| row.measured), record.map(|row| row.band));
    Row {
        series,
        prescribed,
        published,
        reference,
        measured,
        tolerance,
        passed,
        converged,
        verdict,
        accurate,
        recorded,
        band,
        moved,
    }
}

pub(super) fn rows<'a>(case: &str, is_full: bool, checks: &'a [Check]) -> Vec<Row<'a>> {
    let other_set = if is_full { "quick" } else { "full" };
    let with_record = |(i, check): (usize, &'a Check)| {
        let row = checks[..i].iter().filter(|earlier| earlier.series == check.series).count();
        let mut of_case = RECORDED.iter().filter(|record| record.case == case && record.set != other_set);
        judged(check, of_case.find(|record| record.series == check.series && record.row == row))
    };
    checks.iter().enumerate().map(with_record).collect()
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    #[test]
    fn only_a_row_that_has_moved_fails() {
        let verdict = |measured, then, converged| {
            let [case, set, series] = [(); 3].map(|()| String::new());
            let record = Recorded { case, set, series, row: 0, measured: then, band: 0.1, converged: Some(true) };
            judged(&Check::new("", 0.0, 10.0, measured, 1.0).converged(converged), Some(&record)).verdict
        };
        let now = [Some(10.45), Some(10.0), Some(f64::NAN), None];
        assert_eq!(now.map(|now| verdict(now, Some(10.5), true)), [Pass, Fail, Fail, Fail]);
        assert_eq!([Some(14.05), Some(13.0)].map(|now| verdict(now, Some(14.0), true)), [KnownMiss, Fail]);
        assert_eq!([None, Some(10.0)].map(|now| verdict(now, None, true)), [KnownMiss, Fail]);
        assert_eq!(verdict(Some(10.5), Some(10.5), false), Fail);
        assert_eq!(judged(&Check::small("", 0.0, 0.0, 1.0), None).verdict, Fail);
    }

    #[test]
    fn every_case_is_recorded_with_finite_bands() {
        assert!(RECORDED.iter().all(|record| record.band.is_finite() && record.band >= 0.0));
        for case in crate::validate::cases::CASES {
            assert!(RECORDED.iter().any(|record| record.case == case.name && record.set != "quick"), "{}", case.name);
        }
    }
}
