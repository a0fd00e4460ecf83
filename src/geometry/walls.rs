//! What each scheme makes of the distance field: the cell words, ε and the wall energy.

use glam::{IVec3, Vec3};

use super::leaks::sealed;
use super::{Geometry, Plate, REACH};
use crate::model::cell::CLOSED;
use crate::model::free_energy::open_fraction;
use crate::model::lattice::{direction, is_pinched, links, neighbours, volume_weight, weight};
use crate::model::wetting::{DEPTH_PER_PHASE, PLAY};
use crate::model::{Edge, Grid, Physics, Scheme, Wetting, cell};
use crate::parallel;

/// A cell less open than this is closed altogether: fixed point could not resolve its φ.
const LEAST_VOLUME: f32 = 1e-4;
/// The least ε of a cell with flow, which it has beside a flat wall. In a pore one voxel wide the links
/// would give it a twentieth, and its φ would answer the flow's compression so keenly that the step diverges.
const LEAST_FLOW_VOLUME: f32 = 0.5;

/// The engines' view of the solids. It is right in the own cells and the planes next to them.
#[derive(Default)]
pub(crate) struct Walls {
    pub cells: Vec<u32>,
    pub wetting: Vec<f32>,
    /// Empty without hysteresis.
    pub hysteresis: Vec<f32>,
    /// Likewise: how far from φ each anchor starts.
    pub slack: Vec<f32>,
    /// Empty under `Paper`.
    pub distance: Vec<f32>,
    /// ε. Empty under `Paper`.
    pub volumes: Vec<f32>,
    /// The second word of each cell. Empty without open faces.
    pub faces: Vec<u32>,
}

fn near(grid: &Grid, node: [usize; 3], link: usize) -> usize {
    grid.index(grid.neighbour(node, direction(grid.dimensions, link)))
}

/// Visits the nodes in parallel, each with its part of `values`.
fn for_nodes<T: Send>(grid: &Grid, values: &mut [T], visit: impl Fn([usize; 3], usize, &mut T) + Sync) {
    parallel::rows(values, grid.size[0], |row, values| {
        let [_, y, z] = grid.node(row * grid.size[0]);
        values.iter_mut().enumerate().for_each(|(x, value)| visit([x, y, z], row * grid.size[0] + x, value));
    });
}

/// Those that the node touches.
fn wall_faces(grid: &Grid, node: [usize; 3]) -> impl Iterator<Item = Wetting> {
    (0..6).filter_map(move |face| match grid.crossed(node, face / 2, if face % 2 == 0 { -1 } else { 1 }) {
        Some(Edge::Wall(wetting)) => Some(wetting),
        _ => None,
    })
}

fn at_closed_face(grid: &Grid, node: [usize; 3]) -> bool {
    let closes = |edge: Edge| matches!(edge, Edge::Wall(_) | Edge::Open { .. });
    (0..3).any(|axis| {
        node[axis] == 0 && closes(grid.edges[axis][0])
            || node[axis] + 1 == grid.size[axis] && closes(grid.edges[axis][1])
    })
}

/// The first open face that a node touches, and its links that lead through that face into fluid.
fn face_word(grid: &Grid, distance: &[f32], node: [usize; 3]) -> u32 {
    let step = |face: usize| if face.is_multiple_of(2) { -1 } else { 1 };
    let Some(face) = (0..6).find(|&face| matches!(grid.crossed(node, face / 2, step(face)), Some(Edge::Open { .. })))
    else {
        return 0;
    };
    let leads_out = |&link: &usize| {
        let c = direction(grid.dimensions, link);
        let meets_wall = (0..3).any(|axis| matches!(grid.crossed(node, axis, c[axis]), Some(Edge::Wall(_))));
        c[face / 2] == step(face) && !meets_wall && distance[near(grid, node, link)] > 0.0
    };
    (0..links(grid.dimensions)).filter(leads_out).map(|link| 1 << link).sum::<u32>() | (face as u32) << cell::FACE_SHIFT
}

