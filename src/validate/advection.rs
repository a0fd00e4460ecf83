//! A drop of the default fluids in a uniform flow keeps up with it over 60 cells, and keeps its profile.
//!
//! Under `Paper` friction against the lattice slows drop and flow together, and at 0.01 the run
//! diverges. Both are known misses.

use glam::DVec3;

use super::lab::{Lab, range_excess, unless_diverged};
use super::{Check, Outcome};
use crate::Result;
use crate::Scene;
use crate::output::plot::{Curve, Plot};
use crate::scene::{Model, Scheme, Shape};
use crate::simulation::Simulation;

const DISTANCE: f64 = 60.0;
const SAMPLES: u64 = 20;

fn centroid(simulation: &mut Simulation) -> Result<DVec3> {
    let drops = simulation.drops()?;
    Ok(drops.first().map_or(DVec3::NAN, |drop| simulation.problem.grid.vector(&drop.centroid)))
}

/// The cells that the flow and the drop have moved at each sample, and the most that φ has left its range by.
fn carry(lab: &Lab, (scheme, model): (Scheme, Model), direction: &[f64], speed: f64) -> Result<(Vec<(f64, f64)>, f64)> {
    let (size, center) = if direction.len() == 2 {
        (vec![128, 64], vec![30.0, 32.0])
    } else {
        (vec![64, 48, 48], vec![30.0, 24.0, 24.0])
    };
    let velocity: Vec<f64> = direction.iter().map(|part| part * speed).collect();
    let scene = Scene::builder(size).scheme(scheme).model(model).initial_velocity(velocity);
    let mut simulation = lab.start(scene.initial_liquid(Shape::ball(center, 14.0)))?;
    let (period, heading) = (simulation.problem.grid.far_corner(), simulation.problem.grid.vector(direction));
    let (mut place, mut moved, mut path, mut excess) = (centroid(&mut simulation)?, 0.0, vec![(0.0, 0.0)], 0.0_f64);
    for _ in 0..SAMPLES {
        simulation.advance((DISTANCE / speed).round() as u64 / SAMPLES)?;
        let before = std::mem::replace(&mut place, centroid(&mut simulation)?);
        let shift = place - before;
        moved += (shift - period * (shift / period).round()).dot(heading);
        path.push((speed * simulation.steps() as f64, moved));
        excess = excess.max(range_excess(&mut simulation)?);
    }
    Ok((path, excess))
}

/// No resting drop shows a wrong constant in the source term G of `Paper`. The mean position of φ does, before
/// friction has slowed the flow.
fn first_speeds(lab: &Lab) -> Result<[Check; 3]> {
    const FLOW: [f64; 3] = [0.001, -0.0015, 0.002];
    const STEPS: u64 = 400;
    let center = |phi: Vec<f32>| {
        let sum = |weight: &dyn Fn(usize) -> usize| {
            phi.iter().enumerate().map(|(i, &phi)| f64::from(phi) * weight(i) as f64).sum::<f64>()
        };
        [1, 48, 48 * 48].map(|stride| sum(&|i| i / stride % 48) / sum(&|_| 1))
    };
    let scene = Scene::builder([48; 3]).scheme(Scheme::Paper).initial_velocity(FLOW);
    let mut simulation = lab.start(scene.initial_liquid(Shape::ball([24.0; 3], 12.0)))?;
    let start = center(simulation.phi()?);
    simulation.advance(STEPS)?;
    let end = center(simulation.phi()?);
    Ok([0, 1, 2].map(|axis| {
        let speed = (end[axis] - start[axis]) / STEPS as f64;
        Check::relative("Paper 3D: speed of φ over the first cell", FLOW[axis], FLOW[axis], speed, 3.0)
    }))
}

pub(super) fn run(lab: &Lab) -> Result<Outcome> {
    let (along, slanted): (&[f64], &[f64]) = (&[1.0, 0.0], &[0.8, 0.6]);
    let mut outcome = Outcome::default();
    let mut plots = [0.002, 0.01]
        .map(|speed| (speed, Plot::new(&format!("Carried at {speed}"), "cells of flow", "cells that the drop lags")));
    let default = (Scheme::CutCell, Model::CahnHilliard);
    for (name, variant, direction) in [
        ("2D along x", default, along),
        ("2D slanted", default, slanted),
        ("3D along x", default, &[1.0, 0.0, 0.0]),
        ("3D slanted", default, &[2.0 / 3.0, -1.0 / 3.0, 2.0 / 3.0]),
        ("Immiscible 2D slanted", (Scheme::CutCell, Model::Immiscible), slanted),
        ("Paper 2D along x", (Scheme::Paper, Model::CahnHilliard), along),
    ] {
        for (speed, plot) in &mut plots {
            if !lab.full && direction.len() == 3 && (*speed < 0.01 || direction[1] == 0.0) {
                continue;
            }
            let (path, excess) = unless_diverged(carry(lab, variant, direction, *speed))?.unzip();
            let moved = path.iter().flatten().last().map(|&(_, moved)| moved);
            let moved = Check::new(&format!("{name}: cells moved"), *speed, DISTANCE, moved, 1.3);
            let range = Check::new(&format!("{name}: φ out of range"), *speed, 0.0, excess, 0.015);
            outcome.checks.extend([moved, range]);
            if variant.0 == Scheme::CutCell {
                plot.add(Curve::line(name, path.into_iter().flatten().map(|(flow, drop)| (flow, flow - drop))));
            }
        }
    }
    outcome.checks.extend(first_speeds(lab)?);
    outcome.plots.extend(plots.map(|(_, plot)| plot));
    Ok(outcome)
}
