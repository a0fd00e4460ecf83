//! An engine that works with x and y exchanged.
//!
//! Both engines take cells in runs along x, and a run that meets a wall needs the slow code. For a
//! solid that is drawn out along y, such as an incline, far fewer runs along y do.

use std::ops::Range;

use glam::Vec3Swizzles as _;

use super::storage::{CELL, Component, FACE, Field, Rank};
use super::{Descent, Engine, Kernel, Pressed, Pressing, Problem, Quantity, Readback, Totals, Workgroup};
use crate::model::cell::{self, Kind};
use crate::model::{Drive, Edge, Grid, lattice};
use crate::team::Partition;
use crate::{Error, Result, parallel};

const RUN: usize = 16;

/// Whether the exchange saves a tenth of the work or more. It changes rounding, so all partitions decide as one.
pub(super) fn pays(grid: &Grid, partition: &Partition, cells: &[u32]) -> bool {
    let cost = |words: &[u32]| match Kind::of(words) {
        Kind::Inert => 0,
        Kind::Bulk if words.len() == RUN => 1,
        _ => 3,
    };
    let [width, rows, _] = grid.size;
    let work =
        |plane: &[u32], length: usize| plane.chunks(length).flat_map(|row| row.chunks(RUN)).map(cost).sum::<i64>();
    // Every eighth plane tells enough.
    let planes = cells.chunks(grid.plane()).skip((8 - partition.planes().start % 8) % 8).step_by(8);
    let gain = |plane: &[u32]| 9 * work(plane, width) - 10 * work(&transpose(plane, [width, rows]), rows);
    grid.dimensions == 3 && partition.team.all_sum(vec![parallel::map(planes, gain).into_iter().sum::<i64>()])[0] >= 0
}

fn transpose(words: &[u32], [width, rows]: [usize; 2]) -> Vec<u32> {
    let mut turned = vec![0; words.len()];
    parallel::for_each(turned.chunks_mut(width * rows).zip(words.chunks(width * rows)), |(turned, plane)| {
        for (x, column) in turned.chunks_mut(rows).enumerate() {
            column.iter_mut().zip(plane[x..].iter().step_by(width)).for_each(|(to, from)| *to = *from);
        }
    });
    turned
}

fn axis(axis: usize) -> usize {
    [1, 0, 2][axis]
}

fn link(link: usize) -> usize {
    let [x, y, z] = lattice::direction(3, link);
    lattice::link_along(3, [y, x, z])
}

fn component(component: Component) -> Component {
    let Field { first, rank, .. } = *Field::of(component);
    first
        + match rank {
            Rank::Scalar | Rank::Alternating => component - first,
            Rank::Vector => axis(component - first),
            Rank::Links | Rank::PhaseLinks => link(component - first),
        }
}

fn edges(edges: &[[Edge; 2]; 3]) -> [[Edge; 2]; 3] {
    let turn = |edge| match edge {
        Edge::Open { drive: Drive::Velocity(velocity), liquid } => {
            Edge::Open { drive: Drive::Velocity(velocity.yxz()), liquid }
        }
        other => other,
    };
    [1, 0, 2].map(|axis| edges[axis].map(turn))
}

/// Turns a whole component, with the links and faces that its words name.
fn turn(grid: &Grid, component: Component, words: &[u32]) -> Vec<u32> {
    let mut words = transpose(words, [grid.size[0], grid.size[1]]);
    if component == CELL || component == FACE {
        let all_links: Vec<_> = (0..lattice::neighbours(3)).map(link).collect();
        let closed_sides = (0..6).map(|side| cell::CLOSED_SIDE_SHIFT as usize + link(side));
        let with_sides: Vec<_> = (0..lattice::links(3)).map(link).chain(closed_sides).collect();
        parallel::update(&mut words, |_, word| {
            let links = match component {
                FACE => &all_links[..lattice::links(3)],
                _ if *word & cell::GHOST != 0 => &all_links,
                _ => &with_sides,
            };
            if *word & ((1 << links.len()) - 1) != 0 || component == FACE && *word != 0 {
                let (rest, face) = (*word >> links.len(), (*word >> cell::FACE_SHIFT) as usize);
                let rest = if component == FACE { (2 * axis(face / 2) + face % 2) as u32 } else { rest };
                *word = links.iter().enumerate().map(|(from, to)| (*word >> from & 1) << to).sum::<u32>()
                    | rest << links.len();
            }
        });
    }
    words
}

pub(super) struct Transposed {
    grid: Grid,
    inner: Box<dyn Engine>,
}

impl Transposed {
    pub(super) fn new(
        problem: &Problem,
        cells: &[u32],
        build: impl FnOnce(&Problem, &[u32]) -> Result<Box<dyn Engine>>,
    ) -> Result<Self> {
        let (grid, mut turned) = (problem.grid, *problem);
        turned.grid = grid.resized([1, 0, 2].map(|axis| grid.size[axis]));
        turned.grid.edges = edges(&grid.edges);
        turned.physics.gravity = problem.physics.gravity.yxz();
        Ok(Self { grid, inner: build(&turned, &turn(&grid, CELL, cells))? })
    }
}

impl Engine for Transposed {
    fn write(&mut self, which: Component, words: &[u32]) -> Result<()> {
        self.inner.write(component(which), &turn(&self.grid, which, words))
    }

    fn read(&mut self, which: Component) -> Result<Readback> {
        let (readback, [width, rows, _]) = (self.inner.read(component(which))?, self.grid.size);
        Ok(Box::new(move || Ok(transpose(&readback()?, [rows, width]))))
    }

    fn realign(&mut self, step: u64) -> Result<()> {
        self.inner.realign(step)
    }

    fn advance(&mut self, steps: Range<u64>) -> Result<()> {
        self.inner.advance(steps).map_err(|mut error| {
            if let Error::Diverged { position, .. } = &mut error {
                position.swap(0, 1);
            }
            error
        })
    }

    fn observe(&mut self, step: u64, quantity: Quantity) -> Result<Totals> {
        let quantity = if let Quantity::Velocity { axis: asked } = quantity {
            Quantity::Velocity { axis: axis(asked) }
        } else {
            quantity
        };
        let totals = self.inner.observe(step, quantity)?;
        Ok(Totals { outflow: [2, 3, 0, 1, 4, 5].map(|face| totals.outflow[face]), ..totals })
    }

    fn set_faces(&mut self, faces: &[[Edge; 2]; 3]) {
        self.inner.set_faces(&edges(faces));
    }

    fn press(&mut self, round: &Pressing) -> Result<Pressed> {
        self.inner.press(round)
    }

    fn descend(&mut self, round: &Descent) -> Result<()> {
        self.inner.descend(round)
    }

    fn kernel_times(&mut self, step: u64) -> Result<Option<Vec<(Kernel, f64)>>> {
        self.inner.kernel_times(step)
    }

    fn workgroup(&self) -> Option<Workgroup> {
        self.inner.workgroup()
    }
}
