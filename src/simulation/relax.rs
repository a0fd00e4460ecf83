//! The resting state, found by minimising the free energy with each drop's volume ∫ε h(φ) held.

use bytemuck::{cast_slice, cast_vec};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::checkpoint::{self, Checkpoint, Header, Kind};
use super::pace::Watcher;
use super::record::Progress;
use super::settling::Settling;
use super::{Setup, problem};
use crate::Result;
use crate::engine::storage::{LABEL, MOMENTUM, PHI};
use crate::engine::{Descent, Engine, MAX_DROPS, Task};
use crate::geometry::{Flood, Walls};
use crate::measure::{self, Measured};
use crate::model::cell;
use crate::model::free_energy::liquid_share;
use crate::output::Folder;

pub(crate) const SWEEPS_PER_ROUND: u64 = 100;
/// A descent that has not settled by then never will.
const MOST_SWEEPS: u64 = 30_000;
/// Sweeps cost so little that a descent goes closer to its end than a run would.
const TOLERANCE_SHARE: f64 = 0.2;

/// A whole cell, in the fixed point that keeps sums from depending on the threads and the cuts.
const CELL: f64 = (1 << 26) as f64;

const MOST_FRICTION: f32 = 0.08;
const LEAST_FRICTION: f32 = 0.002;

const FIELDS: [&str; 3] = ["phi", "change", "momentum"];

/// What a checkpoint keeps of a descent beside its fields.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Course {
    volumes: Vec<f64>,
    targets: Vec<f64>,
    /// The share of its momentum that φ loses in a sweep.
    friction: f32,
    /// The largest change in the last round, times the friction that resisted it.
    drive: f32,
    overshot: bool,
    settling: Settling,
}

#[derive(Serialize, Deserialize)]
struct State {
    course: Course,
    progress: Progress,
}

pub(crate) struct Relaxation {
    setup: Setup,
    engine: Box<dyn Engine>,
    walls: Walls,
    phi: Vec<f32>,
    /// How φ changed in the last round, in the own cells.
    change: Vec<f32>,
    /// Empty while there is one drop.
    labels: Vec<u32>,
    course: Course,
    sweeps: u64,
    pub drops: Vec<Measured>,
}

impl Relaxation {
    pub(crate) fn new(setup: &Setup, mut phi: Vec<f32>) -> Result<Self> {
        let (engine, walls) = setup.engine(&problem(&setup.scene, Task::Descent), &mut phi)?;
        let mut relaxation = Self {
            setup: setup.clone(),
            engine,
            walls,
            change: vec![0.0; setup.domain().own().len()],
            phi,
            labels: Vec::new(),
            course: Course { friction: MOST_FRICTION, ..Course::default() },
            sweeps: 0,
            drops: Vec::new(),
        };
        relaxation.survey()?;
        Ok(relaxation)
    }

    /// The one field that the host does not keep between rounds.
    pub(super) fn momentum(&mut self) -> Result<Vec<u32>> {
        self.engine.read(MOMENTUM)?()
    }

    pub(super) fn save(&self, folder: &Folder, momentum: &[u32], progress: &Progress) -> Result<()> {
        let header = Header::new(Kind::Relax, &self.setup, FIELDS.map(str::to_owned).to_vec(), self.sweeps, None);
        let fields = [cast_slice(&self.phi[self.setup.domain().own()]), cast_slice(&self.change), momentum];
        let state = State { course: self.course.clone(), progress: progress.clone() };
        checkpoint::save(folder, self.setup.domain(), &header, &state, |i| Ok(fields[i].to_vec()))
    }

    pub(super) fn restore(setup: &Setup, checkpoint: &Checkpoint) -> Result<(Self, Progress)> {
        let State { course, progress } = checkpoint.state(Kind::Relax, setup, &FIELDS.map(str::to_owned))?;
        let field = |number| checkpoint.field(number, setup.domain());
        let mut relaxation = Self::new(setup, setup.domain().surround(cast_vec(field(0)?)))?;
        if course.targets.len() != relaxation.course.targets.len() {
            return Err(checkpoint.error("it has other drops in the scene as it is now"));
        }
        relaxation.engine.write(MOMENTUM, &field(2)?)?;
        Ok((Self { change: cast_vec(field(1)?), course, sweeps: checkpoint.step(), ..relaxation }, progress))
    }

    pub(super) fn setup(&self) -> &Setup {
        &self.setup
    }

    pub(crate) fn sweeps(&self) -> u64 {
        self.sweeps
    }

