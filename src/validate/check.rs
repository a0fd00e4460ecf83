//! One row of a case: a measurement, and its accuracy against the reference.

/// Where a descent has ended.
#[derive(Clone, Copy)]
pub(super) struct Resting {
    /// `None` if the drop has detached.
    pub angle: Option<f64>,
    pub converged: bool,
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

    /// Whether any value above the reference is right too.
    is_least: bool,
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

    /// A saturation or a relative permeability. A small one is held to a quarter of itself, or even zero would pass.
    pub(super) fn fraction(
        series: &str,
        prescribed: f64,
        reference: f64,
        measured: Option<f64>,
        tolerance: f64,
    ) -> Self {
        let tolerance = if reference > 1e-9 { tolerance.min(0.25 * reference) } else { tolerance };
        Self::new(series, prescribed, reference, measured, tolerance)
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

    pub(super) fn is_accurate(&self) -> bool {
        let is_near = |excess: f64| excess.abs() <= self.tolerance || self.is_least && excess > 0.0;
        self.measured.is_some_and(|measured| is_near(measured - self.reference)) && self.converged != Some(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_is_accurate_if_it_has_settled_within_its_tolerance() {
        let of = |measured| Check::new("", 0.0, 10.0, measured, 1.0);
        assert_eq!(
            [Some(10.5), Some(11.5), Some(f64::NAN), None].map(|x| of(x).is_accurate()),
            [true, false, false, false]
        );
        assert_eq!([0.9, 1.1, f64::NAN].map(|x| Check::at_least("", 0.0, 1.0, x).is_accurate()), [false, true, false]);
        assert!(!of(Some(10.0)).steady_in((0..=10).map(f64::from)).is_accurate());
        assert!(of(Some(10.0)).steady_in([3.0, 8.0, 9.0, 9.9, 10.0]).is_accurate());
        assert!(!Check::fraction("", 0.0, 0.02, Some(0.0), 0.05).is_accurate());
    }
}
