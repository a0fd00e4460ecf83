//! The box of cells and what lies beyond its faces.

use std::ops::Range;

use glam::DVec3;

use super::Wetting;

/// What a face of the box does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Edge {
    Periodic,
    Mirror,
    /// A mirror for the scalar fields, with no slip and with wall energy.
    Wall(Wetting),
    /// A mirror for the scalar fields that fluid flows through. What enters is liquid or is not.
    Open {
        drive: Drive,
        liquid: bool,
    },
}

/// What an open face holds fixed, in lattice units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Drive {
    Velocity(DVec3),
    Pressure(f64),
}

/// Cells are stored x fastest. A 2D grid has one cell along y.
///
/// A grid may hold only some of its planes. Nodes and points still count from the corner of the
/// whole box, but indices count the cells that are held.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    pub dimensions: usize,
    pub size: [usize; 3],
    /// The low and the high face of each axis.
    pub edges: [[Edge; 2]; 3],
    /// The lowest plane that is held. The others follow it, across a periodic face if need be.
    first_plane: usize,
    omitted_planes: usize,
}

impl Grid {
    /// A periodic grid from two or three extents.
    pub(crate) fn periodic(extents: &[usize]) -> Self {
        let edges = [[Edge::Periodic; 2]; 3];
        let mut grid = Self { dimensions: extents.len(), size: [1; 3], edges, first_plane: 0, omitted_planes: 0 };
        for (&axis, &extent) in grid.axes().iter().zip(extents) {
            grid.size[axis] = extent;
        }
        grid
    }