    pub(crate) fn settle(self) -> Result<Self> {
        self.settle_with(|_| ())
    }

    /// Shows the drops to `follow` after each round.
    pub(crate) fn settle_with(mut self, mut follow: impl FnMut(&[Measured])) -> Result<Self> {
        while !self.has_settled() && self.sweeps < self.most_sweeps() {
            self.descend(SWEEPS_PER_ROUND)?;
            follow(&self.drops);
        }
        Ok(self)
    }

    /// A scene's step limit is meant for a run, unless it asks for exactly that many.
    pub(crate) fn most_sweeps(&self) -> u64 {
        let stop = &self.setup.scene.spec.stop;
        stop.steps.filter(|&steps| stop.angle_tolerance == 0.0 || steps < MOST_SWEEPS).unwrap_or(MOST_SWEEPS)
    }

    pub(crate) fn has_settled(&self) -> bool {
        self.course.settling.has_settled(TOLERANCE_SHARE * self.setup.scene.spec.stop.angle_tolerance)
    }

    pub(crate) fn into_phi(self) -> Vec<f32> {
        self.phi
    }

    /// The relative error in the volume that is held.
    pub(crate) fn drift(&self) -> f64 {
        let target: f64 = self.course.targets.iter().sum();
        (self.course.volumes.iter().sum::<f64>() - target) / target.max(1.0)
    }

    pub(crate) fn descend(&mut self, sweeps: u64) -> Result<()> {
        self.descend_unless(sweeps, &Watcher::NONE).map(drop)
    }

    /// Returns false if it was interrupted. The host's side is then as before the round, and the engine of no more use.
    pub(super) fn descend_unless(&mut self, sweeps: u64, watcher: &Watcher) -> Result<bool> {
        // The sweeps hold the volume to first order; this makes up what the last round lost.
        let growth: Vec<f32> = self
            .course
            .targets
            .iter()
            .zip(&self.course.volumes)
            .map(|(target, volume)| ((target - volume) / SWEEPS_PER_ROUND as f64) as f32)
            .collect();
        let (restart, called_off) = (u32::from(self.course.overshot && sweeps > 1), watcher.interrupted);
        if restart == 1 {
            self.engine.descend(&Descent { sweeps: restart, inertia: 0.0, growth: &growth, called_off })?;
        }
        let inertia = 1.0 - self.course.friction;
        self.engine.descend(&Descent { sweeps: sweeps as u32 - restart, inertia, growth: &growth, called_off })?;
        if watcher.is_interrupted(self.setup.team()) {
            return Ok(false);
        }
        self.sweeps += sweeps;
        let phi = cast_vec(self.engine.read(PHI)?()?);
        self.take(phi)?;
        self.survey().map(|()| true)
    }

    /// Takes the new φ, and sets the friction from how it moved. Much momentum would tear a drop
    /// off the wall while it moves fast, but the slow approach at the end needs it.
    fn take(&mut self, phi: Vec<f32>) -> Result<()> {
        let (domain, plane) = (self.setup.domain(), self.setup.scene.grid.plane());
        let planes = (
            self.phi[domain.own()].par_chunks_mut(plane),
            self.change.par_chunks_mut(plane),
            phi.par_chunks(plane),
            self.walls.cells[domain.own()].par_chunks(plane),
        );
        let planes = planes.into_par_iter().with_min_len((1 << 16) / plane + 1).map(|(phi, change, new, words)| {
            let (mut largest, mut agreement) = (0.0_f32, 0.0);
            for i in (0..plane).filter(|&i| words[i] & cell::NO_PHASE == 0) {
                agreement += f64::from(change[i] * (new[i] - phi[i]));
                (change[i], phi[i]) = (new[i] - phi[i], new[i]);
                largest = largest.max(change[i].abs());
            }
            (largest, agreement)
        });
        let planes = domain.team().join(planes.collect());
        let (largest, agreement) = planes.into_iter().fold((0.0_f32, 0.0), |a, b| (a.0.max(b.0), a.1 + b.1));
        if !agreement.is_finite() || largest > 3.0 {
            let wild = self.change.iter().position(|change| !(-3.0..=3.0).contains(change));
            let found = wild.map(|own| (self.sweeps, domain.grid.node(domain.own().start + own)));
            problem(&self.setup.scene, Task::Descent).ensure_stable(domain.team(), found)?;
        }
        domain.refresh(&mut self.phi);
        self.course.overshot = agreement < 0.0;
        let drive = largest * self.course.friction;
        let decay = (std::mem::replace(&mut self.course.drive, drive) / drive).max(1.0).ln() / SWEEPS_PER_ROUND as f32;
        // A mode that creeps at this rate is critically damped by a friction of 2 √(rate × friction).
        let damping = 2.5 * (decay * self.course.friction).sqrt();
        let wanted = if self.course.overshot || largest > 0.3 {
            2.0 * self.course.friction
        } else {
            damping.max(0.7 * self.course.friction)
        };
        self.course.friction = wanted.clamp(LEAST_FRICTION, MOST_FRICTION);
        Ok(())
    }

