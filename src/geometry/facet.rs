//! A point of a surface.

use glam::DVec3;

/// A point of a primitive's surface, seen from a point near it.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Facet {
    /// From the surface to the point, along `normal`.
    pub distance: f64,
    pub normal: DVec3,
    /// 0 on a plane and 1/R on a ball; `None` on any other surface.
    pub curvature: Option<f64>,
}