    /// The stored axis of each of the user's axes.
    pub(crate) fn axes(&self) -> &'static [usize] {
        if self.dimensions == 2 { &[0, 2] } else { &[0, 1, 2] }
    }

    /// The user's axis of a stored one.
    pub(crate) fn named_axis(&self, axis: usize) -> usize {
        axis.min(self.dimensions - 1)
    }

    pub(crate) fn extents(&self) -> Vec<usize> {
        self.axes().iter().map(|&axis| self.size[axis]).collect()
    }

    /// The whole grid of this size, with the same faces.
    pub(crate) fn resized(&self, size: [usize; 3]) -> Self {
        Self { size, first_plane: 0, omitted_planes: 0, ..*self }
    }

    /// The grid that holds only these planes and a margin on each side.
    pub(crate) fn around(&self, planes: Range<usize>, margin: usize) -> Self {
        let total = self.size[2];
        let (first_plane, held) = if !self.is_periodic(2) {
            let first = planes.start.saturating_sub(margin);
            (first, total.min(planes.end + margin) - first)
        } else if planes.len() + 2 * margin < total {
            ((planes.start + total - margin) % total, planes.len() + 2 * margin)
        } else {
            (0, total)
        };
        Self { first_plane, omitted_planes: total - held, ..*self }
    }

    /// The planes that are held, in the order of their cells.
    pub(crate) fn planes(&self) -> impl Iterator<Item = usize> + use<> {
        let Self { size: [.., total], first_plane, omitted_planes, .. } = *self;
        (first_plane..first_plane + total - omitted_planes).map(move |plane| plane % total)
    }

    /// The cells that are held.
    pub(crate) fn cells(&self) -> usize {
        self.plane() * (self.size[2] - self.omitted_planes)
    }

    pub(crate) fn all_cells(&self) -> usize {
        self.size.iter().product()
    }

    pub(crate) fn cells_of_plane(&self, z: usize) -> Range<usize> {
        let start = self.index([0, 0, z]);
        start..start + self.plane()
    }

    pub(crate) fn plane(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// A plane that is not held gets the index of one that is. So a stencil may run over all cells,
    /// and is wrong only as far into the margin as it reaches.
    pub(crate) fn index(&self, [x, y, z]: [usize; 3]) -> usize {
        let layer = if z < self.first_plane { z + self.size[2] } else { z } - self.first_plane;
        (layer.min(self.size[2] - self.omitted_planes - 1) * self.size[1] + y) * self.size[0] + x
    }

    pub(crate) fn node(&self, index: usize) -> [usize; 3] {
        let z = index / self.plane() + self.first_plane;
        [index % self.size[0], index / self.size[0] % self.size[1], if z < self.size[2] { z } else { z - self.size[2] }]
    }

    pub(crate) fn position(node: [usize; 3]) -> DVec3 {
        DVec3::from_array(node.map(|i| i as f64 + 0.5))
    }

    /// The node nearest to a point.
    pub(crate) fn node_at(&self, point: DVec3) -> [usize; 3] {
        point.min(self.far_corner() - 0.5).to_array().map(|x| x as usize)
    }

    /// The nodes of a box that holds the ball around `center`.
    pub(crate) fn nodes_near(&self, center: DVec3, radius: f64) -> impl Iterator<Item = [usize; 3]> + use<> {
        let (low, high) = (self.node_at(center - radius), self.node_at(center + radius));
        let row = move |y: usize, z: usize| (low[0]..=high[0]).map(move |x| [x, y, z]);
        let plane = move |z: usize| (low[1]..=high[1]).flat_map(move |y| row(y, z));
        (low[2]..=high[2]).flat_map(plane)
    }

    pub(crate) fn has_open_faces(&self) -> bool {
        self.drives().next().is_some()
    }

    fn drives(&self) -> impl Iterator<Item = Drive> {
        self.edges
            .as_flattened()
            .iter()
            .filter_map(|edge| if let Edge::Open { drive, .. } = edge { Some(*drive) } else { None })
    }

    /// The speed of the fastest inlet.
    pub(crate) fn inlet_speed(&self) -> f64 {
        self.drives()
            .map(|drive| if let Drive::Velocity(velocity) = drive { velocity.length() } else { 0.0 })
            .fold(0.0, f64::max)
    }

    /// The pressures of the pressure faces.
    pub(crate) fn pressures(&self) -> impl Iterator<Item = f64> {
        self.drives().filter_map(|drive| if let Drive::Pressure(pressure) = drive { Some(pressure) } else { None })
    }

    /// The largest difference between two pressure faces.
    pub(crate) fn pressure_drop(&self) -> f64 {
        self.pressures().flat_map(|high| self.pressures().map(move |low| high - low)).fold(0.0, f64::max)
    }

    pub(crate) fn is_periodic(&self, axis: usize) -> bool {
        self.edges[axis][0] == Edge::Periodic
    }

    /// The face, if any, that a step of −1, 0 or 1 along `axis` passes through.
    pub(crate) fn crossed(&self, node: [usize; 3], axis: usize, step: i32) -> Option<Edge> {
        match step {
            -1 if node[axis] == 0 => Some(self.edges[axis][0]),
            1 if node[axis] + 1 == self.size[axis] => Some(self.edges[axis][1]),
            _ => None,
        }
    }

    /// The node one step along `c`: wrapped at a periodic face, reflected at any other.
    pub(crate) fn neighbour(&self, node: [usize; 3], c: [i32; 3]) -> [usize; 3] {
        std::array::from_fn(|axis| match self.crossed(node, axis, c[axis]) {
            None => node[axis].wrapping_add_signed(c[axis] as isize),
            Some(Edge::Periodic) => self.size[axis] - 1 - node[axis],
            Some(_) => node[axis],
        })
    }

    /// The bit set of axes along which a step `c` is reflected.
    pub(crate) fn reflections(&self, node: [usize; 3], c: [i32; 3]) -> usize {
        (0..3)
            .filter(|&axis| self.crossed(node, axis, c[axis]).is_some_and(|edge| edge != Edge::Periodic))
            .map(|axis| 1 << axis)
            .sum()
    }

    /// The index of the cell at the far end of a link.
    pub(crate) fn across(&self, index: usize, link: usize) -> usize {
        self.index(self.neighbour(self.node(index), super::lattice::direction(self.dimensions, link)))
    }

    pub(crate) fn far_corner(&self) -> DVec3 {
        DVec3::from_array(self.size.map(|extent| extent as f64))
    }

    /// The point moved by whole periods into the box, along the periodic axes.
    pub(crate) fn wrap(&self, point: DVec3) -> DVec3 {
        let periodic = glam::BVec3::from_array([0, 1, 2].map(|axis| self.is_periodic(axis)));
        DVec3::select(periodic, point.rem_euclid(self.far_corner()), point)
    }

    /// The point inside the box that stands for `point`, by wrapping and mirroring.
    pub(crate) fn fold(&self, point: DVec3) -> DVec3 {
        let extent = self.far_corner();
        if point.cmpge(DVec3::ZERO).all() && point.cmple(extent).all() {
            return point;
        }
        extent - (self.wrap(point).rem_euclid(2.0 * extent) - extent).abs()
    }

    /// A field between the nodes, by linear interpolation. Beyond the outer nodes it stays as it is.
    pub(crate) fn interpolate(&self, field: &[f32], point: DVec3) -> f32 {
        let last = self.far_corner() - 1.0;
        let at = (point - 0.5).clamp(DVec3::ZERO, last);
        let low = at.as_uvec3();
        let (fraction, more) = ((at - low.as_dvec3()).as_vec3(), low.as_dvec3().cmplt(last));
        let start = |above: bool| self.index([low.x as usize, low.y as usize, low.z as usize + usize::from(above)]);
        let mix = |a: f32, b: f32, t: f32| a + t * (b - a);
        let row = |start: usize| mix(field[start], field[start + usize::from(more.x)], fraction.x);
        let layer = |start: usize| mix(row(start), row(start + usize::from(more.y) * self.size[0]), fraction.y);
        mix(layer(start(false)), layer(start(more.z)), fraction.z)
    }

    /// A user's two or three components as a stored vector.
    pub(crate) fn vector(&self, components: &[f64]) -> DVec3 {
        let mut vector = DVec3::ZERO;
        for (&axis, &component) in self.axes().iter().zip(components) {
            vector[axis] = component;
        }
        vector
    }

    /// The stored vector of a cell, from a field for each of the user's axes.
    pub(crate) fn vector_at(&self, fields: &[Vec<f32>], index: usize) -> DVec3 {
        fields.iter().zip(self.axes()).map(|(field, &axis)| DVec3::AXES[axis] * f64::from(field[index])).sum()
    }

    /// A user's two or three coordinates as a stored point.
    pub(crate) fn point(&self, coordinates: &[f64]) -> DVec3 {
        self.vector(coordinates) + if self.dimensions == 2 { 0.5 * DVec3::Y } else { DVec3::ZERO }
    }

    /// A stored point or vector as the user's two or three numbers.
    pub(crate) fn coordinates(&self, point: DVec3) -> Vec<f64> {
        self.axes().iter().map(|&axis| point[axis]).collect()
    }
}
