//! Shapes in lattice units, with a distance that is negative inside.

use std::sync::Arc;

use glam::DVec3;

use super::facet::Facet;
use super::field::Field;
use super::reach::ON_SURFACE;

#[derive(Clone, Debug)]
pub(crate) enum Region {
    Ball {
        center: DVec3,
        radius: f64,
    },
    Box {
        min: DVec3,
        max: DVec3,
    },
    HalfSpace {
        point: DVec3,
        normal: DVec3,
    },
    Cylinder {
        middle: DVec3,
        axis: DVec3,
        half_length: f64,
        radius: f64,
    },
    Voxels(Arc<Field>),
    Mesh(Arc<Field>),
    Union(Vec<Region>),
    Intersection(Vec<Region>),
    Not(Box<Region>),
    /// A region and a box around it, which lets distant points skip it.
    Bounded {
        min: DVec3,
        max: DVec3,
        inner: Box<Region>,
    },
}

fn box_distance(min: DVec3, max: DVec3, p: DVec3) -> f64 {
    let beyond = (min - p).max(p - max);
    beyond.max(DVec3::ZERO).length() + beyond.max_element().min(0.0)
}

impl Region {
    /// A union that stays quick with thousands of parts, by halving them into a tree of boxes.
    pub(super) fn union(mut parts: Vec<Self>) -> Self {
        if parts.len() <= 4 {
            return Self::Union(parts);
        }
        let (min, max) = Self::bounds_of(&parts);
        let axis = (max - min).max_position();
        let middle = |part: &Self| (part.bounds().0 + part.bounds().1)[axis];
        parts.sort_by(|a, b| middle(a).total_cmp(&middle(b)));
        let upper = parts.split_off(parts.len() / 2);
        Self::Bounded { min, max, inner: Box::new(Self::Union(vec![Self::union(parts), Self::union(upper)])) }
    }

    /// Whether any part of it is known only at the nodes.
    pub(super) fn is_sampled(&self) -> bool {
        match self {
            Self::Voxels(_) | Self::Mesh(_) => true,
            Self::Union(parts) | Self::Intersection(parts) => parts.iter().any(Self::is_sampled),
            Self::Not(inner) | Self::Bounded { inner, .. } => inner.is_sampled(),
            _ => false,
        }
    }

    pub(super) fn for_each_field(&mut self, visit: &mut impl FnMut(&mut Arc<Field>)) {
        match self {
            Self::Voxels(field) | Self::Mesh(field) => visit(field),
            Self::Union(parts) | Self::Intersection(parts) => {
                parts.iter_mut().for_each(|part| part.for_each_field(visit))
            }
            Self::Not(inner) | Self::Bounded { inner, .. } => inner.for_each_field(visit),
            _ => {}
        }
    }

    fn bounds_of(parts: &[Self]) -> (DVec3, DVec3) {
        parts
            .iter()
            .map(Self::bounds)
            .fold((DVec3::MAX, DVec3::MIN), |(min, max), (low, high)| (min.min(low), max.max(high)))
    }

    fn bounds(&self) -> (DVec3, DVec3) {
        match self {
            Self::Ball { center, radius } => (center - radius, center + radius),
            Self::Box { min, max } | Self::Bounded { min, max, .. } => (*min, *max),
            Self::Cylinder { middle, axis, half_length, radius } => {
                let extent = axis.abs() * half_length + radius;
                (middle - extent, middle + extent)
            }
            Self::Union(parts) => Self::bounds_of(parts),
            Self::Intersection(parts) => parts[0].bounds(),
            Self::HalfSpace { .. } | Self::Not(_) | Self::Voxels(_) | Self::Mesh(_) => {
                (DVec3::splat(-1e30), DVec3::splat(1e30))
            }
        }
    }

