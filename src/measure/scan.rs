//! Contact angles in a segmented scan, whose surfaces are stairs of voxels.

use rayon::prelude::*;

use super::Contact;
use crate::geometry::{Geometry, blur};
use crate::input::Mask;
use crate::model::{Drive, Edge, Grid};
use crate::{Error, Result};

/// The blur bends the interface within about this many voxels of the wall.
const MARGIN: f64 = 2.0;
/// Enough interface to average out the stairs, yet little enough to follow a meniscus in a pore.
const SPAN: f64 = 6.0;
/// The geometry, φ and the blur's work.
const BYTES_PER_VOXEL: u64 = 24;

pub(crate) fn contact_lines(solid: &Mask, liquid: &Mask) -> Result<(Geometry, Vec<Contact>)> {
    if BYTES_PER_VOXEL * solid.inside.len() as u64 > crate::host::available_memory() {
        return Err(Error::Input(format!(
            "a scan of size {:?} does not fit in memory; take a part with --crop",
            solid.extents()
        )));
    }
    let mut grid = Grid::periodic(&solid.extents());
    for &axis in grid.axes() {
        // The faces of a scan are neither walls nor mirrors: the sample just goes on.
        grid.edges[axis] = [Edge::Open { drive: Drive::Pressure(0.0), liquid: false }; 2];
    }
    let geometry = Geometry::of_voxels(&grid, &solid.inside);
    // The share of liquid among the fluid nearby, so that the solid does not count as ambient.
    let mut phi = blur(&grid, liquid.inside.par_iter().map(|&liquid| f32::from(liquid)).collect());
    let fluid = blur(&grid, solid.inside.par_iter().map(|&solid| f32::from(!solid)).collect());
    phi.par_iter_mut().zip(fluid).for_each(|(phi, fluid)| *phi /= fluid.max(1e-6));
    let contacts = super::all_contacts(&geometry, &phi, MARGIN, SPAN);
    Ok((geometry, contacts))
}
