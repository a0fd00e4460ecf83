//! The pressure that balances a state's weight and surface tension, so that a run starts without a bang.
//!
//! Each connected body of either fluid gets its hydrostatic gradient and a level of its own. The
//! levels are fitted to the jumps that μ asks for across the interfaces. That suits a state at
//! rest, and costs a few passes where a Poisson solve would cost hundreds.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::{DVec2, DVec3};

use super::hydrostatics::{self, Head};
use crate::geometry::{Flood, Geometry, Parts};
use crate::model::free_energy::liquid_fraction;
use crate::model::{Drive, Edge, Grid, Physics, Scheme};
use crate::parallel;

/// Where φ is this near to 0 or 1, the other fluid's pressure no longer counts.
const TAIL: f32 = 1e-3;
const NONE: u32 = u32::MAX;
/// The faces come first among the things that have a level, and the bodies after them.
const FACES: usize = 6;

/// For two things with a level: the weighted sum of what the first should exceed the second by, and the weights.
type Jumps = BTreeMap<(usize, usize), DVec2>;

struct Bodies<'a> {
    geometry: &'a Geometry,
    phi: &'a [f32],
    /// For each cell, the body of liquid and that of ambient fluid that it lies in or beside.
    labels: [Vec<u32>; 2],
    heads: Vec<Head>,
}

impl<'a> Bodies<'a> {
    fn new(geometry: &'a Geometry, physics: &Physics, phi: &'a [f32]) -> Self {
        let (domain, mut heads) = (&geometry.domain, vec![Head::default(); FACES]);
        let gravity = physics.gravity - geometry.unopposed(physics.gravity);
        let labels = [true, false].map(|liquid| {
            let (parts, extents) =
                Parts::with_extents(domain, |index| !geometry.is_solid(index) && (phi[index] > 0.5) == liquid);
            let first = heads.len();
            heads.extend(hydrostatics::heads(geometry, physics, gravity, liquid, (&parts, &extents)));
            let label = |index: usize| parts.part_at(index).map_or(NONE, |part| (first + part) as u32);
            let mut labels: Vec<u32> = parallel::tabulate(0..phi.len(), label);
            let admits = &|index: usize| (TAIL..=1.0 - TAIL).contains(&phi[index]) && !geometry.is_solid(index);
            let flood = Flood { unset: NONE, links: 2 * geometry.grid.dimensions, admits, onwards: |label| label };
            flood.fill_from(domain, &mut labels, admits);
            domain.refresh(&mut labels);
            labels
        });
        Self { geometry, phi, labels, heads }
    }

    fn own_body(&self, index: usize) -> usize {
        self.labels[usize::from(self.phi[index] <= 0.5)][index] as usize
    }

    /// A body's pressure at a point, less its level.
    fn head(&self, body: usize, point: DVec3) -> f64 {
        self.heads[body].at(&self.geometry.grid, point)
    }

    /// Across an interface the pressure jumps by ∫μ dφ, and at a pressure face it does not jump.
    fn jumps_in(&self, cells: Range<usize>, mu: &[f32]) -> Jumps {
        let (grid, phi, mut jumps) = (&self.geometry.grid, self.phi, Jumps::new());
        let mut add = |high: usize, low: usize, point: DVec3, jump: f64, weight: f64| {
            let of_levels = jump - self.head(high, point) + self.head(low, point);
            *jumps.entry((high, low)).or_default() += DVec2::new(of_levels, 1.0) * weight;
        };
        let held_faces: Vec<_> =
            (0..FACES).filter(|face| held_pressure(grid.edges[face / 2][face % 2]).is_some()).collect();
        for start in cells.step_by(grid.size[0]) {
            let [_, y, z] = grid.node(start);
            let [next_row, next_plane] = [[0, 1, 0], [0, 0, 1]].map(|c| grid.index(grid.neighbour([0, y, z], c)));
            for x in (0..grid.size[0]).filter(|x| !self.geometry.is_solid(start + x)) {
                let (index, node, here) = (start + x, [x, y, z], Grid::position([x, y, z]));
                for &face in &held_faces {
                    let (axis, way) = (face / 2, if face % 2 == 0 { -1 } else { 1 });
                    if grid.crossed(node, axis, way).is_some() {
                        add(self.own_body(index), face, here + 0.5 * f64::from(way) * DVec3::AXES[axis], 0.0, 1.0);
                    }
                }
                let next = if x + 1 < grid.size[0] { index + 1 } else { grid.across(index, 0) };
                for (other, step) in [next, next_row + x, next_plane + x].into_iter().zip(DVec3::AXES) {
                    if phi[other] == phi[index] || self.geometry.is_solid(other) {
                        continue;
                    }
                    let [liquid, ambient] = self.labels.each_ref().map(|labels| labels[index].min(labels[other]));
                    if liquid != NONE && ambient != NONE {
                        let (mean_mu, rise) = (0.5 * (mu[index] + mu[other]), (phi[other] - phi[index]).abs());
                        add(liquid as usize, ambient as usize, here + 0.5 * step, mean_mu.into(), rise.into());
                    }
                }
            }
        }
        jumps
    }

