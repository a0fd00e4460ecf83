//! The initial phase field.

use super::body::Body;
use super::region::Region;
use super::shapes::Shapes;
use super::{Flood, Geometry, Parts, REACH};
use crate::model::{Grid, free_energy, lattice};
use crate::scene::Scene;
use crate::{Result, parallel};

impl Geometry {
    /// φ of the scene's initial liquid, with the equilibrium profile across its surface, and what is doubtful about it.
    pub(crate) fn initial_liquid(&self, scene: &Scene) -> Result<(Vec<f32>, Vec<String>)> {
        let mut shapes = Shapes::new(scene, &self.domain.partition);
        let regions = shapes.regions(&scene.spec.initial_liquid)?;
        let width = scene.physics.width;
        // Four widths out, the profile is within rounding of its bulk value.
        let reach = 4.0 * width as f32;
        let mut field = Body::new(&regions, &shapes.domain.grid).distances(&self.grid, reach.into());
        self.keep_drops_on_their_side(&regions, &mut field);
        let steps = self.steps_from_interface(&field, reach as u16 + 1);
        parallel::update(&mut field, |index, value| {
            // A surface of the liquid that lies on or in a solid is no interface, and gets no profile.
            let (inside, distance) = (value.is_sign_negative(), value.abs().max(f32::from(steps[index]) - 1.0));
            let depth = f64::from(if inside { distance } else { -distance });
            *value = if distance >= reach { f32::from(inside) } else { free_energy::profile(depth, width) as f32 };
        });
        self.domain.refresh(&mut field);
        self.extend_into_solid(&mut field);
        self.domain.refresh(&mut field);
        let mut warnings = shapes.warnings;
        warnings.retain(|warning| !self.warnings.contains(warning));
        if !regions.is_empty() && !self.domain.any(|index| field[index] > 0.5 && !self.is_solid(index)) {
            warnings.push("initial_liquid covers no fluid node: it lies outside the grid or inside a solid".to_owned());
        }
        Ok((field, warnings))
    }

    pub(crate) fn initial_phi(&self, scene: &Scene) -> Result<Vec<f32>> {
        Ok(self.initial_liquid(scene)?.0)
    }

    fn around(&self, index: usize, links: usize) -> impl Iterator<Item = usize> {
        let node = self.grid.node(index);
        (0..links)
            .map(move |link| self.grid.index(self.grid.neighbour(node, lattice::direction(self.grid.dimensions, link))))
    }

    /// A ball centred on a wall is a drop on that wall, even if it reaches out behind a thin plate.
    fn keep_drops_on_their_side(&self, regions: &[Region], distance: &mut [f32]) {
        let grid = &self.grid;
        for (i, region) in regions.iter().enumerate() {
            let &Region::Ball { center, radius } = region else { continue };
            let position = |index: usize| Grid::position(grid.node(index));
            let in_ball = |index: usize| !self.is_solid(index) && position(index).distance(center) <= radius + 1e-6;
            let wall =
                self.domain.owns(grid.node_at(grid.wrap(center))).then(|| self.nearest_wall(center, 1.0)).flatten();
            let start = wall.map(|wall| grid.node_at(center + 2.0 * wall.normal));
            let Some(start) = self.domain.team().first(start) else { continue };
            let mut inside = vec![false; grid.cells()];
            let own_cells =
                || grid.nodes_near(center, radius).filter(|&node| self.domain.owns(node)).map(|node| grid.index(node));
            own_cells().for_each(|index| inside[index] = in_ball(index));
            let parts = Parts::new(&self.domain, |index| inside[index], None);
            let kept = self.domain.owns(start).then(|| parts.part_at(grid.index(start))).flatten();
            let Some(kept) = self.domain.team().first(kept) else { continue };
            for index in own_cells().filter(|&index| parts.part_at(index).is_some_and(|part| part != kept)) {
                let mut others = regions.iter().enumerate().filter(|(other, _)| *other != i);
                if others.all(|(_, other)| other.bound(position(index), 1.0) > 0.0) {
                    distance[index] = distance[index].abs();
                }
            }
        }
        self.domain.refresh(distance);
    }

    /// Steps through the fluid, up to `most`, from where liquid and ambient fluid meet.
    fn steps_from_interface(&self, distance: &[f32], most: u16) -> Vec<u16> {
        let grid = &self.grid;
        let at_interface = |index: usize| {
            let differs = |other: usize| {
                !self.is_solid(other) && distance[other].is_sign_negative() != distance[index].is_sign_negative()
            };
            distance[index].abs() < 2.0 && !self.is_solid(index) && self.around(index, 2 * grid.dimensions).any(differs)
        };
        let mut steps: Vec<u16> =
            parallel::tabulate(0..grid.cells(), |index| if at_interface(index) { 0 } else { most });
        let admits = &|index: usize| !self.is_solid(index);
        Flood { unset: most, links: lattice::neighbours(grid.dimensions), admits, onwards: |steps| steps + 1 }
            .fill(&self.domain, &mut steps);
        steps
    }

    /// φ also lives a little way into the solid. There it continues the fluid's, layer by layer.
    fn extend_into_solid(&self, phi: &mut [f32]) {
        let links = lattice::links(self.grid.dimensions);
        let mut known = parallel::tabulate(0..phi.len(), |index| self.distance[index] > 0.0);
        parallel::update(phi, |index, phi| *phi = if known[index] { *phi } else { 0.0 });
        for _ in 0..2 {
            let mean = |index: usize| {
                let near = self.around(index, links).enumerate().filter(|&(_, other)| known[other]);
                let weighted = near.map(|(link, other)| (lattice::weight(self.grid.dimensions, link), phi[other]));
                let (total, sum) =
                    weighted.fold((0.0, 0.0), |(total, sum), (weight, phi)| (total + weight, sum + weight * phi));
                (total > 0.0).then(|| (index, sum / total))
            };
            let is_unknown = |&index: &usize| !known[index] && self.distance[index] > -REACH;
            for (index, value) in
                parallel::flat_map(0..phi.len(), |index| Some(index).filter(is_unknown).and_then(mean))
            {
                (phi[index], known[index]) = (value, true);
            }
        }
    }
}
