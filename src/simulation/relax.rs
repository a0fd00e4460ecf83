//! The resting state, found by minimising the free energy with each drop's volume ∫ε h(φ) held.

use std::collections::VecDeque;

use bytemuck::cast_vec;
use rayon::prelude::*;

use super::settling::Settling;
use super::{Setup, problem};
use crate::engine::storage::{LABEL, PHI};
use crate::engine::{Descent, Engine, MAX_DROPS, Task};
use crate::geometry::Walls;
use crate::measure::{self, Measured};
use crate::model::free_energy::liquid_share;
use crate::model::{Grid, cell};
use crate::{Error, Result};

pub(crate) const SWEEPS_PER_ROUND: u64 = 100;
/// A descent that has not settled by then never will.
const MOST_SWEEPS: u64 = 30_000;
/// Sweeps cost so little that a descent goes closer to its end than a run would.
const TOLERANCE_SHARE: f64 = 0.2;

const MOST_FRICTION: f32 = 0.08;
const LEAST_FRICTION: f32 = 0.002;

pub(crate) struct Relaxation {
    setup: Setup,
    engine: Box<dyn Engine>,
    walls: Walls,
    phi: Vec<f32>,
    /// How φ changed in the last round.
    change: Vec<f32>,
    /// Empty while there is one drop.
    labels: Vec<u32>,
    volumes: Vec<f64>,
    targets: Vec<f64>,
    /// The share of its momentum that φ loses in a sweep.
    friction: f32,
    /// The largest change in the last round, times the friction that resisted it.
    drive: f32,
    overshot: bool,
    settling: Settling,
    pub sweeps: u64,
    pub drops: Vec<Measured>,
}

impl Relaxation {
    pub(crate) fn new(setup: &Setup, mut phi: Vec<f32>) -> Result<Self> {
        let (engine, walls) = setup.engine(&problem(&setup.scene, Task::Descent), &mut phi)?;
        let mut relaxation = Self {
            setup: setup.clone(),
            engine,
            walls,
            change: vec![0.0; phi.len()],
            phi,
            labels: Vec::new(),
            volumes: Vec::new(),
            targets: Vec::new(),
            friction: MOST_FRICTION,
            drive: 0.0,
            overshot: false,
            settling: Settling::default(),
            sweeps: 0,
            drops: Vec::new(),
        };
        relaxation.survey()?;
        Ok(relaxation)
    }

    pub(crate) fn settle(mut self) -> Result<Self> {
        while !self.has_settled() && self.sweeps < self.most_sweeps() {
            self.descend(SWEEPS_PER_ROUND)?;
        }
        Ok(self)
    }

    /// A scene's step limit is meant for a run, unless it asks for exactly that many.
    pub(crate) fn most_sweeps(&self) -> u64 {
        let stop = &self.setup.scene.spec.stop;
        stop.steps.filter(|&steps| stop.angle_tolerance == 0.0 || steps < MOST_SWEEPS).unwrap_or(MOST_SWEEPS)
    }

    pub(crate) fn has_settled(&self) -> bool {
        self.settling.has_settled(TOLERANCE_SHARE * self.setup.scene.spec.stop.angle_tolerance)
    }

    pub(crate) fn into_phi(self) -> Vec<f32> {
        self.phi
    }

    /// The relative error in the volume that is held.
    pub(crate) fn drift(&self) -> f64 {
        let target: f64 = self.targets.iter().sum();
        (self.volumes.iter().sum::<f64>() - target) / target.max(1.0)
    }

    pub(crate) fn descend(&mut self, sweeps: u64) -> Result<()> {
        // The sweeps hold the volume to first order; this makes up what the last round lost.
        let growth: Vec<f32> = self
            .targets
            .iter()
            .zip(&self.volumes)
            .map(|(target, volume)| ((target - volume) / SWEEPS_PER_ROUND as f64) as f32)
            .collect();
        let restart = u32::from(self.overshot && sweeps > 1);
        if restart == 1 {
            self.engine.descend(&Descent { sweeps: restart, inertia: 0.0, growth: &growth })?;
        }
        self.engine.descend(&Descent {
            sweeps: sweeps as u32 - restart,
            inertia: 1.0 - self.friction,
            growth: &growth,
        })?;
        self.sweeps += sweeps;
        let phi = cast_vec(self.engine.read(PHI)?()?);
        self.take(phi)?;
        self.survey()
    }