    /// Has the right sign, and is never larger than the true distance. Within `reach` it is exact
    /// for a primitive; where parts meet it may see a surface that another part covers.
    pub(super) fn bound(&self, p: DVec3, reach: f64) -> f64 {
        match self {
            Self::Ball { center, radius } => p.distance(*center) - radius,
            Self::Box { min, max } => box_distance(*min, *max, p),
            Self::HalfSpace { point, normal } => (p - point).dot(*normal),
            Self::Cylinder { middle, axis, half_length, radius } => {
                let radial = (p - middle).reject_from_normalized(*axis).length() - radius;
                let axial = (p - middle).dot(*axis).abs() - half_length;
                radial.max(0.0).hypot(axial.max(0.0)) + radial.max(axial).min(0.0)
            }
            Self::Union(parts) => parts.iter().map(|part| part.bound(p, reach)).fold(f64::INFINITY, f64::min),
            Self::Intersection(parts) => {
                parts.iter().map(|part| part.bound(p, reach)).fold(f64::NEG_INFINITY, f64::max)
            }
            Self::Voxels(field) | Self::Mesh(field) => field.at(p),
            Self::Not(inner) => -inner.bound(p, reach),
            Self::Bounded { min, max, inner } => match box_distance(*min, *max, p) {
                outside if outside > reach => outside,
                _ => inner.bound(p, reach),
            },
        }
    }

    /// Like asking for the sign of [`Region::bound`], but done at the first part that decides it.
    pub(super) fn contains(&self, p: DVec3) -> bool {
        match self {
            Self::Union(parts) => parts.iter().any(|part| part.contains(p)),
            Self::Bounded { min, max, inner } => {
                (min - p).max(p - max).max_element() <= ON_SURFACE && inner.contains(p)
            }
            _ => self.bound(p, 1.0) <= ON_SURFACE,
        }
    }

    /// The nearest point on each face of each primitive within `reach`, covered or not.
    pub(super) fn facets(&self, p: DVec3, reach: f64, found: &mut Vec<Facet>) {
        let mut add = |distance: f64, normal: DVec3, curvature: Option<f64>| {
            found.extend((distance.abs() < reach).then_some(Facet { distance, normal, curvature }));
        };
        match self {
            Self::Ball { center, radius } => {
                add(p.distance(*center) - radius, (p - center).normalize_or(DVec3::Z), Some(radius.recip()))
            }
            Self::HalfSpace { point, normal } => add((p - point).dot(*normal), *normal, Some(0.0)),
            Self::Box { min, max } => match (p - p.clamp(*min, *max)).try_normalize() {
                Some(outwards) => add(box_distance(*min, *max, p), outwards, Some(0.0)),
                None => {
                    for (axis, normal) in DVec3::AXES.into_iter().enumerate() {
                        add(min[axis] - p[axis], -normal, Some(0.0));
                        add(p[axis] - max[axis], normal, Some(0.0));
                    }
                }
            },
            Self::Cylinder { middle, axis, half_length, radius } => {
                let (across, along) = ((p - middle).reject_from_normalized(*axis), (p - middle).dot(*axis));
                // The fallback lies in the x–z plane, as a 2D scene needs.
                let outwards = across.normalize_or(axis.cross(DVec3::Y).normalize_or(DVec3::X));
                let (radial, axial) = (across.length() - radius, along.abs() - half_length);
                let endwards = axis * along.signum();
                match (outwards * radial.max(0.0) + endwards * axial.max(0.0)).try_normalize() {
                    Some(normal) => add(radial.max(0.0).hypot(axial.max(0.0)), normal, None),
                    None => {
                        add(radial, outwards, None);
                        add(axial, endwards, Some(0.0));
                    }
                }
            }
            Self::Union(parts) | Self::Intersection(parts) => {
                parts.iter().for_each(|part| part.facets(p, reach, found))
            }
            // A body samples any region with such a part at the nodes, and asks for no facets.
            Self::Voxels(_) | Self::Mesh(_) => {}
            Self::Not(inner) => inner.facets(p, reach, found),
            Self::Bounded { min, max, inner } => {
                if box_distance(*min, *max, p) <= reach {
                    inner.facets(p, reach, found);
                }
            }
        }
    }
}
