//! Fields as NumPy arrays in C order: (y, x) or (z, y, x), then the components if there are several.

use std::path::Path;

use npyz::WriterBuilder as _;

use crate::Result;
use crate::model::Grid;

pub(crate) fn write<T: npyz::AutoSerialize>(
    path: &Path,
    grid: &Grid,
    components: usize,
    values: impl Iterator<Item = T>,
) -> Result<()> {
    let axes = grid.extents().into_iter().rev().chain((components > 1).then_some(components));
    let shape: Vec<u64> = axes.map(|extent| extent as u64).collect();
    super::write(path, |file| {
        let mut array = npyz::WriteOptions::new().default_dtype().shape(&shape).writer(file).begin_nd()?;
        array.extend(values)?;
        Ok(array.finish()?)
    })
}
