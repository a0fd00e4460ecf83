//! The force of the fluids on each solid and wall face.
//!
//! The stress is taken a few cells from the wall, where no cell is cut, and the weight of the layer between is added.

use std::ops::Range;

use glam::{DMat3, DVec2, DVec3, IVec3};
use serde::{Deserialize, Serialize};

use crate::geometry::{Geometry, Parts, REACH};
use crate::model::{Edge, Grid, Physics, lattice};
use crate::parallel;
use crate::scene::Scene;
use crate::scene::schema::Faces;

/// The layer's thickness, in cells.
const LAYER: f32 = REACH - 1.0;

/// What the fluids exert on a solid, beyond what the ambient fluid alone would if it were at rest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Force {
    /// As the scene names it, such as `solids[0]` or `faces.y_min`.
    pub solid: String,
    /// On its part inside the grid, in the scene's units. In 2D it is for a unit of depth.
    pub force: Vec<f64>,
}

/// What it takes to know of the geometry, which is found once.
pub(crate) struct Gauge {
    /// The solids, and then the wall faces.
    names: Vec<String>,
    /// The axis and the side of each of those faces.
    faces: Vec<(usize, usize)>,
    /// For each cell, the nearest solid. Empty if there is no choice.
    nearest: Vec<u32>,
    /// The part of gravity that a pressure can bear.
    borne: DVec3,
    /// If that acts along a periodic axis: the pores, so that heights count on across its faces.
    pores: Option<Parts>,
}

impl Gauge {
    pub(crate) fn new(geometry: &Geometry, gravity: DVec3) -> Self {
        let (grid, domain, solids) = (&geometry.grid, &geometry.domain, geometry.solids());
        let faces = (0..6).map(|face| (face / 2, face % 2));
        let faces: Vec<_> = faces.filter(|&(axis, side)| matches!(grid.edges[axis][side], Edge::Wall(_))).collect();
        let of_faces = faces.iter().map(|&(axis, side)| format!("faces.{}", Faces::NAMES[grid.named_axis(axis)][side]));
        let nearest = |index: usize| match geometry.distance[index] {
            distance if distance > 0.0 && distance <= LAYER => {
                geometry.solid_near(Grid::position(grid.node(index))).0 as u32
            }
            _ => 0,
        };
        let borne = gravity - geometry.unopposed(gravity);
        let wraps = (0..3).any(|axis| grid.is_periodic(axis) && borne[axis] != 0.0);
        Self {
            names: solids.iter().map(|solid| format!("solids[{solid}]")).chain(of_faces).collect(),
            faces,
            nearest: match solids.len() {
                0 | 1 => Vec::new(),
                _ => domain.surround(parallel::tabulate(domain.own(), nearest)),
            },
            borne,
            pores: wraps.then(|| Parts::new(domain, |index| !geometry.is_solid(index), None)),
        }
    }

    pub(crate) fn has_solids(&self) -> bool {
        !self.names.is_empty()
    }

    /// The fields are in the scene's units.
    pub(crate) fn read(
        &self,
        scene: &Scene,
        geometry: &Geometry,
        [phi, pressure]: [&[f32]; 2],
        velocity: &[Vec<f32>],
    ) -> Vec<Force> {
        if !self.has_solids() {
            return Vec::new();
        }
        let (units, domain) = (scene.units, &geometry.domain);
        let scales = [units.pressure(), units.speed()].map(f64::recip);
        let mut flow =
            Flow { gauge: self, geometry, physics: &scene.physics, phi, pressure, velocity, scales, level: 0.0 };
        let weighted = |index: usize| DVec2::new(flow.pressure(index), 1.0) * (f64::from(phi[index] < 0.05) + 1e-12);
        let in_fluid =
            |cells: Range<usize>| cells.filter(|&index| !geometry.is_solid(index)).map(weighted).sum::<DVec2>();
        let sums: DVec2 = domain.by_plane(in_fluid).iter().sum();
        flow.level = sums.x / sums.y;

        let planes = domain.by_plane(|cells| flow.of_cells(cells));
        let unit = units.pressure() * units.volume(scene.grid.dimensions - 1);
        let force = |(number, name): (usize, &String)| Force {
            solid: name.clone(),
            force: scene.grid.coordinates(planes.iter().map(|forces| forces[number]).sum::<DVec3>() * unit),
        };
        self.names.iter().enumerate().map(force).collect()
    }
}

/// It gives its values in lattice units.
struct Flow<'a> {
    gauge: &'a Gauge,
    geometry: &'a Geometry,
    physics: &'a Physics,
    phi: &'a [f32],
    pressure: &'a [f32],
    velocity: &'a [Vec<f32>],
    /// What turns those two into lattice units.
    scales: [f64; 2],
    /// The mean pressure of the ambient fluid.
    level: f64,
}

