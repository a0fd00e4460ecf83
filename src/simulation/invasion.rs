//! The resting state at a capillary pressure, in which every body of fluid that is cut off keeps its volume.

use bytemuck::{cast_slice, cast_vec};

use super::Setup;
use crate::engine::storage::{ANCHOR, BODY, MOMENTUM, PHI, WETTING};
use crate::engine::{Engine, Motion, Pressing, Task};
use crate::geometry::{Bodies, FluidBody, Walls};
use crate::measure::displacement::Passage;
use crate::model::body::{CYCLE, MAX_BODIES, Run, Side};
use crate::model::free_energy::lattice_tension_ratio;
use crate::model::lattice::direction;
use crate::{Result, parallel};

const INERTIA: f32 = 0.9;
/// A body loses volume from when it is cut off until that is seen, so then rounds are short.
const SWEEPS_PER_ROUND: [u32; 2] = [16 * CYCLE, 6 * CYCLE];
/// A meniscus that takes longer than this to pass a single node is within the tolerance of its rest.
const QUIET_SWEEPS: u32 = 300;
/// The change of φ in a sweep, over the excess of pressure that causes it and the interface's width.
const CHANGE_PER_PRESSURE: f64 = 0.15;

/// Where the distance to the solid is curved more than this, in 1/cell, a wall has a crevice.
const CREVICE_CURVATURE: f32 = 0.3;
/// How far from the wall a crevice reaches, in cells.
const CREVICE_DEPTH: f32 = 1.5;
/// Above this φ a crevice is dry.
const DRY: f32 = 0.9;
/// φ in a crevice that has been seeded with wetting fluid. Above ½, it cuts nothing off.
const SEED: f32 = 0.55;

/// All that is needed to go on from a state at rest.
#[derive(Clone, Default)]
pub(crate) struct Rest {
    /// For each own cell.
    pub phi: Vec<f32>,
    pub bodies: Vec<u32>,
    /// Empty without hysteresis.
    pub anchors: Vec<u32>,
    /// At each body, as the engine has them.
    pub pressures: Vec<f32>,
}

/// Where one fluid is. Cells are counted in the sample alone.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reach {
    pub cells: usize,
    /// In the bodies that join their reservoir.
    pub connected_cells: usize,
    /// Those that are more than a speck.
    pub bodies: usize,
    pub cut_off_bodies: usize,
    /// The sum over those of the square of their cells.
    pub cut_off_squares: f64,
    /// Whether a body reaches from the first layer of the sample to the last.
    pub spans: bool,
}

pub(crate) struct Invader {
    setup: Setup,
    passage: Passage,
    engine: Box<dyn Engine>,
    /// The fluids whose bodies keep their volume.
    held: &'static [Side],
    pressures: Vec<f32>,
    /// The lattice's true tension, by which every pressure is scaled.
    tension: f64,
    /// The excess of pressure at which a meniscus stays where it is.
    tolerance: f64,
    quiet_sweeps: u32,
    /// Of the invading fluid, after the last round.
    pub reach: Reach,
}

impl Invader {
    /// Also returns the start, with this φ, which is 1 in the invading fluid.
    pub(crate) fn new(setup: &Setup, passage: Passage, mut phi: Vec<f32>) -> Result<(Self, Rest)> {
        let (engine, _) = setup.engine(&setup.problem(Task::Invasion), &mut phi)?;
        let tension = lattice_tension_ratio(setup.scene.physics.width);
        let mut invader = Self {
            setup: setup.clone(),
            passage,
            engine,
            held: &[],
            pressures: vec![0.0],
            tension,
            tolerance: 0.0,
            quiet_sweeps: 0,
            reach: Reach::default(),
        };
        let rest = invader.rest()?;
        Ok((invader, rest))
    }

    /// Takes the contact angles of a set-up that differs only in those.
    pub(crate) fn set_angles(&mut self, setup: &Setup) -> Result<()> {
        let walls = Walls::new(&setup.geometry, &setup.scene.physics);
        self.engine.write(WETTING, cast_slice(&walls.wetting[setup.domain().own()]))
    }

