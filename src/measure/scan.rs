//! Contact angles in a segmented scan, whose surfaces are stairs of voxels.

use super::Lines;
use crate::caller::argument;
use crate::geometry::{Geometry, sampling_domain};
use crate::input::Mask;
use crate::model::{Drive, Edge, Grid};
use crate::team::Partition;
use crate::{Error, Result};

/// Nearer to the wall than this, a voxel's face may belong to either surface.
const MARGIN: f64 = 0.5;
/// Enough interface to average out the stairs. With half as much, an edge along the grid reads tens of degrees off.
const SPAN: f64 = 10.0;
/// A sphere of voxels misses the true one by about 0.25 in the mean, which is no sign of another shape.
const ROUGHNESS: f64 = 0.1;
/// In voxels. On a narrower meniscus the stairs decide the angle.
pub(crate) const LEAST_WIDTH: f64 = 9.0;
/// What the stairs and a bulge can add to a measured width. A point must exceed the least by so much.
pub(crate) const WIDTH_ERROR: f64 = 2.0;
/// The geometry, φ and the blur's work.
const BYTES_PER_VOXEL: u64 = 24;

/// The faces of a scan are neither walls nor mirrors: the sample just goes on.
pub(crate) fn grid(scan: &Mask) -> Grid {
    let mut grid = Grid::periodic(&scan.extents());
    for &axis in grid.axes() {
        grid.edges[axis] = [Edge::Open { drive: Drive::Pressure(0.0), liquid: false }; 2];
    }
    grid
}

/// The solid and φ, on a share of the scan's [`grid`].
pub(crate) fn prepare(solid: &Mask, liquid: &Mask, partition: &Partition) -> Result<(Geometry, Vec<f32>)> {
    let grid = grid(solid);
    let on_this_machine = grid.all_cells() / partition.team.size * partition.team.local_ranks.len();
    if BYTES_PER_VOXEL * on_this_machine as u64 > crate::host::available_memory() {
        return Err(Error::Input(format!(
            "a scan of size {:?} does not fit in memory; take a part with {}",
            solid.extents(),
            argument("crop")
        )));
    }
    let sampling = sampling_domain(&grid, partition, SPAN / 2.0);
    let geometry = Geometry::of_voxels(&sampling, &solid.on(&sampling.grid)?, SPAN / 2.0);
    // The fit does the smoothing. A blur would bend the interface towards 90° at the wall.
    let phi: Vec<f32> = liquid.on(&geometry.grid)?.into_iter().map(f32::from).collect();
    if geometry.domain.any(|index| phi[index] == 1.0 && geometry.is_solid(index)) {
        return Err(Error::Input("some voxels are both solid and liquid; choose labels that differ".to_owned()));
    }
    Ok((geometry, phi))
}

pub(crate) fn contact_lines(geometry: &Geometry, phi: &[f32]) -> Lines {
    super::all_contacts(geometry, phi, [MARGIN, SPAN], ROUGHNESS, LEAST_WIDTH + WIDTH_ERROR)
}
