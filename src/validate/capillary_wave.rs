//! A standing capillary wave dies away between two fluids of the same kinematic viscosity, against
//! Prosperetti's solution (Phys. Fluids 24, 1217, 1981). With `--data` the reference is a tabulation
//! of it; without, its Laplace transform is inverted here.

use std::f64::consts::PI;

use nalgebra::{Complex, ComplexField};

use super::lab::{Lab, mirrored};
use super::{Check, Outcome};
use crate::engine::Task;
use crate::model::free_energy::profile;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Axis, Model};
use crate::simulation::Simulation;
use crate::{Error, Result};

/// The amplitude over the initial one at the time ω₀t, for a viscosity νk²/ω₀ and a density ratio.
fn exact(time: f64, viscosity: f64, ratio: f64) -> f64 {
    let mixed = ratio / (1.0 + ratio).powi(2);
    let transform = |s: Complex<f64>| {
        let depth = (1.0 + s / viscosity).sqrt();
        let damping = 4.0 * mixed * s / (depth - 1.0)
            + 4.0 * viscosity * (1.0 - 4.0 * mixed) * (1.0 + viscosity * (1.0 - depth) / s);
        -1.0 / (s * (s * s + damping * s + 1.0))
    };
    // The trapezoid rule on a line to the right of every pole.
    let (shift, step) = (0.04, 0.01);
    let terms = (0..4000)
        .map(|i| Complex::new(shift, (f64::from(i) + 0.5) * step))
        .map(|s| (transform(s) * (s * time).exp()).re);
    1.0 + terms.sum::<f64>() * step / PI
}

/// Times and absolute amplitudes from a CSV file, over the first amplitude.
fn tabulated(path: &std::path::Path) -> Result<Vec<(f64, f64)>> {
    let mut table =
        csv::ReaderBuilder::new().has_headers(false).from_path(path).map_err(|cause| Error::reading(path, cause))?;
    let rows: Vec<(f64, f64)> = table.deserialize().flatten().collect();
    let &(_, first) = rows.first().ok_or_else(|| Error::reading(path, "it has no rows of two numbers"))?;
    Ok(rows.into_iter().map(|(time, amplitude)| (time, amplitude.abs() / first)).collect())
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    // The viscosities are ν √(ρ_l / σλ).
    for (file, ratio, viscosity, end, tolerance) in
        [("equal_density", 1.0, 0.018_257_17, 25.0, 3.0), ("ratio829", 829.146, 0.099_957_46, 50.0, 1.8)]
    {
        let (wavelength, tension) = (if lab.full { 192_usize } else { 128 }, 0.01);
        let (k, nu) = (2.0 * PI / wavelength as f64, viscosity * (tension * wavelength as f64).sqrt());
        let frequency = (tension * k.powi(3) / (1.0 + 1.0 / ratio)).sqrt();
        let (half, height, start) = (wavelength / 2, 5 * wavelength / 4, 0.01 * wavelength as f64);
        let scene = mirrored([half, height], &[Axis::X, Axis::Y]).model(Model::Immiscible);
        let setup = lab.setup(scene.liquid(1.0, nu).ambient(1.0 / ratio, nu).surface_tension(tension), Task::Flow)?;
        let wave = |index: usize| (k * ((index % half) as f64 + 0.5)).cos();
        let phi = (0..half * height).map(|index| {
            profile(0.5 * height as f64 + start * wave(index) - ((index / half) as f64 + 0.5), 4.0) as f32
        });
        let mut simulation = Simulation::start(&setup, phi.collect(), None)?;

        let mut reference: Vec<_> = match &lab.data {
            Some(folder) => tabulated(&folder.join(format!("benchmark/capillary_wave/prosperetti_{file}.csv")))?
                .into_iter()
                .step_by(5)
                .collect(),
            None => (0..=200)
                .map(|i| 0.25 * f64::from(i))
                .map(|time| (time, exact(time, nu * k * k / frequency, ratio).abs()))
                .collect(),
        };
        reference.retain(|&(time, _)| time <= end);
        let mut measured = Vec::new();
        for &(time, _) in &reference {
            simulation.advance(((time / frequency).round() as u64).saturating_sub(simulation.steps()))?;
            let overlap: f64 =
                simulation.phi()?.iter().enumerate().map(|(index, &phi)| f64::from(phi) * wave(index)).sum();
            measured.push((time, (2.0 * overlap / half as f64 / start).abs()));
        }
        let squares: f64 =
            measured.iter().zip(&reference).map(|(measured, exact)| (measured.1 - exact.1).powi(2)).sum();
        outcome.checks.push(Check::small(
            "RMS error in % of the first amplitude",
            ratio.round(),
            100.0 * (squares / measured.len() as f64).sqrt(),
            tolerance,
        ));
        let plot = Plot::new(&format!("Capillary wave, density ratio {ratio:.0}"), "ω₀ t", "amplitude");
        outcome.plots.push(plot.with(Curve::line("Prosperetti", reference)).with(Curve::dots("measured", measured)));
    }
    Ok(outcome)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_free_surface_of_low_viscosity_decays_as_lamb_found() {
        for time in [0.0, 3.0, 20.0] {
            assert!((exact(time, 1e-3, 1e9) - (-2e-3 * time).exp() * time.cos()).abs() < 3e-3);
        }
    }
}
