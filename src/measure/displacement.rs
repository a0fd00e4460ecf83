//! One fluid pushing another from an inlet to an outlet.

use serde::Serialize;

use crate::geometry::Geometry;
use crate::geometry::pores::parts;
use crate::model::{Drive, Edge, Grid};

/// In cells. Smaller bodies are single nodes in the corners of a rough wall.
const LEAST_CLUSTER: usize = 4;

/// Two opposite open faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Passage {
    pub axis: usize,
    /// The side, 0 or 1, at which fluid is driven in.
    pub inlet: usize,
    pub liquid_invades: bool,
}

impl Passage {
    /// The inlet is the face with the larger inward speed, or else with the higher pressure.
    pub(crate) fn of(grid: &Grid) -> Option<Self> {
        (0..3).find_map(|axis| {
            let [Edge::Open { drive: low, liquid: first }, Edge::Open { drive: high, liquid: second }] =
                grid.edges[axis]
            else {
                return None;
            };
            let enters_high = match (low, high) {
                (Drive::Velocity(velocity), _) => velocity.to_array()[axis] < 0.0,
                (_, Drive::Velocity(velocity)) => velocity.to_array()[axis] < 0.0,
                // At equal pressures, only the liquid's being drawn in makes a displacement.
                (Drive::Pressure(low), Drive::Pressure(high)) => high > low || high == low && second && !first,
            };
            Some(Self {
                axis,
                inlet: usize::from(enters_high),
                liquid_invades: if enters_high { second } else { first },
            })
        })
    }

    pub(crate) fn inlet_face(self) -> usize {
        2 * self.axis + self.inlet
    }

    pub(crate) fn outlet_face(self) -> usize {
        2 * self.axis + 1 - self.inlet
    }

    /// The mean pressure in the first layer of fluid less that in the last.
    pub(crate) fn pressure_drop(self, geometry: &Geometry, pressure: &[f32]) -> f64 {
        let grid = &geometry.grid;
        let (stride, length) = ([1, grid.size[0], grid.plane()][self.axis], grid.size[self.axis]);
        let mean = |side: usize| {
            let layer =
                (0..grid.cells() / length).map(|i| (i / stride * length + side * (length - 1)) * stride + i % stride);
            let (sum, count) = layer
                .filter(|&index| !geometry.is_solid(index))
                .fold((0.0, 0.0), |(sum, count), index| (sum + f64::from(pressure[index]), count + 1.0));
            sum / f64::max(count, 1.0)
        };
        mean(self.inlet) - mean(1 - self.inlet)
    }

    pub(crate) fn occupancy(self, geometry: &Geometry, phi: &[f32]) -> Occupancy {
        let grid = &geometry.grid;
        let clusters = |liquid: bool| parts(grid, |index| !geometry.is_solid(index) && (phi[index] > 0.5) == liquid).1;
        let (invading, defending) = (clusters(self.liquid_invades), clusters(!self.liquid_invades));
        let pores = invading.iter().chain(&defending).map(|part| part.cells).sum::<usize>() as f64;
        let trapped: Vec<_> = defending
            .iter()
            .filter(|part| part.cells >= LEAST_CLUSTER && !part.touches[self.axis][1 - self.inlet])
            .collect();
        let liquid: f64 =
            (0..grid.cells()).filter(|&index| !geometry.is_solid(index)).map(|index| f64::from(phi[index])).sum();
        Occupancy {
            saturation: liquid / pores,
            breakthrough: invading.iter().any(|part| part.touches[self.axis] == [true; 2]),
            trapped_clusters: trapped.len(),
            trapped_saturation: trapped.iter().map(|part| part.cells).sum::<usize>() as f64 / pores,
        }
    }
}

/// Where the two fluids are.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Occupancy {
    /// The liquid's share of the pore space.
    pub saturation: f64,
    /// Whether the invading fluid joins the inlet to the outlet.
    pub breakthrough: bool,
    /// Bodies of the displaced fluid with no way to the outlet.
    pub trapped_clusters: usize,
    /// Their share of the pore space.
    pub trapped_saturation: f64,
}
