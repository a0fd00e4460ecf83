//! Drops that bounce on a dry wall, against measurements of drops that bounce on air.

use super::lab::{Lab, columns, mirrored};
use super::{Check, Outcome};
use crate::Result;
use crate::output::plot::Plot;
use crate::scene::{Axis, Face, Model};

/// The ranges of the Ohnesorge and of the Weber number over which the measurements are averaged.
const OHNESORGE: [[f64; 2]; 2] = [[0.025, 0.035], [0.25, 0.35]];
const WEBER: [[f64; 2]; 2] = [[0.8, 1.2], [1.6, 2.4]];
/// Of silicone oil in air, and the air's viscosity as an Ohnesorge number of the drops.
const DENSITY: f64 = 750.0;
const AIR: f64 = 3.1e-4;
/// σ over the liquid's density.
const TENSION: f64 = 0.002;
/// Contact begins when the drop has lost this share of its speed. It ends when its bottom is back at that height.
const SLOWED: f64 = 0.005;

/// The height of the drop's lowest point, which is off the axis while a dimple of air lies under it.
fn lowest_point(phi: &[f32], plane: usize) -> f64 {
    let crossings =
        phi.iter().zip(&phi[plane..]).enumerate().filter(|(_, (below, above))| **below < 0.5 && **above >= 0.5);
    let height = |(index, (below, above)): (usize, (&f32, &f32))| {
        (index / plane) as f64 + 0.5 + f64::from((0.5 - below) / (above - below))
    };
    crossings.map(height).fold(f64::INFINITY, f64::min)
}

/// The restitution, the widest spread over the diameter, and the contact time over √(ρR³/σ).
fn bounce(lab: &Lab, [ohnesorge, weber, bond]: [f64; 3], radius: f64) -> Result<[Option<f64>; 3]> {
    let (speed, time, viscosity) =
        ((weber * TENSION / radius).sqrt(), (radius.powi(3) / TENSION).sqrt(), (TENSION * radius).sqrt());
    let (side, start, gravity) = ((2.1 * radius) as usize, 1.25 * radius + 4.0, bond * TENSION / (radius * radius));
    let first_speed = (speed * speed - 2.0 * gravity * 0.25 * radius).sqrt();
    let scene = mirrored([side, side, (3.4 * radius) as usize + 4], &[Axis::X, Axis::Y])
        .faces(Axis::Z, Face::dry_wall(), Face::mirror())
        .model(Model::Immiscible)
        .liquid(DENSITY, ohnesorge * viscosity)
        .ambient(1.0, AIR * DENSITY * viscosity)
        .surface_tension(TENSION * DENSITY)
        .mobility(0.0013)
        .gravity([0.0, 0.0, -gravity])
        .moving_drop([0.0, 0.0, start], radius, [0.0, 0.0, -first_speed]);
    let (mut simulation, mut widest, mut fastest, mut touched) = (lab.start(scene)?, 0.0_f64, 0.0_f64, None);
    while (simulation.steps() as f64) < 5.0 * time {
        simulation.advance((0.02 * time) as u64)?;
        let Some(drop) = simulation.drops()?.into_iter().next().filter(|drop| drop.detached) else { break };
        let (gap, now) = (lowest_point(&simulation.phi()?, side * side), simulation.steps() as f64 / time);
        let (height, rise) = (drop.centroid[2], drop.velocity[2]);
        (widest, fastest) = (widest.max(drop.width.unwrap_or(0.0)), fastest.max(-rise));
        match touched {
            None if -rise < (1.0 - SLOWED) * fastest => touched = Some((gap, height, now)),
            Some((first_gap, first_height, then)) if rise > 0.0 && gap > first_gap => {
                let restitution = (rise * rise + 2.0 * gravity * (height - first_height)).sqrt() / fastest;
                return Ok([restitution, 0.5 * widest / radius, now - then].map(Some));
            }
            _ => {}
        }
    }
    Ok([None; 3])
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let Some(file) = lab.data_file("rebound/measured.csv") else { return Ok(Outcome::default()) };
    let table = columns(&file, ["Oh", "We", "Bo", "restitution", "beta_minus_1", "contact_time"])?;
    let mut checks: [Vec<Check>; 3] = Default::default();
    for &ohnesorge in lab.choose(&OHNESORGE[..1], &OHNESORGE) {
        for &weber in lab.choose(&WEBER[..1], &WEBER) {
            let within = |[low, high]: [f64; 2], value: f64| low < value && value < high;
            let rows: Vec<_> = table.iter().filter(|row| within(ohnesorge, row[0]) && within(weber, row[1])).collect();
            let [ohnesorge, weber, bond, restitution, spread, time] =
                std::array::from_fn(|column| rows.iter().map(|row| row[column]).sum::<f64>() / rows.len() as f64);
            for &radius in lab.choose(&[16.0], &[12.0, 16.0, 24.0]) {
                let found = bounce(lab, [ohnesorge, weber, bond], radius)?;
                // With the tolerance. The experimenters' own simulation spreads too little as well, and a diffuse drop
                // feels the wall from too far away.
                let wanted =
                    [("restitution", restitution, 0.1), ("spread", 1.0 + spread, 0.04), ("contact time", time, 0.1)];
                for (i, (name, measured, tolerance)) in wanted.into_iter().enumerate() {
                    let name = format!("{name}, Oh {ohnesorge:.2}, We {weber:.1}");
                    checks[i].push(Check::new(&name, radius, measured, found[i], tolerance * measured));
                }
            }
        }
    }
    let titled = checks.into_iter().zip(["restitution", "widest spread", "contact time"]);
    Ok(titled.fold(Outcome::default(), |outcome, (checks, name)| {
        outcome.beside_references(Plot::new("", "radius (cells)", name), checks)
    }))
}