impl Flow<'_> {
    /// The solid or face in whose layer a fluid node lies.
    fn owner(&self, node: [usize; 3], index: usize) -> Option<usize> {
        let (Gauge { names, faces, nearest, .. }, size) = (self.gauge, self.geometry.grid.size);
        let of_faces = faces
            .iter()
            .zip(names.len() - faces.len()..)
            .map(|(&(axis, side), number)| ((node[axis] as f32 + 0.5 - (side * size[axis]) as f32).abs(), number));
        let of_solid = (self.geometry.distance[index], nearest.get(index).map_or(0, |&solid| solid as usize));
        let (gap, number) = of_faces.fold(of_solid, |best, other| if other.0 < best.0 { other } else { best });
        (gap <= LAYER).then_some(number)
    }

    /// Less that of the ambient fluid at rest.
    fn pressure(&self, index: usize) -> f64 {
        let (grid, Gauge { borne, pores, .. }) = (&self.geometry.grid, self.gauge);
        let own = f64::from(self.pressure[index]) * self.scales[0] - self.level;
        if *borne == DVec3::ZERO {
            return own;
        }
        let periods = pores.as_ref().map_or(IVec3::ZERO, |pores| pores.place(pores.pieces[index]).1);
        let point = Grid::position(grid.node(index)) + periods.as_dvec3() * grid.far_corner();
        own - self.physics.ambient.density * borne.dot(point)
    }

    fn velocity(&self, index: usize) -> DVec3 {
        self.geometry.grid.vector_at(self.velocity, index) * self.scales[1]
    }

    /// The stress at a node, but for the viscous part; and the velocity's derivative along each axis.
    fn stress(&self, node: [usize; 3]) -> (DMat3, DMat3) {
        let (grid, physics, d) = (&self.geometry.grid, self.physics, self.geometry.grid.dimensions);
        let (index, mut slope, mut shear) = (grid.index(node), DVec3::ZERO, DMat3::ZERO);
        let (phi, u) = (f64::from(self.phi[index]), self.velocity(index));
        for link in 0..lattice::links(d) {
            let c = lattice::direction(d, link);
            let (near, way) = (grid.index(grid.neighbour(node, c)), IVec3::from_array(c).as_dvec3());
            let far = if self.geometry.distance[near] > -1.0 { self.phi[near].into() } else { phi };
            // Taking ∇²φ/6 from the profile makes its gradient of fourth order.
            let steepened = far + far * (1.0 - far) * (far - 0.5) * 16.0 / (3.0 * physics.width.powi(2));
            slope += 3.0 * f64::from(lattice::weight(d, link)) * steepened * way;
            if lattice::is_axial(d, link) {
                shear += outer(0.5 * self.velocity(near), way);
            }
        }
        let energy = physics.beta() * (phi * (1.0 - phi)).powi(2) + 0.5 * physics.kappa() * slope.length_squared();
        let carried = outer(physics.kappa() * slope, slope) + outer(physics.density(phi) * u, u);
        (DMat3::IDENTITY * (energy - self.pressure(index)) - carried, shear)
    }

    /// Across the middle of an axial link, on the side of the node.
    fn traction(&self, node: [usize; 3], c: [i32; 3]) -> DVec3 {
        let (grid, physics, way) = (&self.geometry.grid, self.physics, IVec3::from_array(c).as_dvec3());
        let ends = [node, grid.neighbour(node, c)];
        let ([near, far], [from, to]) = (ends.map(|end| self.stress(end)), ends.map(|end| grid.index(end)));
        if grid.reflections(node, c) != 0 {
            return (near.0 * way).dot(way) * way;
        }
        let (phi, rise) =
            (f64::from(self.phi[from].midpoint(self.phi[to]).clamp(0.0, 1.0)), self.velocity(to) - self.velocity(from));
        let across = (0.5 * (near.1 + far.1).transpose() * way).reject_from_normalized(way) + rise.dot(way) * way;
        0.5 * (near.0 + far.0) * way + physics.dynamic_viscosity(phi) * (rise + across)
    }

    /// What some cells add for each solid.
    fn of_cells(&self, cells: Range<usize>) -> Vec<DVec3> {
        let (geometry, grid, physics) = (self.geometry, &self.geometry.grid, self.physics);
        let mut forces = vec![DVec3::ZERO; self.gauge.names.len()];
        let may_count = |&index: &usize| {
            !geometry.is_solid(index) && (geometry.distance[index] <= LAYER || !self.gauge.faces.is_empty())
        };
        for (index, node) in cells.filter(may_count).map(|index| (index, grid.node(index))) {
            let Some(owner) = self.owner(node, index) else { continue };
            let density = physics.density(self.phi[index].into());
            forces[owner] += density * physics.gravity - physics.ambient.density * self.gauge.borne;
            for c in (0..2 * grid.dimensions).map(|link| lattice::direction(grid.dimensions, link)) {
                let next = grid.neighbour(node, c);
                let leaves_layer = match (0..3).find_map(|axis| grid.crossed(node, axis, c[axis])) {
                    Some(Edge::Wall(_)) => false,
                    Some(Edge::Mirror | Edge::Open { .. }) => true,
                    _ => !geometry.is_solid(grid.index(next)) && self.owner(next, grid.index(next)) != Some(owner),
                };
                if leaves_layer {
                    forces[owner] += self.traction(node, c);
                }
            }
        }
        forces
    }
}

fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}
