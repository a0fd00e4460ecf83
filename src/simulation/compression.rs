//! Follows how far the lattice's fluids, which should be incompressible, have changed their volume.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::Setup;
use super::displacement::Outflow;
use crate::Scene;
use crate::model::lattice;

/// Of a fluid as a whole, and of its worst cell.
const NOTABLE: [f64; 2] = [0.01, 0.03];
/// Of the inflow, by which the outflow may differ.
const NOTABLE_SWING: f64 = 0.25;
/// A cell whose φ is this near to 0 or 1 counts as pure fluid.
const PURE: f32 = 0.01;

/// The lattice's pressures in the pure cells of one fluid.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Pressures {
    cells: f64,
    sum: f64,
    least: f64,
    most: f64,
}

impl Pressures {
    fn of_cell(pressure: f64) -> Self {
        Self { cells: 1.0, sum: pressure, least: pressure, most: pressure }
    }

    fn join(self, other: Self) -> Self {
        let (least, most) = (self.least.min(other.least), self.most.max(other.most));
        Self { cells: self.cells + other.cells, sum: self.sum + other.sum, least, most }
    }

    fn mean(self) -> f64 {
        self.sum / self.cells
    }

    /// How far the mean has moved since `first`, and how far any cell has left the range that was there then.
    fn change(self, first: Self, drift: f64) -> [f64; 2] {
        let beyond = (self.most - drift - first.most).max(first.least - self.least + drift);
        [(self.mean() - drift - first.mean()).abs(), beyond]
    }
}

/// What has crossed the open faces, in fixed point.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Faces {
    /// Through each, up to the last sample.
    last: Option<[i128; 6]>,
    /// Summed over the samples: what entered, and by how much that differed from what left.
    inflow: i128,
    mismatch: i128,
}

/// For the liquid and for the ambient fluid.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Compression {
    first: [Option<Pressures>; 2],
    /// The largest relative change of volume in any sample: of the fluid as a whole, and of one cell.
    worst: [[f64; 2]; 2],
    #[serde(default)]
    faces: Faces,
}

impl Compression {
    /// `pressure` is in the scene's units.
    pub(crate) fn sample(&mut self, setup: &Setup, phi: &[f32], pressure: &[f32]) {
        let Setup { scene, geometry, .. } = setup;
        let mut fluids = Vec::new();
        for (fluid, pure) in [1.0, 0.0].into_iter().enumerate() {
            // Beside a wall the pressure also holds the pull of contact lines.
            let is_pure = |&index: &usize| (phi[index] - pure).abs() < PURE && geometry.distance[index] > 1.0;
            let of_cell = |index: usize| Pressures::of_cell(pressure[index].into());
            let planes = geometry.domain.by_plane(|cells| cells.filter(is_pure).map(of_cell).reduce(Pressures::join));
            let Some(now) = planes.into_iter().flatten().reduce(Pressures::join) else { continue };
            let bulk_modulus = scene.physics.density(pure.into()) * lattice::sound_speed_squared(scene.grid.dimensions);
            fluids.push((fluid, *self.first[fluid].get_or_insert(now), now, bulk_modulus * scene.units.pressure()));
        }
        // A closed box keeps its volume, so a change of level that both fluids share compresses neither.
        let sums = fluids
            .iter()
            .map(|(_, first, now, modulus)| DVec2::new(now.mean() - first.mean(), 1.0) * now.cells / modulus);
        let [shift, softness] = sums.sum::<DVec2>().to_array();
        let drift = if scene.grid.pressures().next().is_some() { 0.0 } else { shift / softness };
        for (fluid, first, now, modulus) in fluids {
            for (worst, change) in self.worst[fluid].iter_mut().zip(now.change(first, drift)) {
                *worst = worst.max(change / modulus);
            }
        }
    }

    pub(crate) fn sample_faces(&mut self, outflow: Outflow) {
        let now = outflow.map(|[_, all]| all);
        let before = self.faces.last.replace(now).unwrap_or(now);
        let changes = (0..6).map(|face| now[face] - before[face]);
        self.faces.inflow -= changes.clone().map(|change| change.min(0)).sum::<i128>();
        self.faces.mismatch += changes.sum::<i128>().abs();
    }

    /// A pump that starts at once sets a liquid swinging on a gas, however stiff that is.
    fn swing(&self, scene: &Scene) -> Option<String> {
        let (Faces { inflow, mismatch, .. }, is_pumped) = (&self.faces, scene.grid.inlet_speed() > 0.0);
        let fraction = *mismatch as f64 / *inflow as f64;
        (scene.units.is_si && is_pumped && scene.grid.pressures().next().is_some() && fraction > NOTABLE_SWING).then(|| {
            format!(
                "from sample to sample the outflow differed from the inflow by {:.0} %, as the lattice's fluids are springy; take rates and pressures as means over a longer time",
                100.0 * fraction
            )
        })
    }

    pub(crate) fn result_warnings(&self, scene: &Scene) -> impl Iterator<Item = String> {
        let remedy = if scene.inertia_scale() > 1.0 {
            "a `time_step` half as long at least halves that"
        } else if scene.units.is_si {
            "a `time_step` half as long makes that a quarter"
        } else {
            "lower the surface tension and the driving forces, or raise the densities"
        };
        let notable = ["liquid", "ambient fluid"]
            .into_iter()
            .zip(self.worst)
            .filter(|(_, worst)| worst[0] > NOTABLE[0] || worst[1] > NOTABLE[1]);
        let compressed = notable.map(move |(name, [mean, local])| {
            format!(
                "the {name} was compressed or expanded by {:.1} % as a whole and by up to {:.1} % in places, as the lattice's sound is slow; {remedy}",
                100.0 * mean,
                100.0 * local.max(mean)
            )
        });
        compressed.chain(self.swing(scene))
    }
}