    fn pressure(&self, levels: &[f64], index: usize, point: DVec3) -> f64 {
        let of_body = |labels: &Vec<u32>| {
            (labels[index] != NONE).then(|| levels[labels[index] as usize] + self.head(labels[index] as usize, point))
        };
        match self.labels.each_ref().map(of_body) {
            [Some(liquid), Some(ambient)] => ambient + (liquid - ambient) * liquid_fraction(self.phi[index].into()),
            [liquid, ambient] => liquid.or(ambient).unwrap_or(0.0),
        }
    }
}

fn held_pressure(edge: Edge) -> Option<f64> {
    if let Edge::Open { drive: Drive::Pressure(value), .. } = edge { Some(value) } else { None }
}

/// The levels that fit the jumps best, by conjugate gradients. Each connected set keeps a mean near zero.
fn fit_levels(count: usize, jumps: &Jumps) -> Vec<f64> {
    let (mut residual, mut diagonal) = (vec![0.0; count], vec![f64::MIN_POSITIVE; count]);
    for (&(high, low), sums) in jumps {
        (residual[high], residual[low]) = (residual[high] + sums.x, residual[low] - sums.x);
        (diagonal[high], diagonal[low]) = (diagonal[high] + sums.y, diagonal[low] + sums.y);
    }
    let size = |residual: &[f64]| residual.iter().zip(&diagonal).map(|(r, d)| r * r / d).sum::<f64>();
    let (mut levels, mut direction) = (vec![0.0; count], vec![0.0; count]);
    let (first, mut last) = (size(&residual), f64::INFINITY);
    for _ in 0..1000 {
        let now = size(&residual);
        if now <= 1e-16 * first {
            break;
        }
        (0..count).for_each(|i| direction[i] = residual[i] / diagonal[i] + now / last * direction[i]);
        let mut response = vec![0.0; count];
        for (&(high, low), sums) in jumps {
            let pull = sums.y * (direction[high] - direction[low]);
            (response[high], response[low]) = (response[high] + pull, response[low] - pull);
        }
        let step = now / direction.iter().zip(&response).map(|(d, r)| d * r).sum::<f64>();
        // Nothing but rounding is left, which no levels can fit.
        if !(0.0..1e9).contains(&step) {
            break;
        }
        for i in 0..count {
            (levels[i], residual[i]) = (levels[i] + step * direction[i], residual[i] - step * response[i]);
        }
        last = now;
    }
    levels
}

/// What must be added at the two ends of an axis, and linearly between them, to meet the pressure faces.
fn shortfalls(grid: &Grid, levels: &[f64]) -> Option<(usize, [f64; 2])> {
    (0..3).find_map(|axis| {
        let [low, high] = [0, 1].map(|side| Some(held_pressure(grid.edges[axis][side])? - levels[2 * axis + side]));
        Some((axis, [low.or(high)?, high.or(low)?]))
    })
}

/// The lattice's pressure in each cell that is held.
pub(super) fn pressure(geometry: &Geometry, physics: &Physics, phi: &[f32], mut mu: Vec<f32>) -> Vec<f32> {
    let (grid, domain, bodies) = (&geometry.grid, &geometry.domain, Bodies::new(geometry, physics, phi));
    let mut jumps = Jumps::new();
    for (pair, sums) in domain.by_plane(|cells| bodies.jumps_in(cells, &mu)).into_iter().flatten() {
        *jumps.entry(pair).or_default() += sums;
    }
    let levels = fit_levels(bodies.heads.len(), &jumps);
    let ends = shortfalls(grid, &levels);
    parallel::rows(&mut mu, grid.size[0], |row, values| {
        let [_, y, z] = grid.node(row * grid.size[0]);
        for (x, value) in values.iter_mut().enumerate() {
            let (index, point) = (row * grid.size[0] + x, Grid::position([x, y, z]));
            let ramp =
                ends.map_or(0.0, |(axis, [low, high])| low + (high - low) * point[axis] / grid.size[axis] as f64);
            // The force of `CutCell` leaves φμ out of the lattice's pressure.
            let left_out = if physics.scheme == Scheme::CutCell { phi[index] * *value } else { 0.0 };
            *value = (bodies.pressure(&levels, index, point) + ramp) as f32 - left_out;
        }
    });
    let mut pressure = mu;
    if ends.is_none() {
        // In a closed box any level would do. At this one the light fluid, which feels rounding most, is near zero.
        let weighted = |index: usize| {
            let softness = f64::from(!geometry.is_solid(index)) / physics.density(phi[index].clamp(0.0, 1.0).into());
            DVec2::new(pressure[index].into(), 1.0) * softness
        };
        let sums: DVec2 = domain.by_plane(|cells| cells.map(weighted).sum::<DVec2>()).iter().sum();
        parallel::update(&mut pressure, |_, value| *value -= (sums.x / sums.y) as f32);
    }
    pressure
}
