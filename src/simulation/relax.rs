//! The resting state, found by minimising the free energy with each drop's volume ∫ε h(φ) held.

use bytemuck::{cast_slice, cast_vec};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::checkpoint::{self, Checkpoint, Header};
use super::pace::Watcher;
use super::settling::Settling;
use super::{Setup, problem};
use crate::engine::storage::{Component, LABEL, PHI};
use crate::engine::{Descent, Engine, MAX_DROPS, Task};
use crate::geometry::{Flood, Walls};
use crate::measure::{self, Measured};
use crate::model::cell;
use crate::model::free_energy::liquid_fraction;
use crate::output::Folder;
use crate::{Result, parallel};

pub(crate) const SWEEPS_PER_ROUND: u64 = 100;
/// A descent that has not settled by then never will.
const MOST_SWEEPS: u64 = 30_000;
/// Sweeps cost so little that a descent goes closer to its end than a run would.
const TOLERANCE_FRACTION: f64 = 0.2;

/// A whole cell, in the fixed point that keeps sums from depending on the threads and the cuts.
const CELL: f64 = (1 << 26) as f64;

const MOST_FRICTION: f32 = 0.08;
const LEAST_FRICTION: f32 = 0.002;
/// Hysteresis would keep a small drop where its first swing ends, so it starts with enough friction not to swing.
const FIRST_FRICTION_WITH_HYSTERESIS: f32 = 0.4;

/// What a checkpoint has from the host, before the fields that only the engine holds.
const HOST_FIELDS: [&str; 2] = ["phi", "change"];

/// What a checkpoint keeps of a descent beside its fields.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Control {
    volumes: Vec<f64>,
    targets: Vec<f64>,
    /// The share of its momentum that φ loses in a sweep.
    friction: f32,
    /// The largest change in the last round, times the friction that resisted it.
    drive: f32,
    overshot: bool,
    settling: Settling,
}

impl Control {
    /// What each drop is to gain in a sweep. Sweeps hold volumes to first order; this makes up what a round lost.
    fn growth(&self) -> Vec<f32> {
        let per_sweep = |(target, volume): (&f64, &f64)| ((target - volume) / SWEEPS_PER_ROUND as f64) as f32;
        self.targets.iter().zip(&self.volumes).map(per_sweep).collect()
    }

    /// Much momentum would tear a drop off the wall while it moves fast, but the slow approach at the end needs it.
    fn adapt_friction(&mut self, largest_change: f32, overshot: bool) {
        let drive = largest_change * self.friction;
        let decay_rate = (self.drive / drive).max(1.0).ln() / SWEEPS_PER_ROUND as f32;
        // A mode that creeps at this rate is critically damped by a friction of 2 √(rate × friction).
        let critical = 2.5 * (decay_rate * self.friction).sqrt();
        let is_too_lively = overshot || largest_change > 0.3;
        let wanted = if is_too_lively { 2.0 * self.friction } else { critical.max(0.7 * self.friction) };
        self.friction = wanted.clamp(LEAST_FRICTION, MOST_FRICTION.max(0.7 * self.friction));
        (self.drive, self.overshot) = (drive, overshot);
    }
}

/// With no labels there is one drop.
fn label_at(labels: &[u32], index: usize) -> usize {
    labels.get(index).map_or(0, |&label| label as usize)
}

#[derive(Serialize, Deserialize)]
struct State<P> {
    #[serde(rename = "course")]
    control: Control,
    progress: P,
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
    control: Control,
    sweeps: u64,
    pub drops: Vec<Measured>,
}

impl Relaxation {
    pub(crate) fn new(setup: &Setup, mut phi: Vec<f32>) -> Result<Self> {
        let (engine, walls) = setup.engine(&setup.problem(Task::Descent), &mut phi)?;
        let friction = if setup.scene.physics.has_hysteresis { FIRST_FRICTION_WITH_HYSTERESIS } else { MOST_FRICTION };
        let mut relaxation = Self {
            setup: setup.clone(),
            engine,
            walls,
            change: vec![0.0; setup.domain().own().len()],
            phi,
            labels: Vec::new(),
            control: Control { friction, ..Control::default() },
            sweeps: 0,
            drops: Vec::new(),
        };
        relaxation.survey()?;
        Ok(relaxation)
    }

