//! Validation: each case is one file that sets a problem with a known answer.

mod advection;
mod appendix;
mod bubble;
mod capillary_wave;
mod cox_voinov;
mod curved;
mod drainage;
mod entry_pressure;
mod flat;
mod immiscible;
mod incline;
mod jurin;
mod lab;
mod laplace;
mod permeability;
mod poiseuille;
mod scans;
mod settling;
mod slopes;
mod spreading;
mod washburn;

use serde::Serialize;

use crate::Result;
use crate::output::plot::{Curve, Plot};
pub(crate) use lab::Lab;

pub(crate) struct Case {
    pub name: &'static str,
    pub run: fn(&Lab) -> Result<Outcome>,
}

pub(crate) const CASES: &[Case] = &[
    Case { name: "laplace", run: laplace::run },
    Case { name: "poiseuille", run: poiseuille::run },
    Case { name: "advection", run: advection::run },
    Case { name: "spreading", run: spreading::run },
    Case { name: "appendix", run: appendix::run },
    Case { name: "flat_2d", run: flat::in_2d },
    Case { name: "flat_3d", run: flat::in_3d },
    Case { name: "incline_2d", run: incline::in_2d },
    Case { name: "incline_3d", run: incline::in_3d },
    Case { name: "slopes_2d", run: slopes::in_2d },
    Case { name: "slopes_3d", run: slopes::in_3d },
    Case { name: "cylinder", run: curved::cylinder },
    Case { name: "sphere", run: curved::sphere },
    Case { name: "settling", run: settling::run },
    Case { name: "sampled_sphere", run: scans::sampled_sphere },
    Case { name: "scanned_caps", run: scans::scanned_caps },
    Case { name: "washburn", run: washburn::run },
    Case { name: "jurin", run: jurin::run },
    Case { name: "entry_pressure", run: entry_pressure::run },
    Case { name: "cox_voinov", run: cox_voinov::run },
    Case { name: "bubble", run: bubble::run },
    Case { name: "capillary_wave", run: capillary_wave::run },
    Case { name: "water_drop", run: immiscible::water_drop },
    Case { name: "small_drop", run: immiscible::small_drop },
    Case { name: "permeability", run: permeability::run },
    Case { name: "drainage", run: drainage::run },
];

/// One measurement against its reference.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Check {
    pub series: String,
    /// The value that the series varies: for a resting drop, the prescribed angle.
    pub prescribed: f64,
    /// The paper's figure, where it gives one.
    pub published: Option<f64>,
    pub reference: f64,
    /// `None` for a drop that has detached.
    pub measured: Option<f64>,
    /// `None` if the value is only reported.
    pub tolerance: Option<f64>,
    pub passed: Option<bool>,
}

impl Check {
    fn new(series: &str, prescribed: f64, reference: f64, measured: Option<f64>, tolerance: Option<f64>) -> Self {
        let passed =
            tolerance.map(|tolerance| measured.is_some_and(|measured| (measured - reference).abs() <= tolerance));
        Self { series: series.to_owned(), prescribed, published: None, reference, measured, tolerance, passed }
    }

    /// A resting drop's angle against the prescribed one.
    fn angle(series: &str, prescribed: f64, measured: Option<f64>, tolerance: Option<f64>) -> Self {
        Self::new(series, prescribed, prescribed, measured, tolerance)
    }

    fn relative(series: &str, prescribed: f64, reference: f64, measured: f64, percent: f64) -> Self {
        Self::new(series, prescribed, reference, Some(measured), Some(0.01 * percent * reference.abs()))
    }

    /// A value that should be zero.
    fn small(series: &str, prescribed: f64, measured: f64, tolerance: f64) -> Self {
        Self::new(series, prescribed, 0.0, Some(measured), Some(tolerance))
    }
}

#[derive(Default)]
pub(crate) struct Outcome {
    pub checks: Vec<Check>,
    pub plots: Vec<Plot>,
}

impl Outcome {
    /// Adds checks with a plot of `value`, in which each series is a curve.
    fn plotted(mut self, mut plot: Plot, checks: Vec<Check>, value: fn(&Check) -> Option<f64>) -> Self {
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

    fn with_angle_errors(self, title: &str, checks: Vec<Check>) -> Self {
        self.plotted(Plot::new(title, "prescribed angle (°)", "measured − prescribed (°)"), checks, |check| {
            Some(check.measured? - check.prescribed)
        })
    }

    fn with_relative_errors(self, title: &str, x_label: &str, checks: Vec<Check>) -> Self {
        self.plotted(Plot::new(title, x_label, "error (%)"), checks, |check| {
            Some(100.0 * (check.measured? / check.reference - 1.0))
        })
    }
}
