//! Contact angles in a segmented scan, whose surfaces are stairs of voxels.

use rayon::prelude::*;

use super::Contact;
use crate::geometry::{Geometry, sampling_domain};
use crate::input::Mask;
use crate::model::{Drive, Edge, Grid};
use crate::team::{Share, Team};
use crate::{Error, Result};

/// Nearer to the wall than this, a voxel's face may belong to either surface.
const MARGIN: f64 = 0.5;
/// Enough interface to average out the stairs. With half as much, an edge along the grid reads tens of degrees off.
const SPAN: f64 = 10.0;
/// A sphere of voxels misses the true one by about 0.25 in the mean, which is no sign of another shape.
const ROUGHNESS: f64 = 0.1;
/// The geometry, φ and the blur's work.
const BYTES_PER_VOXEL: u64 = 24;

pub(crate) fn contact_lines(solid: &Mask, liquid: &Mask, team: &Team) -> Result<(Geometry, Vec<Contact>)> {
    let mut grid = Grid::periodic(&solid.extents());
    if BYTES_PER_VOXEL * (grid.all_cells() / team.size * team.housemates.len()) as u64 > crate::host::available_memory()
    {
        return Err(Error::Input(format!(
            "a scan of size {:?} does not fit in memory; take a part with --crop",
            solid.extents()
        )));
    }
    for &axis in grid.axes() {
        // The faces of a scan are neither walls nor mirrors: the sample just goes on.
        grid.edges[axis] = [Edge::Open { drive: Drive::Pressure(0.0), liquid: false }; 2];
    }
    let sampling = sampling_domain(&grid, &Share::even(team, &grid)?, SPAN / 2.0);
    let geometry = Geometry::of_voxels(&sampling, &solid.on(&sampling.grid)?, SPAN / 2.0);
    // The fit does the smoothing. A blur would bend the interface towards 90° at the wall.
    let phi: Vec<f32> = liquid.on(&geometry.grid)?.into_par_iter().map(f32::from).collect();
    let contacts = super::all_contacts(&geometry, &phi, MARGIN, SPAN, ROUGHNESS);
    Ok((geometry, contacts))
}