    /// The names of all fields in a checkpoint, and the components of those that come from the engine.
    fn saved_fields(setup: &Setup) -> (Vec<String>, Vec<Component>) {
        let saved = problem(&setup.scene, Task::Descent).saved_components();
        let (names, components): (Vec<_>, _) = saved.into_iter().filter(|(_, component)| *component != PHI).unzip();
        (HOST_FIELDS.map(str::to_owned).into_iter().chain(names).collect(), components)
    }

    /// What [`Relaxation::save`] needs from the engine. A round that is called off spoils it there.
    pub(crate) fn engine_fields(&mut self) -> Result<Vec<Vec<u32>>> {
        Self::saved_fields(&self.setup).1.into_iter().map(|component| self.engine.read(component)?()).collect()
    }

    pub(crate) fn save(&self, folder: &Folder, engine_fields: &[Vec<u32>], progress: &impl Serialize) -> Result<()> {
        let header = Header::new("relax", &self.setup, Self::saved_fields(&self.setup).0, self.sweeps, None);
        let mut fields = vec![cast_slice(&self.phi[self.setup.domain().own()]), cast_slice(&self.change)];
        fields.extend(engine_fields.iter().map(Vec::as_slice));
        let state = State { control: self.control.clone(), progress };
        checkpoint::save(folder, self.setup.domain(), &header, &state, |i| Ok(fields[i].to_vec()))
    }

    pub(crate) fn restore<P: DeserializeOwned>(setup: &Setup, checkpoint: &Checkpoint) -> Result<(Self, P)> {
        let (names, components) = Self::saved_fields(setup);
        let State { control, progress } = checkpoint.state("relax", setup, &names)?;
        let field = |number| checkpoint.field(number, setup.domain());
        let mut relaxation = Self::new(setup, setup.domain().surround(cast_vec(field(0)?)))?;
        if control.targets.len() != relaxation.control.targets.len() {
            return Err(checkpoint.error("it has other drops in the scene as it is now"));
        }
        for (number, component) in (HOST_FIELDS.len()..).zip(components) {
            relaxation.engine.write(component, &field(number)?)?;
        }
        Ok((Self { change: cast_vec(field(1)?), control, sweeps: checkpoint.step(), ..relaxation }, progress))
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
        self.control.settling.has_settled(TOLERANCE_FRACTION * self.setup.scene.spec.stop.angle_tolerance)
    }

    pub(crate) fn phi(&self) -> &[f32] {
        &self.phi
    }

    pub(crate) fn into_phi(self) -> Vec<f32> {
        self.phi
    }

    /// The relative error in the volume that is held.
    pub(crate) fn drift(&self) -> f64 {
        let target: f64 = self.control.targets.iter().sum();
        (self.control.volumes.iter().sum::<f64>() - target) / target.max(1.0)
    }

    pub(crate) fn descend(&mut self, sweeps: u64) -> Result<()> {
        self.descend_unless(sweeps, &Watcher::NONE).map(drop)
    }

    /// Returns false if it was interrupted. The host's side is then as before the round, and the engine of no more use.
    pub(crate) fn descend_unless(&mut self, sweeps: u64, watcher: &Watcher) -> Result<bool> {
        let growth = self.control.growth();
        let (restart, called_off) = (u32::from(self.control.overshot && sweeps > 1), watcher.interrupted);
        if restart == 1 {
            self.engine.descend(&Descent { sweeps: restart, inertia: 0.0, growth: &growth, called_off })?;
        }
        let inertia = 1.0 - self.control.friction;
        self.engine.descend(&Descent { sweeps: sweeps as u32 - restart, inertia, growth: &growth, called_off })?;
        if watcher.is_interrupted(&self.setup) {
            return Ok(false);
        }
        self.sweeps += sweeps;
        let phi = cast_vec(self.engine.read(PHI)?()?);
        self.take(phi)?;
        self.survey().map(|()| true)
    }