    /// Stops all motion, and gives the state.
    pub(crate) fn rest(&mut self) -> Result<Rest> {
        self.engine.write(MOMENTUM, &vec![0; self.setup.domain().own().len()])?;
        self.look_again()?;
        let (phi, bodies) = (cast_vec(self.engine.read(PHI)?()?), self.engine.read(BODY)?()?);
        let anchors = if self.setup.scene.physics.has_hysteresis { self.engine.read(ANCHOR)?()? } else { Vec::new() };
        Ok(Rest { phi, bodies, anchors, pressures: self.pressures.clone() })
    }

    /// A cycle in which nothing moves, after which the runs are those of φ as it is.
    fn look_again(&mut self) -> Result<()> {
        let round = Pressing { sweeps: CYCLE, inertia: 0.0, least_change: 2.0, pressures: &self.pressures };
        self.engine.press(&round).map(drop)
    }

    pub(crate) fn go_back_to(&mut self, rest: &Rest) -> Result<()> {
        self.engine.write(MOMENTUM, &vec![0; rest.phi.len()])?;
        self.engine.write(PHI, cast_slice(&rest.phi))?;
        if !rest.anchors.is_empty() {
            self.engine.write(ANCHOR, &rest.anchors)?;
        }
        self.pressures.clone_from(&rest.pressures);
        self.engine.write(BODY, &rest.bodies)
    }

    /// Sets out from a rest for another pressure. Both values are in σ over a cell.
    pub(crate) fn begin(&mut self, pressure: f64, tolerance: f64, held: &'static [Side]) -> Result<()> {
        (self.tolerance, self.held, self.quiet_sweeps) = (tolerance, held, 0);
        self.survey()?;
        self.pressures[0] = (pressure * self.tension) as f32;
        Ok(())
    }

    /// Puts a trace of the defender into the crevices that the invader has dried, after [`Invader::begin`]. It grows
    /// where a meniscus can stand and vanishes elsewhere. A dry crevice is at rest too, and would never fill.
    pub(crate) fn wet_crevices(&mut self) -> Result<()> {
        let (mut phi, words): (Vec<f32>, _) = (cast_vec(self.engine.read(PHI)?()?), self.engine.read(BODY)?()?);
        let (geometry, first) = (&self.setup.geometry, self.setup.domain().own().start);
        let (grid, layers) = (&geometry.grid, &geometry.sample().layers[self.passage.axis]);
        let is_crevice = |index: usize| {
            let (node, own) = (grid.node(index), geometry.distance[index]);
            let fall = |link: usize| {
                own - geometry.distance[grid.index(grid.neighbour(node, direction(grid.dimensions, link)))]
            };
            own < CREVICE_DEPTH
                && layers.contains(&node[self.passage.axis])
                && (0..2 * grid.dimensions).map(fall).sum::<f32>() > CREVICE_CURVATURE
        };
        // A body that is cut off must not lose any volume.
        parallel::update(&mut phi, |cell, phi| {
            if *phi > DRY && Side::Invader.body(words[cell]) == 0 && is_crevice(first + cell) {
                *phi = SEED;
            }
        });
        self.engine.write(PHI, cast_slice(&phi))
    }

    pub(crate) fn is_at_rest(&self) -> bool {
        self.quiet_sweeps >= QUIET_SWEEPS
    }

    pub(crate) fn sweeps_per_round(&self) -> u32 {
        SWEEPS_PER_ROUND[usize::from(!self.held.is_empty())]
    }

    pub(crate) fn press(&mut self, sweeps: u32) -> Result<()> {
        let physics = &self.setup.scene.physics;
        let least_change = (CHANGE_PER_PRESSURE * self.tolerance / physics.width) as f32;
        let pressed =
            self.engine.press(&Pressing { sweeps, inertia: INERTIA, least_change, pressures: &self.pressures })?;
        // A smaller surplus moves nothing, and a new pressure would wake the whole body. Only the cells that move have
        // a say in it, so with all of it the others would swing to and fro for ever.
        let matters = |(_, surplus): &(&mut f32, f32)| f64::from(surplus.abs()) > 0.1 * self.tolerance;
        self.pressures
            .iter_mut()
            .zip(pressed.surpluses)
            .filter(matters)
            .for_each(|(pressure, more)| *pressure += 0.5 * more);
        self.quiet_sweeps = match pressed.motion {
            Motion::Still => QUIET_SWEEPS,
            Motion::Moved => self.quiet_sweeps + sweeps,
            Motion::Crossed => 0,
        };
        if pressed.motion == Motion::Crossed { self.survey() } else { Ok(()) }
    }

