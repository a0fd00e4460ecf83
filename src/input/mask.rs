//! The chosen voxels of an image, and where they lie in a grid.

use super::{Spacing, Volume};
use crate::model::Grid;
use crate::team::Team;
use crate::{Result, parallel};

/// Is worked out one layer at a time, x fastest. A 2D mask has one layer.
pub(crate) struct Mask {
    pub size: [usize; 3],
    /// Of the voxels that it was made from, if their file states it.
    pub spacing: Option<Spacing>,
    /// For a slice that was stored across x or y and has been laid flat, that axis.
    pub thin_axis: Option<usize>,
    pub(super) layer: Box<dyn Fn(usize) -> Result<Vec<bool>> + Send + Sync>,
}

impl Mask {
    /// With the rows of each layer in reverse.
    pub(super) fn flipped(self) -> Self {
        let (width, layer) = (self.size[0], self.layer);
        let flipped = move |z| Ok(layer(z)?.rchunks(width).flatten().copied().collect());
        Self { layer: Box::new(flipped), ..self }
    }

    /// Two numbers for a single layer, else three.
    pub(crate) fn extents(&self) -> Vec<usize> {
        Volume::extents_of(self.size)
    }

    pub(crate) fn layer(&self, z: usize) -> Result<Vec<bool>> {
        (self.layer)(z)
    }

    /// For each layer across each axis, how many of its cells are not chosen. Each member reads a part.
    pub(crate) fn sections(&self, team: &Team) -> Result<[Vec<usize>; 3]> {
        let [width, height, depth] = self.size;
        let of_layer = |z: usize| {
            let mut counts = [vec![0; width], vec![0; height]];
            for (index, _) in self.layer(z)?.into_iter().enumerate().filter(|(_, is_chosen)| !is_chosen) {
                counts[0][index % width] += 1;
                counts[1][index / width] += 1;
            }
            Ok(counts)
        };
        let own = parallel::map(team.rank * depth / team.size..(team.rank + 1) * depth / team.size, of_layer);
        let own = own.into_iter().collect::<Result<Vec<_>>>()?;
        let across =
            |axis: usize| (0..self.size[axis]).map(|at| own.iter().map(|counts| counts[axis][at]).sum()).collect();
        let layers = own.iter().map(|[columns, _]| columns.iter().sum()).collect();
        Ok([team.all_sum(across(0)), team.all_sum(across(1)), team.join(layers)])
    }

    /// For each cell that a grid of the mask's own size holds.
    pub(crate) fn on(&self, grid: &Grid) -> Result<Vec<bool>> {
        self.placed(grid, [0; 3])
    }

    /// For each cell that the grid holds, with the first voxel at `corner` and nothing beyond the mask.
    /// A single layer is drawn out through the whole depth.
    pub(crate) fn placed(&self, grid: &Grid, corner: [usize; 3]) -> Result<Vec<bool>> {
        let [width, height, depth] = self.size;
        let only = (depth == 1).then(|| (self.layer)(0)).transpose()?;
        let mut inside = vec![false; grid.cells()];
        let filled = parallel::map(inside.chunks_mut(grid.plane()).zip(grid.planes()), |(cells, plane)| {
            let z = plane.wrapping_sub(corner[2]);
            let read = (only.is_none() && z < depth).then(|| (self.layer)(z)).transpose()?;
            let Some(layer) = only.as_ref().or(read.as_ref()) else { return Ok(()) };
            for (row, cells) in cells.chunks_mut(grid.size[0]).enumerate() {
                let y = if grid.dimensions == 2 { plane } else { row }.wrapping_sub(corner[1]);
                if y < height {
                    cells[corner[0]..][..width].copy_from_slice(&layer[y * width..][..width]);
                }
            }
            Ok(())
        });
        filled.into_iter().collect::<Result<()>>().map(|()| inside)
    }
}
