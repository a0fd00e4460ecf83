//! One fluid pushing another from an inlet to an outlet.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::geometry::{Geometry, Parts};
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
        let mean = |side: usize| {
            let (at, stride) = (side * (grid.size[self.axis] - 1), [1, grid.size[0], grid.plane()][self.axis]);
            let of_plane = |cells: std::ops::Range<usize>| {
                // The layer cuts a plane in single cells, in one row, or not at all.
                let starts = cells.step_by([grid.size[0], grid.plane(), grid.plane()][self.axis]);
                let starts = starts.map(|start| if self.axis == 2 { start } else { start + at * stride });
                let layer =
                    starts.filter(|&start| grid.node(start)[self.axis] == at).flat_map(|start| start..start + stride);
                let fluid = layer.filter(|&index| !geometry.is_solid(index));
                fluid.map(|index| DVec2::new(pressure[index].into(), 1.0)).sum::<DVec2>()
            };
            let [sum, count] = geometry.domain.by_plane(of_plane).iter().sum::<DVec2>().to_array();
            sum / count.max(1.0)
        };
        mean(self.inlet) - mean(1 - self.inlet)
    }

    pub(crate) fn occupancy(self, geometry: &Geometry, phi: &[f32]) -> Occupancy {
        let (domain, sample) = (&geometry.domain, geometry.sample());
        // To reach a plate is to reach the face behind it.
        let is_plate = |index: usize| {
            geometry.plate.as_ref().is_some_and(|plate| plate.layers.contains(&geometry.grid.node(index)[plate.axis]))
        };
        let clusters = |liquid: bool| {
            let holds = |index: usize| !geometry.is_solid(index) && ((phi[index] > 0.5) == liquid || is_plate(index));
            Parts::with_extents_in(domain, sample, holds).1
        };
        let (invading, defending) = (clusters(self.liquid_invades), clusters(!self.liquid_invades));
        let pores = geometry.sample_pores().max(1.0);
        let trapped: Vec<_> = defending
            .iter()
            .filter(|part| part.cells >= LEAST_CLUSTER && !part.touches[self.axis][1 - self.inlet])
            .collect();
        Occupancy {
            saturation: geometry.sum_over_sample(|index| phi[index].into()) / pores,
            overall_saturation: geometry.sum_over_fluid(phi) / geometry.fluid_cells as f64,
            breakthrough: invading.iter().any(|part| part.spans(self.axis)),
            trapped_clusters: trapped.len(),
            trapped_saturation: trapped.iter().map(|part| part.cells).sum::<usize>() as f64 / pores,
        }
    }
}

/// Where the two fluids of a displacement are.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Occupancy {
    /// The liquid's share of the sample's pores.
    pub saturation: f64,
    /// With the open layers. Only this shows whether a meniscus in front of the sample still moves.
    #[serde(skip)]
    pub(crate) overall_saturation: f64,
    /// Whether the invading fluid joins the inlet to the outlet.
    pub breakthrough: bool,
    /// Bodies of the displaced fluid with no way to the outlet.
    pub trapped_clusters: usize,
    /// Their share of the sample's pores.
    pub trapped_saturation: f64,
}
