//! drops.csv and forces.csv: a row for each drop and for each solid, at every sample.

use serde::{Deserialize, Serialize};

use super::series::{Row, Series};
use super::{Folder, names};
use crate::Result;
use crate::measure::Droplet;

/// A rock may hold thousands of drops.
pub(crate) const MOST_DROPS: usize = 256;

/// The bytes of each table that a checkpoint vouches for.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Lengths([u64; 2]);

pub(crate) struct Details {
    drops: Series,
    forces: Option<Series>,
    dimensions: usize,
}

/// A name that ends in * stands for a column along each axis.
fn columns(names: &str, dimensions: usize) -> Vec<String> {
    let spelt_out = |name: &str| match name.strip_suffix('*') {
        Some(stem) => ["x", "y", "z"][..dimensions].iter().map(|axis| format!("{stem}{axis}")).collect(),
        None => vec![name.to_owned()],
    };
    names.split(' ').flat_map(spelt_out).collect()
}

impl Details {
    pub(crate) fn open(folder: &Folder, Lengths(bytes): Lengths, dimensions: usize, has_forces: bool) -> Result<Self> {
        let open = |name, bytes, names| Series::open(&folder.claim(name)?, bytes, &columns(names, dimensions));
        let of_drops =
            "step time drop volume * velocity_* height width wetted_area contact_angle smallest_angle largest_angle";
        Ok(Self {
            drops: open(names::DROPS, bytes[0], of_drops)?,
            forces: has_forces.then(|| open(names::FORCES, bytes[1], "step time solid force_*")).transpose()?,
            dimensions,
        })
    }

    pub(crate) fn append(&mut self, row: &Row) -> Result<()> {
        let (step, time, dimensions) = (row.step, row.time, self.dimensions);
        let of_drop = |(number, drop): (usize, &Droplet)| {
            let velocity = Vec::from_iter((0..dimensions).map(|axis| drop.velocity.get(axis).copied()));
            let Droplet { height, width, wetted_area, contact_angle, smallest_angle, largest_angle, .. } = *drop;
            let shape = [height, width, wetted_area, contact_angle, smallest_angle, largest_angle];
            (step, time, number, drop.volume, drop.centroid.clone(), velocity, shape)
        };
        self.drops.append(row.droplets.iter().enumerate().map(of_drop))?;
        let forces = row.forces.iter().map(|force| (step, time, &force.solid, &force.force));
        self.forces.as_mut().map_or(Ok(()), |table| table.append(forces))
    }

    /// Puts the rows on the disk.
    pub(crate) fn sync(&mut self) -> Result<Lengths> {
        Ok(Lengths([self.drops.sync()?, self.forces.as_mut().map_or(Ok(0), Series::sync)?]))
    }
}
