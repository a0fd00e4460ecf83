//! One row of a case: a measurement, its reference and the verdict.

use serde::Serialize;

/// Where a descent has ended.
#[derive(Clone, Copy)]
pub(super) struct Resting {
    /// `None` if the drop has detached.
    pub angle: Option<f64>,
    pub converged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Pass,
    /// Outside its tolerance or not settled, as documented, and no worse than that.
    KnownMiss,
    Fail,
}

#[derive(Clone, Debug)]
pub(crate) struct Check {
    pub series: String,
    /// The value that the series varies: for a resting drop, the prescribed angle.
    pub prescribed: f64,
    /// The paper's figure, where it gives one.
    pub published: Option<f64>,
    pub reference: f64,
    /// `None` for a drop that has detached, or a run that has diverged.
    pub measured: Option<f64>,
    pub tolerance: f64,
    /// `None` for a value on the way, which has nothing to converge to.
    pub converged: Option<bool>,
    /// The largest error that is a known miss. If it is infinite, the drop may also detach.
    miss_limit: Option<f64>,
    may_not_settle: bool,
    /// Whether any value above the reference is right too.
    is_least: bool,
}

/// A check as it is written to CSV and JSON.
#[derive(Serialize)]
pub(crate) struct Row<'a> {
    series: &'a str,
    prescribed: f64,
    published: Option<f64>,
    reference: f64,
    measured: Option<f64>,
    tolerance: f64,
    /// Empty for a known miss.
    passed: Option<bool>,
    converged: Option<bool>,
    verdict: Verdict,
}

impl Check {
    pub(super) fn new(series: &str, prescribed: f64, reference: f64, measured: Option<f64>, tolerance: f64) -> Self {
        Self {
            series: series.to_owned(),
            prescribed,
            published: None,
            reference,
            measured,
            tolerance,
            converged: None,
            miss_limit: None,
            may_not_settle: false,
            is_least: false,
        }
    }

    /// A resting drop's angle against the prescribed one.
    pub(super) fn angle(series: &str, prescribed: f64, resting: Resting, tolerance: f64) -> Self {
        Self::new(series, prescribed, prescribed, resting.angle, tolerance).converged(resting.converged)
    }

    pub(super) fn relative(series: &str, prescribed: f64, reference: f64, measured: f64, percent: f64) -> Self {
        Self::new(series, prescribed, reference, Some(measured), 0.01 * percent * reference.abs())
    }

    /// A value that should be zero.
    pub(super) fn small(series: &str, prescribed: f64, measured: f64, tolerance: f64) -> Self {
        Self::new(series, prescribed, 0.0, Some(measured), tolerance)
    }

    pub(super) fn at_least(series: &str, prescribed: f64, least: f64, measured: f64) -> Self {
        Self { is_least: true, ..Self::new(series, prescribed, least, Some(measured), 0.0) }
    }

    pub(super) fn converged(self, converged: bool) -> Self {
        Self { converged: Some(converged), ..self }
    }

    /// Converged if the last fifth of a series of the measured value stays within a quarter of the tolerance.
    pub(super) fn steady_in(self, series: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = series.into_iter().collect();
        let tail = &values[values.len().saturating_sub(values.len() / 5 + 1)..];
        let steady =
            tail.len() > 1 && tail.iter().all(|value| (value - tail[tail.len() - 1]).abs() <= 0.25 * self.tolerance);
        self.converged(steady)
    }

    /// Marks an error beyond the tolerance as known, up to a limit beyond which it is a regression.
    pub(super) fn known_to_miss(self, up_to: f64) -> Self {
        Self { miss_limit: Some(up_to), ..self }
    }

    pub(super) fn known_not_to_settle(self) -> Self {
        Self { may_not_settle: true, ..self }
    }

    pub(crate) fn verdict(&self) -> Verdict {
        let excess = self.measured.map_or(f64::NEG_INFINITY, |measured| measured - self.reference);
        let error = if self.is_least && excess > 0.0 { 0.0 } else { excess.abs() };
        let settled = self.converged != Some(false);
        let is_known = error <= self.miss_limit.unwrap_or(0.0).max(self.tolerance) && (settled || self.may_not_settle);
        match () {
            () if error <= self.tolerance && settled => Verdict::Pass,
            () if is_known => Verdict::KnownMiss,
            () => Verdict::Fail,
        }
    }

    pub(crate) fn row(&self) -> Row<'_> {
        let (&Self { prescribed, published, reference, measured, tolerance, converged, .. }, verdict) =
            (self, self.verdict());
        let passed = (verdict != Verdict::KnownMiss).then_some(verdict == Verdict::Pass);
        Row { series: &self.series, prescribed, published, reference, measured, tolerance, passed, converged, verdict }
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    #[test]
    fn a_known_miss_that_grows_or_a_row_that_has_not_settled_fails() {
        let of = |measured| Check::new("", 0.0, 10.0, measured, 1.0);
        let verdicts =
            [Some(10.5), Some(11.5), Some(12.5), Some(f64::NAN), None].map(|x| of(x).known_to_miss(2.0).verdict());
        assert_eq!(verdicts, [Pass, KnownMiss, Fail, Fail, Fail]);
        assert_eq!([of(None).verdict(), of(None).known_to_miss(f64::INFINITY).verdict()], [Fail, KnownMiss]);
        assert_eq!([0.9, 1.1, f64::NAN].map(|x| Check::at_least("", 0.0, 1.0, x).verdict()), [Fail, Pass, Fail]);
        let creeping = of(Some(10.0)).steady_in((0..=10).map(f64::from));
        assert_eq!([creeping.verdict(), creeping.known_not_to_settle().verdict()], [Fail, KnownMiss]);
        assert_eq!(of(Some(10.0)).steady_in([3.0, 8.0, 9.0, 9.9, 10.0]).verdict(), Pass);
    }
}
