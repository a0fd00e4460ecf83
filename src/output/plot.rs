//! Line and scatter plots, with a font that is built in.

use std::ops::Range;
use std::path::Path;
use std::sync::Once;

use image::RgbImage;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::Written;
use crate::{Error, Result};

pub(super) const FONT: &str = "sans-serif";

/// Okabe and Ito's colours, which stay distinct with any kind of colour blindness.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

pub(super) type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;

#[derive(Clone, Debug)]
pub(crate) struct Curve {
    name: String,
    points: Vec<(f64, f64)>,
    joined: bool,
    marked: bool,
}

impl Curve {
    pub(crate) fn line(name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        Self { name: name.to_owned(), points, joined: true, marked: false }
    }

    pub(crate) fn dots(name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { joined: false, marked: true, ..Self::line(name, points) }
    }

    pub(crate) fn dotted_line(name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { marked: true, ..Self::line(name, points) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Plot {
    title: String,
    labels: [String; 2],
    curves: Vec<Curve>,
}

impl Plot {
    pub(crate) fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self { title: title.to_owned(), labels: [x_label.to_owned(), y_label.to_owned()], curves: Vec::new() }
    }

    pub(crate) fn with(mut self, curve: Curve) -> Self {
        self.add(curve);
        self
    }

    pub(crate) fn add(&mut self, curve: Curve) {
        self.curves.push(curve);
    }

    pub(crate) fn has_data(&self) -> bool {
        self.curves.iter().any(|curve| !curve.points.is_empty())
    }

    fn range(&self, coordinate: fn(&(f64, f64)) -> f64) -> Range<f64> {
        let values = self.curves.iter().flat_map(|curve| &curve.points).map(coordinate);
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        if low > high || (low == 0.0 && high == 0.0) {
            return -1.0..1.0;
        }
        let margin = (0.05 * (high - low)).max(1e-4 * high.abs().max(low.abs()));
        low - margin..high + margin
    }

    fn emptiest_place(&self) -> SeriesLabelPosition {
        use SeriesLabelPosition::{LowerLeft, LowerRight, UpperLeft, UpperMiddle, UpperRight};
        let (xs, ys) = (self.range(|point| point.0), self.range(|point| point.1));
        let fraction = |value: f64, range: &Range<f64>| (value - range.start) / (range.end - range.start);
        let crowd = |(x, y, _): &(f64, f64, SeriesLabelPosition)| {
            let points = self.curves.iter().flat_map(|curve| &curve.points);
            points
                .filter(|point| (fraction(point.0, &xs) - x).abs() < 0.3 && (fraction(point.1, &ys) - y).abs() < 0.4)
                .count()
        };
        [
            (0.0, 1.0, UpperLeft),
            (1.0, 1.0, UpperRight),
            (1.0, 0.0, LowerRight),
            (0.0, 0.0, LowerLeft),
            (0.5, 1.0, UpperMiddle),
        ]
        .into_iter()
        .min_by_key(crowd)
        .map_or(UpperLeft, |place| place.2)
    }

    fn draw(&self, area: &Area) -> Written {
        let mut chart = ChartBuilder::on(area);
        if !self.title.is_empty() {
            chart.caption(&self.title, (FONT, 22));
        }
        chart.margin(16).margin_right(36).x_label_area_size(50).y_label_area_size(95);
        let mut chart = chart.build_cartesian_2d(self.range(|point| point.0), self.range(|point| point.1))?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 18))
            .x_label_formatter(&|x| tick(*x))
            .y_label_formatter(&|y| tick(*y))
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .draw()?;
        for (curve, colour) in self.curves.iter().zip(PALETTE.iter().cycle()) {
            let marked = curve.marked || curve.points.len() == 1;
            chart.draw_series(
                curve.points.iter().filter(|_| marked).map(|&point| Circle::new(point, 4, colour.filled())),
            )?;
            let line = chart.draw_series(LineSeries::new(
                curve.points.iter().copied().filter(|_| curve.joined),
                colour.stroke_width(2),
            ))?;
            if !curve.name.is_empty() {
                line.label(&curve.name)
                    .legend(move |(x, y)| Rectangle::new([(x, y - 3), (x + 18, y + 3)], colour.filled()));
            }
        }
        if self.curves.iter().any(|curve| !curve.name.is_empty()) {
            let mut legend = chart.configure_series_labels();
            legend.position(self.emptiest_place()).label_font((FONT, 16)).background_style(WHITE.mix(0.85)).draw()?;
        }
        Ok(())
    }
}

/// A number as short as it can be while neighbouring ticks still differ.
pub(crate) fn tick(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match rounded.abs() {
        ..1e-30 => "0".to_owned(),
        1e-3..1e6 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// Draws on a white picture.
pub(super) fn canvas(size: (u32, u32), draw: impl FnOnce(&Area) -> Written) -> Result<RgbImage> {
    static REGISTER: Once = Once::new();
    // If this failed, drawing the first text would say so.
    REGISTER.call_once(|| drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
    let mut image = RgbImage::from_pixel(size.0, size.1, image::Rgb([255; 3]));
    draw(&BitMapBackend::with_buffer(&mut image, size).into_drawing_area())
        .map_err(|cause| Error::Output(format!("cannot draw a picture: {cause}")))?;
    Ok(image)
}

/// Plots one above the other.
pub(crate) fn png(plots: &[Plot]) -> Result<Vec<u8>> {
    let height = if plots.len() == 1 { 560 } else { 340 * plots.len() as u32 };
    let picture = canvas((900, height), |area| {
        area.split_evenly((plots.len(), 1)).iter().zip(plots).try_for_each(|(area, plot)| plot.draw(area))
    })?;
    super::png_of(&picture)
}

pub(crate) fn write(path: &Path, plots: &[Plot]) -> Result<()> {
    super::write_bytes(path, &png(plots)?)
}