/// The bits of the links that pass through a wall or open face, or for which `leads_to_flow` is false.
fn closed_links(grid: &Grid, node: [usize; 3], leads_to_flow: impl Fn(usize) -> bool) -> u32 {
    let closed = |link: usize| {
        let c = direction(grid.dimensions, link);
        (0..3).any(|axis| matches!(grid.crossed(node, axis, c[axis]), Some(Edge::Wall(_) | Edge::Open { .. })))
            || !leads_to_flow(link)
    };
    (0..links(grid.dimensions)).filter(|&link| closed(link)).map(|link| 1 << link).sum()
}

/// The distance at the far end of each link.
fn around(grid: &Grid, distance: &[f32], node: [usize; 3]) -> [f32; links(3)] {
    std::array::from_fn(|link| if link < links(grid.dimensions) { distance[near(grid, node, link)] } else { CLOSED })
}

/// The links that carry no flow under `CutCell`. Pores are joined through faces, and not along an edge alone.
fn closed_to_flow(grid: &Grid, distance: &[f32], node: [usize; 3]) -> u32 {
    let far = around(grid, distance, node);
    closed_links(grid, node, |link| far[link] > 0.0 && !is_pinched(grid.dimensions, link, |side| far[side] <= 0.0))
}

/// The open fraction of each link of a cell.
fn fractions(grid: &Grid, distance: &[f32], node: [usize; 3]) -> impl Fn(usize) -> f32 + use<> {
    let (d, own, far) = (grid.dimensions, distance[grid.index(node)], around(grid, distance, node));
    move |link| if is_pinched(d, link, |side| far[side] == CLOSED) { 0.0 } else { open_fraction(own, far[link]) }
}

/// |Σ 3 w c v| over the links.
fn gradient_length(dimensions: usize, value: impl Fn(usize) -> f32) -> f32 {
    let term = |link: usize| {
        IVec3::from_array(direction(dimensions, link)).as_vec3() * 3.0 * weight(dimensions, link) * value(link)
    };
    (0..links(dimensions)).step_by(2).map(|link| term(link) + term(link + 1)).sum::<Vec3>().length()
}

/// ε of a cut cell.
fn cut_volume(grid: &Grid, distance: &[f32], index: usize) -> f32 {
    let fraction = fractions(grid, distance, grid.node(index));
    (0..links(grid.dimensions)).map(|link| volume_weight(grid.dimensions, link) * fraction(link)).sum()
}

impl Walls {
    pub(crate) fn new(geometry: &Geometry, physics: &Physics) -> Self {
        let cells = geometry.grid.cells();
        let mut walls = Self { cells: vec![0; cells], ..Self::default() };
        match physics.scheme {
            Scheme::Paper => walls.published(geometry, physics),
            Scheme::CutCell => walls.cut(geometry, physics),
        }
        if let Some(plate) = &geometry.plate {
            walls.add_plate(&geometry.grid, plate);
        }
        walls
    }

    /// The walls of its pores act as all others do. Their term in μ is −P h′(φ), which is a capillary pressure P.
    fn add_plate(&mut self, grid: &Grid, plate: &Plate) {
        for (index, (word, wetting)) in self.cells.iter_mut().zip(&mut self.wetting).enumerate() {
            if *word & cell::NO_PHASE == 0 && plate.layers.contains(&grid.node(index)[plate.axis]) {
                *word |= cell::NEAR_WALL;
                *wetting += 6.0 * plate.entry_pressure as f32;
            }
        }
    }

    /// For one fluid alone, which needs only the words.
    pub(crate) fn of_flow(geometry: &Geometry) -> Self {
        let (grid, distance) = (&geometry.grid, &geometry.distance);
        let mut walls = Self { cells: vec![0; grid.cells()], ..Self::default() };
        for_nodes(grid, &mut walls.cells, |node, index, word| {
            *word = match distance[index] {
                ..=0.0 => cell::INERT,
                REACH.. if !at_closed_face(grid, node) => 0,
                _ => closed_to_flow(grid, distance, node),
            };
        });
        walls.open_faces(geometry, distance);
        walls
    }

    /// The part of a cell that holds fluid: ε under `CutCell`; boundary nodes count whole.
    pub(crate) fn volume(&self, index: usize) -> f32 {
        self.volumes.get(index).copied().unwrap_or_else(|| f32::from(self.cells[index] & cell::NO_PHASE == 0))
    }

