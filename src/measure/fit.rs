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

/// Fewer points would not settle the terms for the bend of the contact line.
const ENOUGH_TO_BEND: usize = 50;
/// It settles the terms that the points leave open, as all in y are in 2D.
const RIDGE: f64 = 1e-6;

/// Of the height z over a patch, with x across the contact line and y along it. The last three let the section
/// follow a bend of the line.
fn terms(DVec3 { x, y, z }: DVec3) -> SVector<f64, 9> {
    SVector::from([1.0, x, y, x * x + z * z, x * y, y * y, z * y * y, x * y * y, y.powi(4)])
}

fn plain_patch(points: &[DVec3]) -> Option<SVector<f64, 6>> {
    let (mut moments, mut heights) = (SMatrix::<f64, 6, 6>::identity() * RIDGE, SVector::<f64, 6>::zeros());
    for &point in points {
        let row: SVector<f64, 6> = terms(point).fixed_rows::<6>(0).into();
        moments += row * row.transpose();
        heights += row * point.z;
    }
    Some(moments.cholesky()?.solve(&heights))
}

/// The first six terms of a fit with all, which are those that count in its middle.
///
/// The scatter of z would count on both sides of a least-squares fit, and flatten it. So each round weighs the points
/// by their terms on the surface of the round before.
fn bent_patch(points: &[DVec3]) -> Option<SVector<f64, 6>> {
    let mut k = SVector::<f64, 9>::zeros();
    for round in 0..4 {
        let (mut moments, mut heights) = (SMatrix::<f64, 9, 9>::identity() * RIDGE, SVector::<f64, 9>::zeros());
        for &point in points {
            let excess = |p: DVec3| p.z - terms(p).dot(&k);
            let gradient =
                DVec3::from_array(DVec3::AXES.map(|axis| (excess(point + 1e-4 * axis) - excess(point)) / 1e-4));
            let back = if round == 0 { DVec3::ZERO } else { excess(point) * gradient / gradient.length_squared() };
            let weights = terms(point - back.clamp_length_max(1.0));
            moments += weights * terms(point).transpose();
            heights += weights * point.z;
        }
        k = moments.lu().solve(&heights).filter(|k| k.iter().all(|term| term.is_finite()))?;
    }
    Some(k.fixed_rows::<6>(0).into())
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

    /// The part of the misfit that is another curvature, and not the scatter of the points.
    pub(super) fn bias(&self, points: &[Crossing]) -> f64 {
        let (mut moments, mut products) = (SMatrix::<f64, 10, 10>::zeros(), SVector::<f64, 10>::zeros());
        let size = points.iter().map(|crossing| crossing.point.distance(self.origin)).fold(1.0, f64::max);
        for point in points.iter().map(|crossing| crossing.point) {
            // At the point itself these terms would add up to its distance from the surface.
            let (value, gradient) = (self.value(point), self.gradient(point));
            let DVec3 { x, y, z } =
                (point - value * gradient / gradient.length_squared().max(1e-9) - self.origin) / size;
            let row =
                SVector::from([1.0, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x]) / (points.len() as f64).sqrt();
            moments += row * row.transpose();
            products += row * value / (points.len() as f64).sqrt();
        }
        let solved = (moments + SMatrix::identity() * 1e-5).cholesky().map(|moments| moments.solve(&products));
        solved.map_or(0.0, |terms| terms.dot(&products).max(0.0).sqrt())
    }

    /// The share of the points at which the interface faces the other way along an axis, as a saddle does from a sphere.
    pub(super) fn contrary_fraction(&self, points: &[Crossing]) -> f64 {
        let is_contrary = |crossing: &&Crossing| self.gradient(crossing.point).dot(crossing.outwards) < -0.1;
        points.iter().filter(is_contrary).count() as f64 / points.len() as f64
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
        let local = |r: DVec3| DVec3::new(r.dot(across), r.dot(along), r.dot(up));
        let points: Vec<_> = points.iter().map(|crossing| local(crossing.point - origin)).collect();
        let k = if dimensions == 3 && points.len() >= ENOUGH_TO_BEND {
            bent_patch(&points)?
        } else {
            plain_patch(&points)?
        };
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
