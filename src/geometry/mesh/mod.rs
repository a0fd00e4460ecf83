//! From a file's triangles to a signed distance: the surface is closed, parted into shells, and sampled.

mod distance;
mod mending;
mod shells;
mod surface;
#[cfg(test)]
pub(crate) mod tests;

pub(super) use distance::{distances, lost_area};
pub(super) use shells::{Mesh, bounds};