    /// Takes the new φ, and sets the friction from how it moved.
    fn take(&mut self, phi: Vec<f32>) -> Result<()> {
        let (domain, plane) = (self.setup.domain(), self.setup.scene.grid.plane());
        let (new, words) = (phi.chunks(plane), self.walls.cells[domain.own()].chunks(plane));
        let planes = self.phi[domain.own()].chunks_mut(plane).zip(self.change.chunks_mut(plane)).zip(new.zip(words));
        // The largest change, and how well the changes agree with those of the round before.
        let own_planes = parallel::map(planes, |((phi, change), (new, words))| {
            let (mut largest, mut agreement) = (0.0_f32, 0.0);
            for i in (0..plane).filter(|&i| words[i] & cell::NO_PHASE == 0) {
                agreement += f64::from(change[i] * (new[i] - phi[i]));
                (change[i], phi[i]) = (new[i] - phi[i], new[i]);
                largest = largest.max(change[i].abs());
            }
            (largest, agreement)
        });
        let all_planes = domain.team().join(own_planes);
        let largest = all_planes.iter().map(|&(largest, _)| largest).fold(0.0, f32::max);
        let agreement: f64 = all_planes.iter().map(|(_, agreement)| agreement).sum();
        if !agreement.is_finite() || largest > 3.0 {
            let wild = self.change.iter().position(|change| !(-3.0..=3.0).contains(change));
            let found = wild.map(|own| (self.sweeps, domain.grid.node(domain.own().start + own)));
            problem(&self.setup.scene, Task::Descent).ensure_stable(domain.team(), found)?;
        }
        domain.refresh(&mut self.phi);
        self.control.adapt_friction(largest, agreement < 0.0);
        Ok(())
    }

    /// Measures the drops and shares the held volumes out among them as they merge and split.
    fn survey(&mut self) -> Result<()> {
        let (geometry, grid, domain) = (&self.setup.geometry, &self.setup.geometry.grid, self.setup.domain());
        self.drops = measure::drops(geometry, &self.phi, self.setup.scene.physics.width);
        self.control.settling.add(self.sweeps, &self.drops, 0.0, self.setup.scene.physics.gravity.length() > 0.0);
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
        let held = self.volumes_by(&old_labels, self.control.targets.len().max(1), |_| 1.0);
        if self.control.targets.is_empty() {
            self.control.targets = held.clone();
        }
        if count == 1 {
            self.control.volumes = vec![held.iter().sum()];
            self.control.targets = vec![self.control.targets.iter().sum()];
            return Ok(());
        }
        // Each cell takes along its old drop's ratio of target to volume.
        let ratio = |(target, &held): (&f64, &f64)| if held > 0.0 { target / held } else { 1.0 };
        let ratios: Vec<f64> = self.control.targets.iter().zip(&held).map(ratio).collect();
        let old_ratio = |index: usize| ratios[label_at(&old_labels, index)];
        self.control.volumes = self.volumes_by(&self.labels, count, |_| 1.0);
        self.control.targets = self.volumes_by(&self.labels, count, old_ratio);
        Ok(())
    }

    fn volumes_by(&self, labels: &[u32], count: usize, factor: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let domain = self.setup.domain();
        let add_cell = |mut volumes: Vec<i64>, index: usize| {
            let volume = f64::from(self.walls.volume(index)) * liquid_fraction(self.phi[index].into()) * factor(index);
            let in_fixed_point = (volume * CELL + 0.5).floor() as i64;
            volumes[label_at(labels, index)] += in_fixed_point;
            volumes
        };
        let is_wet = |&index: &usize| self.phi[index].abs() > 1e-5;
        let pieces = parallel::map(parallel::pieces(domain.own(), 1 << 18), |cells| {
            cells.filter(is_wet).fold(vec![0; count], add_cell)
        });
        let own: Vec<i64> = (0..count).map(|label| pieces.iter().map(|volumes| volumes[label]).sum()).collect();
        domain.team().all_sum(own).into_iter().map(|volume| volume as f64 / CELL).collect()
    }

    /// Gives every own cell to the nearest, through the fluid, of the `count` largest drops.
    fn nearest_drops(&self, count: usize) -> Vec<u32> {
        const UNSET: u32 = u32::MAX;
        let geometry = &self.setup.geometry;
        let parts = measure::liquid_parts(geometry, &self.phi);
        let mut of_part = vec![UNSET; parts.count];
        (0..).zip(self.drops.iter().take(count)).for_each(|(label, drop)| of_part[drop.part] = label);
        let label = |index: usize| parts.part_at(index).map_or(UNSET, |part| of_part[part]);
        let mut labels: Vec<u32> = parallel::tabulate(0..self.phi.len(), label);
        let admits = &|index: usize| self.walls.cells[index] & cell::NO_PHASE == 0;
        Flood { unset: UNSET, links: 2 * geometry.grid.dimensions, admits, onwards: |label| label }
            .fill(&geometry.domain, &mut labels);
        labels.iter_mut().filter(|label| **label == UNSET).for_each(|label| *label = 0);
        labels
    }
}