    /// Follows the bodies as they split and merge.
    fn survey(&mut self) -> Result<()> {
        let sides =
            if self.held.contains(&Side::Defender) { &[Side::Invader, Side::Defender][..] } else { &[Side::Invader] };
        let found: Vec<_> = sides.iter().map(|&side| self.find(side)).collect::<Result<_>>()?;
        self.reach = self.reach_of(Side::Invader, &found[0].1.all);
        // A number that has just come free still lingers around its body.
        let mut is_taken = vec![false; MAX_BODIES];
        found.iter().flat_map(|(_, bodies)| &bodies.all).for_each(|body| is_taken[body.number as usize] = true);
        let (mut free, mut is_kept) = ((1..MAX_BODIES).filter(|&number| !is_taken[number]), vec![false; MAX_BODIES]);
        for (&side, (mut planes, Bodies { all, of_runs })) in
            sides.iter().zip(found).filter(|(side, _)| self.held.contains(side))
        {
            let mut numbers = Vec::with_capacity(all.len());
            for body in &all {
                let old = body.number as usize;
                numbers.push(match () {
                    () if self.is_connected(side, body) || self.is_speck(body) => 0,
                    () if old > 0 && !std::mem::replace(&mut is_kept[old], true) => old,
                    // Once the numbers run out, the last bodies keep their volume together.
                    () => {
                        let new = free.next().unwrap_or(old.max(1));
                        self.pressures.resize(self.pressures.len().max(new + 1), 0.0);
                        self.pressures[new] = self.pressures[old];
                        new
                    }
                } as u32);
            }
            let mut places = of_runs.into_iter();
            let mut is_renumbered = |run: &mut Run| {
                let number = places.next().map_or(0, |place| numbers[place as usize]);
                std::mem::replace(&mut run.body, number) != number
            };
            planes.iter_mut().for_each(|runs| runs.retain_mut(&mut is_renumbered));
            if self.setup.team().any(planes.iter().any(|runs| !runs.is_empty())) {
                self.engine.paint(&self.setup.scene.grid, side, &planes)?;
            }
        }
        Ok(())
    }

    fn find(&mut self, side: Side) -> Result<(Vec<Vec<Run>>, Bodies)> {
        let planes = self.engine.runs(&self.setup.scene.grid, side)?;
        let bodies = Bodies::of(self.setup.domain(), self.setup.geometry.sample(), self.passage.axis, &planes);
        Ok((planes, bodies))
    }

    /// Where a fluid is after [`Invader::rest`].
    pub(crate) fn reach_at_rest(&mut self, side: Side) -> Result<Reach> {
        let (_, bodies) = self.find(side)?;
        Ok(self.reach_of(side, &bodies.all))
    }

    fn is_connected(&self, side: Side, body: &FluidBody) -> bool {
        let end = if side == Side::Invader { self.passage.inlet } else { 1 - self.passage.inlet };
        body.layers[end] == end * (self.setup.scene.grid.size[self.passage.axis] - 1)
    }

    /// Less than two cells across, it could not be held.
    fn is_speck(&self, body: &FluidBody) -> bool {
        body.cells < 1 << self.setup.scene.grid.dimensions
    }

    fn reach_of(&self, side: Side, bodies: &[FluidBody]) -> Reach {
        let (mut reach, layers) = (Reach::default(), &self.setup.geometry.sample().layers[self.passage.axis]);
        for body in bodies.iter().filter(|body| body.cells_in_sample > 0) {
            let (is_connected, counts) = (self.is_connected(side, body), !self.is_speck(body));
            reach.cells += body.cells_in_sample;
            reach.connected_cells += if is_connected { body.cells_in_sample } else { 0 };
            reach.bodies += usize::from(counts);
            reach.cut_off_bodies += usize::from(counts && !is_connected);
            reach.cut_off_squares += if is_connected { 0.0 } else { (body.cells_in_sample as f64).powi(2) };
            reach.spans |= body.layers[0] <= layers.start && body.layers[1] + 1 >= layers.end;
        }
        reach
    }
}