    /// Measures the drops and shares the held volumes out among them as they merge and split.
    fn survey(&mut self) -> Result<()> {
        let (geometry, grid, domain) = (&self.setup.geometry, &self.setup.geometry.grid, self.setup.domain());
        self.drops = measure::drops(geometry, &self.phi, self.setup.scene.physics.width);
        self.course.settling.add(self.sweeps, &self.drops, 0.0, self.setup.scene.physics.gravity.length() > 0.0);
        let old_labels = std::mem::take(&mut self.labels);
        // A speck smaller than the interface is no drop; holding its volume would pin its neighbour.
        let least = self.setup.scene.physics.width.powi(grid.dimensions as i32);
        let count = self.drops.iter().filter(|drop| drop.volume >= least).count().clamp(1, MAX_DROPS);
        if count > 1 {
            self.labels = self.nearest_drops(count);
            self.engine.write(LABEL, &self.labels[domain.own()])?;
        } else if !old_labels.is_empty() {
            self.engine.write(LABEL, &vec![0; domain.own().len()])?;
        }
        let held = self.volumes_by(&old_labels, self.course.targets.len().max(1), |_| 1.0);
        if self.course.targets.is_empty() {
            self.course.targets = held.clone();
        }
        let owed: Vec<f64> = self
            .course
            .targets
            .iter()
            .zip(&held)
            .map(|(target, held)| if *held > 0.0 { target / held } else { 1.0 })
            .collect();
        if count == 1 {
            (self.course.volumes, self.course.targets) =
                (vec![held.iter().sum()], vec![self.course.targets.iter().sum()]);
        } else {
            self.course.volumes = self.volumes_by(&self.labels, count, |_| 1.0);
            self.course.targets = self.volumes_by(&self.labels, count, |index| {
                owed[old_labels.get(index).map_or(0, |&label| label as usize)]
            });
        }
        Ok(())
    }

    fn volumes_by(&self, labels: &[u32], count: usize, factor: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let domain = self.setup.domain();
        let add_cell = |mut volumes: Vec<i64>, index: usize| {
            let volume = f64::from(self.walls.volume(index)) * liquid_share(self.phi[index].into()) * factor(index);
            volumes[labels.get(index).map_or(0, |&label| label as usize)] += (volume * CELL + 0.5).floor() as i64;
            volumes
        };
        let wet = domain.own().into_par_iter().with_min_len(1 << 18).filter(|&index| self.phi[index].abs() > 1e-5);
        let pieces: Vec<_> = wet.fold(|| vec![0; count], add_cell).collect();
        let own: Vec<i64> = (0..count).map(|label| pieces.iter().map(|volumes| volumes[label]).sum()).collect();
        domain.team().add(own).into_iter().map(|volume| volume as f64 / CELL).collect()
    }

    /// Gives every own cell to the nearest, through the fluid, of the `count` largest drops.
    fn nearest_drops(&self, count: usize) -> Vec<u32> {
        const UNSET: u32 = u32::MAX;
        let geometry = &self.setup.geometry;
        let parts = measure::liquid_parts(geometry, &self.phi);
        let mut of_part = vec![UNSET; parts.count];
        (0..).zip(self.drops.iter().take(count)).for_each(|(label, drop)| of_part[drop.part] = label);
        let label = |index: usize| parts.part_at(index).map_or(UNSET, |part| of_part[part]);
        let mut labels: Vec<u32> = (0..self.phi.len()).into_par_iter().map(label).collect();
        let admits = &|index: usize| self.walls.cells[index] & cell::NO_PHASE == 0;
        Flood { unset: UNSET, links: 2 * geometry.grid.dimensions, admits, onwards: |label| label }
            .fill(&geometry.domain, &mut labels);
        labels.iter_mut().filter(|label| **label == UNSET).for_each(|label| *label = 0);
        labels
    }
}
