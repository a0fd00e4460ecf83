//! What a case comes to: its rows and its plots.

use super::check::Check;
use crate::output::plot::{Curve, Plot};

#[derive(Default)]
pub(crate) struct Outcome {
    pub checks: Vec<Check>,
    pub plots: Vec<Plot>,
}

impl Outcome {
    /// Adds checks with a plot of `value`, in which each series is a curve.
    pub(super) fn plotted(mut self, mut plot: Plot, checks: Vec<Check>, value: fn(&Check) -> Option<f64>) -> Self {
        for (i, first) in checks.iter().enumerate() {
            if checks[..i].iter().all(|earlier| earlier.series != first.series) {
                let series = checks.iter().filter(|check| check.series == first.series);
                plot = plot.with(Curve::dotted_line(
                    &first.series,
                    series.filter_map(|check| Some((check.prescribed, value(check)?))),
                ));
            }
        }
        self.plots.push(plot);
        self.checks.extend(checks);
        self
    }

    /// The measured values as curves, and the references as dots.
    pub(super) fn beside_references(self, plot: Plot, checks: Vec<Check>) -> Self {
        let references = Curve::dots("reference", checks.iter().map(|check| (check.prescribed, check.reference)));
        let mut outcome = self.plotted(plot, checks, |check| check.measured);
        outcome.plots.last_mut().into_iter().for_each(|plot| plot.add(references.clone()));
        outcome
    }

    pub(super) fn with_angle_errors(self, title: &str, checks: Vec<Check>) -> Self {
        self.plotted(Plot::new(title, "prescribed angle (°)", "measured − prescribed (°)"), checks, |check| {
            Some(check.measured? - check.prescribed)
        })
    }

    pub(super) fn with_relative_errors(self, title: &str, x_label: &str, checks: Vec<Check>) -> Self {
        self.plotted(Plot::new(title, x_label, "error (%)"), checks, |check| {
            Some(100.0 * (check.measured? / check.reference - 1.0))
        })
    }
}
