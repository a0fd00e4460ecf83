//! What the studies of an image share: opening it, its voxels, its outside and its sides.

mod outside;
mod round_core;
mod sides;
mod solid;

pub(super) use outside::Outside;
pub use sides::Sides;
pub(super) use sides::side_drag_warning;
pub(super) use solid::{Scan, open};
