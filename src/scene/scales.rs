//! What a scene's values tell of its flow before any geometry is built: its size, and what drives it.
//!
//! All is in the scene's units.

use glam::DVec3;

use super::schema::{Faces, Shape, Spec};
use crate::model::{Drive, Edge, Fluid, Grid};

/// A scene with its fluids and forces.
pub(crate) struct Scales<'a> {
    pub(super) spec: &'a Spec,
    pub(super) grid: Grid,
    pub cell: f64,
    pub liquid: Fluid,
    pub ambient: Fluid,
    pub tension: f64,
    pub gravity: DVec3,
}

/// Something that keeps a fluid moving.
pub(crate) struct Imposed {
    pub cause: String,
    pub speed: f64,
    pub fluid: Fluid,
}

/// The radius of the drops or bubbles that a shape makes, unless it has flat or unknown parts.
fn radius(shape: &Shape) -> Option<f64> {
    match shape {
        Shape::Ball { radius, .. } | Shape::Cylinder { radius, .. } => Some(*radius),
        Shape::Union(parts) => largest_radius(parts),
        Shape::Intersection(parts) => {
            parts.iter().filter(|part| !matches!(part, Shape::Not(_))).filter_map(radius).reduce(f64::min)
        }
        Shape::Not(inner) => radius(inner),
        _ => None,
    }
}

fn largest_radius(shapes: &[Shape]) -> Option<f64> {
    shapes.iter().map(radius).reduce(|a, b| Some(a?.max(b?)))?
}

/// The parts of a shape that are no combination, each with whether it is cut out.
fn leaves(shape: &Shape, is_cut_out: bool) -> Vec<(&Shape, bool)> {
    match shape {
        Shape::Union(parts) | Shape::Intersection(parts) => {
            parts.iter().flat_map(|part| leaves(part, is_cut_out)).collect()
        }
        Shape::Not(inner) => leaves(inner, !is_cut_out),
        leaf => vec![(leaf, is_cut_out)],
    }
}

