//! The steady flow of one fluid through an image, as arrays and as a picture of its paths.

use super::scale::Overlay;
use super::slice::{Painter, Plane};
use super::{Folder, npy, vtk};
use crate::model::Grid;
use crate::scene::{Axis, Units};
use crate::team::{Domain, Partition};
use crate::{Result, parallel};

/// It has unit viscosity and a unit mean gradient of the pressure. Both fields are zero where nothing flows.
pub(crate) struct FlowField {
    pub domain: Domain,
    /// The user's axis that it is driven along.
    pub axis: usize,
    pub velocity: Vec<Vec<f32>>,
    pub pressure: Vec<f32>,
    /// Of a cell, in metres if those are the unit, and else in voxels.
    pub units: Units,
}

/// The means over blocks of so many cells a side, and the domain that holds them.
fn coarsened(domain: &Domain, field: Vec<f32>, factor: usize) -> Result<(Domain, Vec<f32>)> {
    let (mut domain, mut field) = (domain.clone(), field);
    for &axis in domain.grid.axes().iter().filter(|_| factor > 1) {
        let (fine, mut size) = (domain.grid.size[axis], domain.grid.size);
        size[axis] = fine.div_ceil(factor);
        let grid = domain.grid.resized(size);
        let coarse = Domain::new(&grid, &Partition::even(domain.team(), &grid)?, 0);
        let mut means = vec![0.0; coarse.grid.cells()];
        for within in 0..factor {
            let layers = Vec::from_iter((0..size[axis]).map(|at| (at * factor + within).min(fine - 1)));
            let part = domain.rearrange(&field, &coarse, axis, &layers);
            parallel::update(&mut means, |index, mean| *mean += part[index] / factor as f32);
        }
        (domain, field) = (coarse, means);
    }
    Ok((domain, field))
}

impl FlowField {
    /// The velocity, the pressure, both for ParaView, and the picture.
    pub(crate) fn file_names(along: Axis) -> [String; 4] {
        let name = |(stem, extension)| format!("{stem}_along_{}.{extension}", along.name());
        [("velocity", "npy"), ("pressure", "npy"), ("flow", "vti"), ("flow", "png")].map(name)
    }

    /// From cells to voxels of so many cells a side, and to metres if their size is known.
    pub(crate) fn in_voxels(self, upscale: usize, voxel_size: Option<f64>) -> Result<Self> {
        let units = Units { is_si: voxel_size.is_some(), length: voxel_size.unwrap_or(1.0), ..Units::LATTICE };
        let convert = |field: Vec<f32>, power: i32| {
            let ((domain, mut field), scale) =
                (coarsened(&self.domain, field, upscale)?, units.length / upscale as f64);
            parallel::update(&mut field, |_, value| *value *= scale.powi(power) as f32);
            Ok((domain, field))
        };
        let velocity = self.velocity.into_iter().map(|part| Ok(convert(part, 2)?.1)).collect::<Result<_>>()?;
        let (domain, pressure): (_, Vec<f32>) = convert(self.pressure, 1)?;
        Ok(Self { domain, axis: self.axis, velocity, pressure, units })
    }

    /// The highest speed through the depth of the sample, as a PNG. `axes` are the image's names for the grid's.
    pub(crate) fn picture(&self, axes: &[Axis]) -> Result<Vec<u8>> {
        let grid = &self.domain.grid;
        // The line of sight is across the flow.
        let across = usize::from(grid.axes()[self.axis] == 1);
        let row = |cells: std::ops::Range<usize>| {
            let mut highest = vec![0.0_f32; grid.size[across]];
            for index in cells {
                let at = grid.node(index)[across];
                highest[at] = highest[at].max(grid.vector_at(&self.velocity, index).length() as f32);
            }
            highest
        };
        let speeds = self.domain.by_plane(row).concat();
        let distance = Vec::from_iter(speeds.iter().map(|&speed| if speed > 0.0 { 0.5 } else { -0.5 }));
        let name = if self.units.is_si { "scaled speed (m²)" } else { "scaled speed (voxels²)" };
        let (overlay, flat) =
            (Overlay::new(name, speeds, &distance), Grid::periodic(&[grid.size[across], grid.size[2]]));
        let one_fluid = vec![1.0; flat.cells()];
        let mut painter = Painter::new(&flat, &distance, &one_fluid, Plane::middle(&flat));
        (painter.overlay, painter.axis_names) =
            (Some(&overlay), [axes[across].name(), "", axes[axes.len() - 1].name()]);
        let depth = if grid.dimensions == 3 {
            format!(": the highest speed through {}", axes[1 - across].name())
        } else {
            String::new()
        };
        let title = format!("flow along {}{depth}", axes[self.axis].name());
        super::png_of(&painter.framed(&painter.pixels(|_| true), [&title, ""], &self.units)?)
    }

    pub(crate) fn write(&self, folder: &Folder, axes: &[Axis]) -> Result<()> {
        let ([velocity, pressure, both, paths], domain) = (Self::file_names(axes[self.axis]), &self.domain);
        npy::write(&folder.claim(&velocity)?, domain, &Vec::from_iter(self.velocity.iter().map(Vec::as_slice)))?;
        npy::write(&folder.claim(&pressure)?, domain, &[&self.pressure])?;
        let arrays = vtk::of_flow(&self.pressure, &self.velocity);
        let is_solid =
            |index: usize| self.pressure[index] == 0.0 && self.velocity.iter().all(|part| part[index] == 0.0);
        vtk::write_arrays(&folder.claim(&both)?, domain, self.units.length, &arrays, &is_solid)?;
        let picture = self.picture(axes)?;
        folder.write(&paths, |path| super::write_bytes(path, &picture))
    }
}