    fn published(&mut self, geometry: &Geometry, physics: &Physics) {
        let (grid, distance, d) = (&geometry.grid, &geometry.distance, geometry.grid.dimensions);
        let is_fluid = |index: usize| distance[index] > 0.0;
        let mut has_flow = vec![false; grid.cells()];
        for_nodes(grid, &mut has_flow, |node, index, flow| {
            *flow = is_fluid(index)
                || distance[index] > -REACH && (0..links(d)).any(|link| is_fluid(near(grid, node, link)));
        });
        for_nodes(grid, &mut self.cells, |node, index, word| {
            let at_face = at_closed_face(grid, node);
            *word = if distance[index] <= -REACH {
                cell::INERT
            } else if distance[index] >= REACH && !at_face {
                0
            } else if has_flow[index] {
                let touches = at_face || (0..links(d)).any(|link| is_fluid(near(grid, node, link)) != is_fluid(index));
                closed_links(grid, node, |link| has_flow[near(grid, node, link)])
                    | if touches { cell::NEAR_WALL } else { 0 }
                    | if is_fluid(index) { 0 } else { cell::BOUNDARY }
            } else if (0..links(d)).any(|link| has_flow[near(grid, node, link)]) {
                let solid: u32 =
                    (0..neighbours(d)).filter(|&link| !has_flow[near(grid, node, link)]).map(|link| 1 << link).sum();
                cell::INERT | cell::GHOST | solid
            } else {
                cell::INERT
            };
        });
        self.wetting = vec![0.0; grid.cells()];
        let (energy, ghost_fraction) = (physics.wall_energy(), physics.wall_gradient.ghost_fraction());
        for_nodes(grid, &mut self.wetting, |node, index, wetting| {
            if self.cells[index] & cell::GHOST != 0 && ghost_fraction != 0.0 {
                *wetting = (ghost_fraction * energy / physics.kappa()
                    * geometry.wetting_near(Grid::position(node)).middle) as f32;
            } else if self.cells[index] & cell::NEAR_WALL != 0 {
                let area = f64::from(gradient_length(d, |link| f32::from(is_fluid(near(grid, node, link)))));
                // Half of a boundary node lies in the solid.
                let faces = wall_faces(grid, node).map(|face| face.middle).sum::<f64>()
                    * if is_fluid(index) { 1.0 } else { 0.5 };
                *wetting = (energy * ((1.0 - ghost_fraction) * geometry.wetted(node, area)[0] + faces)) as f32;
            }
        });
    }

    fn cut(&mut self, geometry: &Geometry, physics: &Physics) {
        let (grid, d) = (&geometry.grid, geometry.grid.dimensions);
        let mut distance = sealed(&geometry.domain, &geometry.distance);
        // Closing a cell takes a little from its neighbours, which may then have to close too.
        loop {
            geometry.domain.refresh(&mut distance);
            let too_small = |index: usize| {
                let own = distance[index];
                own > CLOSED && own <= 0.0 && cut_volume(grid, &distance, index) < LEAST_VOLUME
            };
            let closing: Vec<bool> = parallel::tabulate(geometry.domain.own(), too_small);
            if !geometry.domain.team().any(closing.contains(&true)) {
                break;
            }
            parallel::update(&mut distance[geometry.domain.own()], |i, distance| {
                *distance = if closing[i] { CLOSED } else { *distance }
            });
        }

        for_nodes(grid, &mut self.cells, |node, index, word| {
            let at_face = at_closed_face(grid, node);
            *word = if distance[index] == CLOSED {
                cell::INERT
            } else if distance[index] >= REACH && !at_face {
                0
            } else {
                let cut = at_face || (0..links(d)).map(fractions(grid, &distance, node)).any(|fraction| fraction < 1.0);
                let flow = if distance[index] > 0.0 { closed_to_flow(grid, &distance, node) } else { cell::NO_FLOW };
                let is_closed = |&link: &usize| distance[near(grid, node, link)] == CLOSED;
                let sides: u32 = (0..2 * d).filter(is_closed).map(|link| 1 << link).sum();
                flow | sides << cell::CLOSED_SIDE_SHIFT | if cut { cell::NEAR_WALL } else { 0 }
            };
        });
        let volume = |index: usize| match self.cells[index] {
            word if word & cell::NO_PHASE != 0 => 0.0,
            word if word & cell::NO_FLOW != 0 => cut_volume(grid, &distance, index),
            word if word & cell::NEAR_WALL != 0 => cut_volume(grid, &distance, index).max(LEAST_FLOW_VOLUME),
            _ => 1.0,
        };
        self.volumes = parallel::tabulate(0..self.cells.len(), volume);
        self.open_faces(geometry, &distance);
        self.distance = distance;
        let part = |part: usize| self.wetting_part(geometry, physics, part);
        let wetting = part(0);
        if physics.has_hysteresis {
            let (hysteresis, mut slack) = (part(1), part(2));
            parallel::update(&mut slack, |i, slack| *slack *= PLAY / hysteresis[i].max(f32::MIN_POSITIVE));
            (self.hysteresis, self.slack) = (hysteresis, slack);
        }
        self.wetting = wetting;
    }