impl Scales<'_> {
    fn extent(&self, axis: usize) -> f64 {
        self.grid.size[axis] as f64 * self.cell
    }

    /// From the middle of the grid to a face, where a mirror is the middle.
    fn half_extent(&self, axis: usize) -> f64 {
        self.extent(axis) * if self.grid.edges[axis].contains(&Edge::Mirror) { 1.0 } else { 0.5 }
    }

    /// The radius of the largest drop or bubble, or else of the largest that the grid has room for.
    pub(crate) fn size(&self) -> f64 {
        let width = self.spec.interface.width * self.cell;
        // An axis too short for an interface is that of a flow which is flat.
        let roomy = (0..3).map(|axis| self.half_extent(axis)).filter(|&half| half > width);
        let room = roomy.reduce(f64::min).unwrap_or(width);
        largest_radius(&self.spec.initial_liquid).map_or(room, |radius| radius.min(2.0 * room)).max(width)
    }

    pub(super) fn fluid(&self, is_liquid: bool) -> Fluid {
        if is_liquid { self.liquid } else { self.ambient }
    }

    /// The lower and the higher.
    pub(super) fn densities(&self) -> [f64; 2] {
        [self.liquid.density.min(self.ambient.density), self.liquid.density.max(self.ambient.density)]
    }

    /// The less and the more viscous.
    pub(super) fn by_viscosity(&self) -> [Fluid; 2] {
        let is_liquid_thicker = self.liquid.dynamic_viscosity() >= self.ambient.dynamic_viscosity();
        [self.fluid(!is_liquid_thicker), self.fluid(is_liquid_thicker)]
    }

    /// Gravity times the grid's height along it.
    pub(super) fn head(&self) -> f64 {
        self.gravity.abs().dot(self.grid.far_corner()) * self.cell
    }

    /// Of the uniform flow or of the fastest drop.
    pub(crate) fn initial_speed(&self) -> f64 {
        let of_drops = self.spec.initial_liquid.iter().filter_map(|shape| match shape {
            Shape::Ball { velocity, .. } => velocity.as_ref(),
            _ => None,
        });
        let speeds = of_drops.chain(&self.spec.initial_velocity).map(|velocity| self.grid.vector(velocity).length());
        speeds.fold(0.0, f64::max)
    }

    /// Each with its axis, its side, what it holds, and the fluid that enters by it.
    fn open_faces(&self) -> impl Iterator<Item = (usize, usize, Drive, Fluid)> {
        (0..6).filter_map(|face| match self.grid.edges[face / 2][face % 2] {
            Edge::Open { drive, liquid } => Some((face / 2, face % 2, drive, self.fluid(liquid))),
            _ => None,
        })
    }

    /// The part of gravity along periodic axes that no plate is seen to close.
    pub(super) fn unopposed_gravity(&self) -> DVec3 {
        let is_closed = |axis: usize| {
            let across = self.grid.axes().iter().copied().filter(|&other| other != axis);
            let closes = |shape: &Shape| match shape {
                Shape::HalfSpace { normal, .. } => across.clone().all(|other| self.grid.vector(normal)[other] == 0.0),
                Shape::Box { min, max } => across.clone().all(|other| {
                    self.grid.vector(min)[other] < 0.5 * self.cell
                        && self.grid.vector(max)[other] > self.extent(other) - 0.5 * self.cell
                }),
                _ => false,
            };
            !self.grid.is_periodic(axis) || self.spec.solids.iter().any(|solid| closes(&solid.shape))
        };
        self.gravity * DVec3::from_array([0, 1, 2].map(|axis| f64::from(!is_closed(axis))))
    }

    /// Inlets, pressure faces, and the part of gravity that nothing bears. The last two drive a slit of this half width.
    pub(crate) fn imposed_flows(&self, half_gap: f64, pull: DVec3) -> Vec<Imposed> {
        let in_slit = |gradient: f64, fluid: Fluid| gradient * half_gap.powi(2) / (3.0 * fluid.dynamic_viscosity());
        let lowest = self.grid.pressures().fold(f64::INFINITY, f64::min);
        let of_faces = self.open_faces().map(|(axis, side, drive, fluid)| Imposed {
            cause: format!("faces.{}", Faces::NAMES[self.grid.named_axis(axis)][side]),
            speed: match drive {
                Drive::Velocity(velocity) => velocity.length(),
                Drive::Pressure(pressure) => in_slit((pressure - lowest) / self.extent(axis), fluid),
            },
            fluid,
        });
        let of_gravity = [self.liquid, self.ambient].map(|fluid| Imposed {
            cause: "gravity".to_owned(),
            speed: in_slit(pull.length() * fluid.density, fluid),
            fluid,
        });
        of_faces.chain(of_gravity).filter(|flow| flow.speed > 0.0).collect()
    }

    /// A drop or a bubble that gravity moves: through the fluid around it if it may be free, and else by deforming.
    pub(super) fn settling_flow(&self) -> Imposed {
        let free = self.balls().filter(|&(center, radius, _)| !self.may_touch_a_wall(center, radius));
        let around = free.map(|(_, _, is_bubble)| self.fluid(is_bubble));
        let fluid = around.min_by(|a, b| a.dynamic_viscosity().total_cmp(&b.dynamic_viscosity()));
        let (fluid, [light, heavy]) = (fluid.unwrap_or(self.by_viscosity()[1]), self.densities());
        let speed = (heavy - light) * self.gravity.length() * self.size().powi(2) / (3.0 * fluid.dynamic_viscosity());
        Imposed { cause: "gravity".to_owned(), speed, fluid }
    }

    /// Those of the initial liquid: the centre, the radius, and whether it is of the ambient fluid.
    fn balls(&self) -> impl Iterator<Item = (DVec3, f64, bool)> {
        self.spec.initial_liquid.iter().flat_map(|shape| leaves(shape, false)).filter_map(|leaf| match leaf {
            (Shape::Ball { center, radius, .. }, is_bubble) => Some((self.grid.vector(center), *radius, is_bubble)),
            _ => None,
        })
    }

    /// A solid of another shape than a plane, a box or a ball may be anywhere.
    fn may_touch_a_wall(&self, center: DVec3, radius: f64) -> bool {
        let at = |coordinates: &[f64]| self.grid.vector(coordinates);
        let to_solids = self.solid_parts().map(|part| match part {
            (Shape::HalfSpace { point, normal }, false) => (center - at(point)).dot(at(normal).normalize()),
            (Shape::Box { min, max }, false) => center.distance(center.clamp(at(min), at(max))),
            (Shape::Ball { center: other, radius, .. }, false) => center.distance(at(other)) - radius,
            _ => 0.0,
        });
        let walls = (0..6).filter(|face| matches!(self.grid.edges[face / 2][face % 2], Edge::Wall(_)));
        let to_faces = walls.map(|face| (center[face / 2] - (face % 2) as f64 * self.extent(face / 2)).abs());
        to_solids.chain(to_faces).any(|gap| gap <= radius + 0.5 * self.cell)
    }

    fn solid_parts(&self) -> impl Iterator<Item = (&Shape, bool)> {
        self.spec.solids.iter().flat_map(|solid| leaves(&solid.shape, false))
    }

    /// Whether the heavier fluid starts as drops, which shut none of the lighter one in.
    pub(super) fn has_only_drops(&self) -> bool {
        self.liquid.density > self.ambient.density
            && largest_radius(&self.spec.initial_liquid).is_some()
            && self.balls().all(|(_, _, is_bubble)| !is_bubble)
    }

    /// The fluids that are pumped or shut in, each with how much its pressure may come to change.
    pub(super) fn pressed_fluids(&self) -> Vec<(Fluid, f64)> {
        let (laplace, weight) = ((self.grid.dimensions - 1) as f64 * self.tension, self.densities()[1] * self.head());
        // That of the smallest meniscus that is resolved.
        let tightest = 2.5 * self.spec.interface.width * self.cell;
        let pumped = self.open_faces().filter_map(|(axis, _, drive, fluid)| {
            let Drive::Velocity(velocity) = drive else { return None };
            let friction = self.by_viscosity()[1].dynamic_viscosity() * velocity[axis].abs() * self.extent(axis);
            let pressure = laplace / tightest + weight + friction / self.permeability(tightest);
            // The pump's sudden start sets a liquid swinging on a gas, which overshoots.
            let overshoot = if self.densities()[1] > 10.0 * fluid.density { 1.7 } else { 1.0 };
            (velocity[axis] != 0.0).then_some((fluid, overshoot * pressure))
        });
        let shut_in = self.balls().map(|(_, radius, is_bubble)| {
            // Its pressure at the start is borne, and a change of shape moves that by a part only.
            (self.fluid(!is_bubble), 0.25 * laplace / radius.max(tightest) + weight)
        });
        pumped.chain(shut_in.filter(|(fluid, _)| fluid.density < self.densities()[1])).collect()
    }

    /// A low guess, from the narrowest of the walls and solids.
    fn permeability(&self, tightest: f64) -> f64 {
        let walled = (0..3).filter(|&axis| self.grid.edges[axis].iter().any(|edge| matches!(edge, Edge::Wall(_))));
        let of_solids = self.solid_parts().map(|(shape, _)| match shape {
            // Scans of sandstone have about a tenth of a cell's area, and drawings of micromodels a few cells.
            Shape::Image { .. } => self.cell.powi(2) * if self.grid.dimensions == 3 { 0.1 } else { 2.0 },
            // By Kozeny and Carman.
            Shape::SpherePack { radius, porosity, .. } => porosity.powi(3) * (radius / (1.0 - porosity)).powi(2) / 45.0,
            _ => tightest.powi(2) / 3.0,
        });
        walled.map(|axis| self.half_extent(axis).powi(2) / 3.0).chain(of_solids).fold(f64::INFINITY, f64::min)
    }
}
