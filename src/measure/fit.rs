//! Smooth surfaces through the points of an interface.

use glam::{DMat3, DVec3};
use nalgebra::{Matrix4, SMatrix, SVector, Vector4};

use super::clusters::Crossing;

/// The surface where rᵀ Q r + b·r + c is zero, with r counted from `origin`. The value is positive
/// outside the liquid, and near the surface it is close to the distance.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Quadric {
    origin: DVec3,
    quadratic: DMat3,
    linear: DVec3,
    constant: f64,
}

/// A circle in 2D.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sphere {
    pub center: DVec3,
    pub radius: f64,
}

fn mean(points: &[Crossing]) -> DVec3 {
    points.iter().map(|crossing| crossing.point).sum::<DVec3>() / points.len() as f64
}

impl Quadric {
    pub(super) fn value(&self, p: DVec3) -> f64 {
        let r = p - self.origin;
        r.dot(self.quadratic * r + self.linear) + self.constant
    }

    pub(super) fn gradient(&self, p: DVec3) -> DVec3 {
        2.0 * self.quadratic * (p - self.origin) + self.linear
    }

    /// The root mean square distance of points from the surface.
    pub(super) fn misfit(&self, points: &[Crossing]) -> f64 {
        (points.iter().map(|crossing| self.value(crossing.point).powi(2)).sum::<f64>() / points.len() as f64).sqrt()
    }

    /// For a surface from [`Quadric::sphere`] that is convex.
    pub(super) fn as_sphere(&self) -> Option<Sphere> {
        let a = self.quadratic.x_axis.x;
        let radius = (self.linear.length_squared() - 4.0 * a * self.constant).sqrt() / (2.0 * a);
        (a > 1e-6).then(|| Sphere { center: self.origin - self.linear / (2.0 * a), radius })
    }

    /// Taubin's fit, which unlike a fit of centre and radius also holds for a flat interface.
    pub(super) fn sphere(points: &[Crossing], dimensions: usize) -> Option<Self> {
        if points.len() < 2 * dimensions {
            return None;
        }
        let origin = mean(points);
        let spread =
            points.iter().map(|crossing| crossing.point.distance_squared(origin)).sum::<f64>() / points.len() as f64;
        let norm = 2.0 * spread.sqrt();
        let mut moments = Matrix4::zeros();
        for r in points.iter().map(|crossing| crossing.point - origin) {
            let row = Vector4::new(r.x, r.y, r.z, (r.length_squared() - spread) / norm);
            moments += row * row.transpose();
        }
        if dimensions == 2 {
            // Otherwise the plane of the grid itself would fit best.
            moments[(1, 1)] = moments.trace();
        }
        let eigen = moments.try_symmetric_eigen(1e-14, 200)?;
        let best = eigen.eigenvectors.column(eigen.eigenvalues.imin());
        let (a, linear) = (best[3] / norm, DVec3::new(best[0], best[1], best[2]));
        let facing: f64 =
            points.iter().map(|crossing| (2.0 * a * (crossing.point - origin) + linear).dot(crossing.outwards)).sum();
        let sign = facing.signum();
        Some(Self {
            origin,
            quadratic: DMat3::IDENTITY * a * sign,
            linear: linear * sign,
            constant: -a * spread * sign,
        })
    }

    /// A patch with its own curvature across and along a contact line on a wall with this normal.
    /// It is exact for spheres, and for cylinders along the line.
    pub(super) fn patch(points: &[Crossing], wall_normal: DVec3, dimensions: usize) -> Option<Self> {
        if points.len() < 3 * dimensions * (dimensions - 1) / 2 + 1 {
            return None;
        }
        let origin = mean(points);
        let up = points.iter().map(|crossing| crossing.outwards).sum::<DVec3>().try_normalize()?;
        let along =
            if dimensions == 2 { DVec3::Y } else { up.cross(wall_normal).normalize_or(up.any_orthonormal_vector()) };
        let across = along.cross(up);
        // The small ridge settles the terms that the points leave open, as all in y are in 2D.
        let mut moments = SMatrix::<f64, 6, 6>::identity() * 1e-6;
        let mut heights = SVector::<f64, 6>::zeros();
        for r in points.iter().map(|crossing| crossing.point - origin) {
            let (x, y, z) = (r.dot(across), r.dot(along), r.dot(up));
            let row = SVector::from([1.0, x, y, x * x + z * z, x * y, y * y]);
            moments += row * row.transpose();
            heights += row * z;
        }
        let k = moments.cholesky()?.solve(&heights);
        let frame = DMat3::from_cols(across, along, up);
        let bend = DMat3::from_cols_array(&[k[3], 0.5 * k[4], 0.0, 0.5 * k[4], k[5], 0.0, 0.0, 0.0, k[3]]);
        Some(Self {
            origin,
            quadratic: -(frame * bend * frame.transpose()),
            linear: up - k[1] * across - k[2] * along,
            constant: -k[0],
        })
    }
}
