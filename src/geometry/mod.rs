//! Shapes become a signed distance, and that becomes what each scheme needs.

mod bodies;
mod body;
mod connectivity;
mod extent;
mod facet;
mod field;
mod files;
mod flood;
mod leaks;
mod liquid;
pub(crate) mod mesh;
mod pack;
mod parts;
mod pores;
mod reach;
mod region;
mod sample;
mod sets;
mod shapes;
mod solids;
#[cfg(test)]
mod tests;
mod voxels;
mod walls;

pub(crate) use bodies::{Bodies, FluidBody};
pub(crate) use extent::Extent;
pub(crate) use facet::Facet;
pub(crate) use flood::Flood;
pub(crate) use parts::Parts;
pub(crate) use pores::Pores;
pub(crate) use reach::{REACH, sampling_domain};
pub(crate) use sample::Sample;
pub(crate) use solids::{Geometry, Plate};
pub(crate) use walls::Walls;
