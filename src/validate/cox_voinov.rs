//! An advancing meniscus steepens with its speed: g(θ) − g(θ₀) = Ca ln(L/ℓ), where g ≈ θ³/9.
//!
//! The slip length ℓ belongs to the interface model, and `check` prints it. Whatever it is, a channel four times
//! as wide adds ln 4.

use std::f64::consts::FRAC_PI_2;

use super::lab::Lab;
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::model::cox;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Builder, Face, Model, Phase, Shape};

const RESTING: f64 = 45.0;
const TENSION: f64 = 0.05;
const VISCOSITY_RATIO: f64 = 0.01;
const HALF_WIDTHS: [usize; 2] = [16, 64];
const SAMPLES: u64 = 20;
const STEPS: u64 = 100_000;

/// Cox's function of an angle in radians.
fn g(angle: f64) -> f64 {
    cox::function(angle, VISCOSITY_RATIO)
}

/// The angle of the circular arc whose mean lies this far ahead of its middle, in half widths.
/// Cox's angle is that of the outer shape, which a fit near the wall would not give.
pub(super) fn apparent_angle(lead: f64) -> f64 {
    let of_arc = |angle: f64| (1.0 - 0.5 * angle.sin() - 0.5 * (FRAC_PI_2 - angle) / angle.cos()) / angle.cos();
    invert(|angle| -of_arc(angle), -lead)
}

/// The angle in radians at which a function that grows with it reaches a value.
pub(super) fn invert(function: impl Fn(f64) -> f64, value: f64) -> f64 {
    let (mut low, mut high) = (0.0, 3.0);
    for _ in 0..40 {
        let middle = 0.5 * (low + high);
        if function(middle) < value { low = middle } else { high = middle }
    }
    low
}

/// Liquid advances in half a channel.
fn channel(capillary: f64, half_width: usize) -> Builder {
    // The liquid's viscosity is 1.
    let (speed, start) = (capillary * TENSION, 2 * half_width);
    let length = 2 * start + (speed * STEPS as f64) as usize;
    Scene::builder([length, half_width])
        .model(Model::Immiscible)
        .mobility(0.05)
        .surface_tension(TENSION)
        .ambient(0.2, VISCOSITY_RATIO / 0.2)
        .faces(Axis::X, Face::inlet(speed, Phase::Liquid), Face::pressure(0.0, Phase::Ambient))
        .faces(Axis::Y, Face::mirror(), Face::wall(RESTING))
        .initial_liquid(Shape::half_space([start as f64, 0.0], [1.0, 0.0]))
}

/// θ at each sample.
fn angles(lab: &Lab, channel: Builder) -> Result<Vec<f64>> {
    let (length, half_width) = (channel.spec.size[0], channel.spec.size[1]);
    let mut simulation = lab.start(channel)?;
    let sample = |_| {
        simulation.advance(STEPS / SAMPLES)?;
        let filled: Vec<f64> =
            simulation.phi()?.chunks(length).map(|row| row.iter().map(|&phi| f64::from(phi)).sum()).collect();
        // The middle lies half a cell before the first row, and the meniscus is a parabola there.
        let middle = filled[0] - (filled[1] - filled[0]) / 8.0;
        let lead = filled.iter().sum::<f64>() / half_width as f64 - middle;
        Ok(apparent_angle(lead / half_width as f64))
    };
    (0..SAMPLES).map(sample).collect()
}

/// g(θ) at each sample.
fn follow(lab: &Lab, capillary: f64, half_width: usize) -> Result<Vec<f64>> {
    Ok(angles(lab, channel(capillary, half_width))?.into_iter().map(g).collect())
}

/// The slip length was calibrated at other angles, in another channel and at other mobilities.
pub(super) fn with_slip_length(lab: &Lab) -> Result<Outcome> {
    const HALF_WIDTH: usize = 32;
    let mut checks = Vec::new();
    for &model in lab.choose(&[Model::Immiscible], &[Model::Immiscible, Model::CahnHilliard]) {
        for &mobility in lab.choose(&[0.05], &[0.005, 0.05]) {
            for &capillary in lab.choose(&[0.03], &[0.003, 0.01, 0.03]) {
                let channel = channel(capillary, HALF_WIDTH).model(model).mobility(mobility);
                let logarithm = (HALF_WIDTH as f64 / channel.clone().build()?.slip_length().unwrap_or(f64::NAN)).ln();
                let expected = invert(g, g(RESTING.to_radians()) + capillary * logarithm).to_degrees();
                let found: Vec<_> = angles(lab, channel)?.into_iter().map(f64::to_degrees).collect();
                // What is tested is the steepening, which at the lowest speed is only a few degrees.
                let (series, tolerance) = (format!("{model:?}, M = {mobility}"), 0.2 * (expected - RESTING));
                let check = Check::new(&series, capillary, expected, found.last().copied(), tolerance);
                checks.push(check.steady_in(found));
            }
        }
    }
    Ok(Outcome::default().beside_references(Plot::new("Cox's law", "capillary number", "advancing angle (°)"), checks))
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (mut checks, mut curves) = (Vec::new(), [vec![(0.0, 0.0)], vec![(0.0, 0.0)]]);
    // θ₀ is measured in each channel too, in the same way.
    let at_rest = [follow(lab, 0.0, HALF_WIDTHS[0])?, follow(lab, 0.0, HALF_WIDTHS[1])?];
    let steepening = |capillary: f64, channel: usize| -> Result<Vec<f64>> {
        let moving = follow(lab, capillary, HALF_WIDTHS[channel])?;
        Ok(moving.into_iter().map(|g| g - at_rest[channel][SAMPLES as usize - 1]).collect())
    };
    for &capillary in lab.choose(&[0.01], &[0.003, 0.005, 0.01, 0.02, 0.03]) {
        let (narrow, wide) = (steepening(capillary, 0)?, steepening(capillary, 1)?);
        let gains: Vec<f64> = wide.iter().zip(&narrow).map(|(wide, narrow)| (wide - narrow) / capillary).collect();
        let exact = (HALF_WIDTHS[1] as f64 / HALF_WIDTHS[0] as f64).ln();
        // At the lowest speed the whole gain is about a degree, and it still wavers at the end.
        checks
            .push(Check::relative("gain in ln(L/ℓ)", capillary, exact, gains[gains.len() - 1], 15.0).steady_in(gains));
        curves
            .iter_mut()
            .zip([narrow, wide])
            .for_each(|(curve, samples)| curve.push((capillary, samples[samples.len() - 1])));
    }
    let mut plot = Plot::new("Cox–Voinov", "capillary number", "g(θ) − g(θ₀)");
    let predicted: Vec<_> =
        curves[0].iter().map(|&(capillary, narrow)| (capillary, narrow + capillary * checks[0].reference)).collect();
    plot.add(Curve::line("Cox, from the narrow channel", predicted));
    curves
        .into_iter()
        .zip(HALF_WIDTHS)
        .for_each(|(curve, half)| plot.add(Curve::dots(&format!("{} cells wide", 2 * half), curve)));
    Ok(Outcome { checks, plots: vec![plot] })
}