    /// For each cell at a wall, one of the [`Wetting::parts`] times the wall's energy over the cell's volume.
    fn wetting_part(&self, geometry: &Geometry, physics: &Physics, part: usize) -> Vec<f32> {
        let energy = physics.wall_energy();
        self.at_walls(&geometry.grid, |node, area| {
            let faces: f64 = wall_faces(&geometry.grid, node).map(|face| face.parts()[part]).sum();
            energy * (geometry.wetted(node, area)[part] + faces)
        })
    }

    /// What a unit of cos θ adds to the wall's factor.
    pub(crate) fn energy(&self, geometry: &Geometry, physics: &Physics) -> Vec<f32> {
        self.wetting_part(geometry, physics, 4)
    }

    /// That times ζ/σ.
    pub(crate) fn friction(&self, geometry: &Geometry, physics: &Physics) -> Vec<f32> {
        let mut friction = self.wetting_part(geometry, physics, 3);
        friction.iter_mut().for_each(|friction| *friction /= physics.surface_tension as f32);
        friction
    }

    /// A value for each cell at a wall, from its node and the solid's area over its volume.
    fn at_walls(&self, grid: &Grid, value: impl Fn([usize; 3], f64) -> f64 + Sync) -> Vec<f32> {
        let mut values = vec![0.0; grid.cells()];
        for_nodes(grid, &mut values, |node, index, slot| {
            if self.cells[index] & cell::NEAR_WALL != 0 {
                // a_v and ε must come from the same shares, or the angle is off by degrees.
                let fraction = fractions(grid, &self.distance, node);
                *slot =
                    value(node, (2.0 * gradient_length(grid.dimensions, fraction) / self.volumes[index]).into()) as f32;
            }
        });
        values
    }

    /// What the curvature of a ball that repels the liquid adds to a descent. The cosine stays within ±1 at every level.
    pub(crate) fn bend(&self, geometry: &Geometry, physics: &Physics) -> Vec<f32> {
        let energy = physics.wall_energy();
        self.at_walls(&geometry.grid, |node, area| {
            let (p, cosine) = (Grid::position(node), geometry.wetting_near(Grid::position(node)).cosine());
            let curvature = (cosine < 0.0).then(|| geometry.nearest_wall(p, REACH.into())?.curvature).flatten();
            let most = 2.0 * (1.0 + cosine);
            energy * area * (DEPTH_PER_PHASE * physics.width * curvature.unwrap_or(0.0)).clamp(-most, most)
        })
    }

    fn open_faces(&mut self, geometry: &Geometry, distance: &[f32]) {
        let grid = &geometry.grid;
        if grid.has_open_faces() {
            self.faces = vec![0; grid.cells()];
            // An inlet would pump up a pore that has no way out, so there it is a wall.
            let connectivity = (grid.inlet_speed() > 0.0).then(|| geometry.connectivity());
            for_nodes(grid, &mut self.faces, |node, index, word| {
                if distance[index] > 0.0 && connectivity.is_none_or(|pores| pores.open_faces_at(index) > 1) {
                    *word = face_word(grid, distance, node);
                }
            });
            parallel::update(&mut self.cells, |i, word| *word |= if self.faces[i] == 0 { 0 } else { cell::OPEN });
        }
    }
}