    /// Takes the new φ, and sets the friction from how it moved. Much momentum would tear a drop
    /// off the wall while it moves fast, but the slow approach at the end needs it.
    fn take(&mut self, phi: Vec<f32>) -> Result<()> {
        let cells = (&mut self.phi, &mut self.change, phi, &self.walls.cells).into_par_iter();
        let (largest, agreement) = cells
            .with_min_len(1 << 16)
            .filter(|(.., word)| **word & cell::NO_PHASE == 0)
            .map(|(phi, change, new, _)| {
                let agreement = *change * (new - *phi);
                (*change, *phi) = (new - *phi, new);
                (change.abs(), f64::from(agreement))
            })
            .reduce(|| (0.0, 0.0), |a, b| (a.0.max(b.0), a.1 + b.1));
        if !agreement.is_finite() || largest > 3.0 {
            let index = self.change.iter().position(|change| !(-3.0..=3.0).contains(change)).unwrap_or(0);
            let grid = &self.setup.geometry.grid;
            return Err(Error::Diverged {
                step: self.sweeps,
                position: grid.coordinates(Grid::position(grid.node(index))),
            });
        }
        self.overshot = agreement < 0.0;
        let drive = largest * self.friction;
        let decay = (std::mem::replace(&mut self.drive, drive) / drive).max(1.0).ln() / SWEEPS_PER_ROUND as f32;
        // A mode that creeps at this rate is critically damped by a friction of 2 √(rate × friction).
        let damping = 2.5 * (decay * self.friction).sqrt();
        let wanted =
            if self.overshot || largest > 0.3 { 2.0 * self.friction } else { damping.max(0.7 * self.friction) };
        self.friction = wanted.clamp(LEAST_FRICTION, MOST_FRICTION);
        Ok(())
    }

    /// Measures the drops and shares the held volumes out among them as they merge and split.
    fn survey(&mut self) -> Result<()> {
        let (geometry, grid) = (&self.setup.geometry, &self.setup.geometry.grid);
        self.drops = measure::drops(geometry, &self.phi, self.setup.scene.physics.width);
        self.settling.add(self.sweeps, &self.drops, 0.0, self.setup.scene.physics.gravity.length() > 0.0);
        let old_labels = std::mem::take(&mut self.labels);
        // A speck smaller than the interface is no drop; holding its volume would pin its neighbour.
        let least = self.setup.scene.physics.width.powi(grid.dimensions as i32);
        let count = self.drops.iter().filter(|drop| drop.volume >= least).count().clamp(1, MAX_DROPS);
        if count > 1 {
            self.labels = self.nearest_drops(count);
            self.engine.write(LABEL, &self.labels)?;
        } else if !old_labels.is_empty() {
            self.engine.write(LABEL, &vec![0; grid.cells()])?;
        }
        let held = self.volumes_by(&old_labels, self.targets.len().max(1), |_| 1.0);
        if self.targets.is_empty() {
            self.targets = held.clone();
        }
        let owed: Vec<f64> = self
            .targets
            .iter()
            .zip(&held)
            .map(|(target, held)| if *held > 0.0 { target / held } else { 1.0 })
            .collect();
        if count == 1 {
            (self.volumes, self.targets) = (vec![held.iter().sum()], vec![self.targets.iter().sum()]);
        } else {
            self.volumes = self.volumes_by(&self.labels, count, |_| 1.0);
            self.targets = self.volumes_by(&self.labels, count, |index| {
                owed[old_labels.get(index).map_or(0, |&label| label as usize)]
            });
        }
        Ok(())
    }

    fn volumes_by(&self, labels: &[u32], count: usize, factor: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        const PIECE: usize = 1 << 18;
        let pieces = self.phi.par_chunks(PIECE).enumerate().map(|(piece, phi)| {
            let mut volumes = vec![0.0; count];
            for (index, &phi) in (piece * PIECE..).zip(phi).filter(|(_, phi)| phi.abs() > 1e-5) {
                let volume = f64::from(self.walls.volume(index)) * liquid_share(phi.into());
                volumes[labels.get(index).map_or(0, |&label| label as usize)] += volume * factor(index);
            }
            volumes
        });
        // Summed in order, so that the result does not depend on the threads.
        let pieces: Vec<_> = pieces.collect();
        (0..count).map(|label| pieces.iter().map(|volumes| volumes[label]).sum()).collect()
    }

    /// Gives every cell to the nearest, through the fluid, of the `count` largest drops.
    fn nearest_drops(&self, count: usize) -> Vec<u32> {
        const UNSET: u32 = u32::MAX;
        let geometry = &self.setup.geometry;
        let grid = &geometry.grid;
        let mut labels = vec![UNSET; grid.cells()];
        let spread = |labels: &mut [u32], mut queue: VecDeque<usize>, admits: &dyn Fn(usize) -> bool| {
            while let Some(index) = queue.pop_front() {
                for link in 0..2 * grid.dimensions {
                    let next = grid.across(index, link);
                    if labels[next] == UNSET && admits(next) {
                        labels[next] = labels[index];
                        queue.push_back(next);
                    }
                }
            }
        };
        for (label, drop) in (0..).zip(self.drops.iter().take(count)) {
            labels[drop.first_cell] = label;
            spread(&mut labels, [drop.first_cell].into(), &|index| self.phi[index] > 0.5 && !geometry.is_solid(index));
        }
        let liquid = (0..grid.cells()).filter(|&index| labels[index] != UNSET).collect();
        spread(&mut labels, liquid, &|index| self.walls.cells[index] & cell::NO_PHASE == 0);
        labels.iter_mut().filter(|label| **label == UNSET).for_each(|label| *label = 0);
        labels
    }
}
