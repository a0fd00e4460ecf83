//! The shapes, solids and faces that a scene is built from.

use std::path::Path;

use super::schema::{self, Hysteresis, InletVelocity, Patch, Phase};
use super::source::Arrays;
use crate::input::Image;

/// A region of space. It is cut to the grid, and does not wrap round.
#[derive(Clone, Debug)]
pub struct Shape {
    pub(super) spec: schema::Shape,
    pub(super) arrays: Arrays,
}

/// A scene from a file would take a relative path from that file's folder.
fn from_working_directory(path: &Path) -> String {
    std::path::absolute(path).unwrap_or(path.to_owned()).to_string_lossy().into_owned()
}

impl Shape {
    fn of(spec: schema::Shape) -> Self {
        Self { spec, arrays: Arrays::new() }
    }

    /// A disc in 2D.
    pub fn ball(center: impl Into<Vec<f64>>, radius: f64) -> Self {
        Self::of(schema::Shape::Ball { center: center.into(), radius, velocity: None })
    }

    /// The `Box` of a scene file, between two corners.
    pub fn cuboid(min: impl Into<Vec<f64>>, max: impl Into<Vec<f64>>) -> Self {
        Self::of(schema::Shape::Box { min: min.into(), max: max.into() })
    }

    /// The normal points out of the shape.
    pub fn half_space(point: impl Into<Vec<f64>>, normal: impl Into<Vec<f64>>) -> Self {
        Self::of(schema::Shape::HalfSpace { point: point.into(), normal: normal.into() })
    }

    /// Between the centres of its two ends. A strip in 2D.
    pub fn cylinder(from: impl Into<Vec<f64>>, to: impl Into<Vec<f64>>, radius: f64) -> Self {
        Self::of(schema::Shape::Cylinder { from: from.into(), to: to.into(), radius })
    }

    /// Overlapping balls at random places. A seed always gives the same pack.
    pub fn sphere_pack(radius: f64, porosity: f64, seed: u64) -> Self {
        Self::of(schema::Shape::SpherePack { radius, porosity, seed })
    }

    /// The chosen voxels of an image that is as large as the grid.
    pub fn image(image: Image) -> Self {
        Self::placed(image, None)
    }

    /// The chosen voxels of a smaller image, whose first corner lies at `offset`.
    pub fn image_at(image: Image, offset: impl Into<Vec<f64>>) -> Self {
        Self::placed(image, Some(offset.into()))
    }

    fn placed(Image { path, array, reading, .. }: Image, offset: Option<Vec<f64>>) -> Self {
        let path = if array.is_some() { path.to_string_lossy().into_owned() } else { from_working_directory(&path) };
        let arrays = array.map(|array| (path.clone(), array)).into_iter().collect();
        Self { spec: schema::Shape::image(path, reading, offset), arrays }
    }

    /// A closed mesh in an STL, OBJ or PLY file. It is scaled, turned about x, y and z by degrees, and moved.
    pub fn mesh(path: impl AsRef<Path>, scale: f64, rotation: [f64; 3], offset: [f64; 3]) -> Self {
        let path = from_working_directory(path.as_ref());
        Self::of(schema::Shape::Mesh { path, scale, rotation: rotation.into(), offset: offset.into() })
    }

    /// What lies in any of the parts.
    pub fn union(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(parts, schema::Shape::Union)
    }

    /// What lies in all of the parts.
    pub fn intersection(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(parts, schema::Shape::Intersection)
    }

    fn joined(parts: impl IntoIterator<Item = Self>, join: fn(Vec<schema::Shape>) -> schema::Shape) -> Self {
        let (specs, arrays): (Vec<_>, Vec<_>) = parts.into_iter().map(|part| (part.spec, part.arrays)).unzip();
        Self { spec: join(specs), arrays: arrays.into_iter().flatten().collect() }
    }
}

/// `!shape` is all that lies outside it.
impl std::ops::Not for Shape {
    type Output = Self;

    fn not(self) -> Self {
        Self { spec: schema::Shape::Not(Box::new(self.spec)), arrays: self.arrays }
    }
}

/// A shape that the fluids cannot enter, and how they wet it.
#[derive(Clone, Debug)]
pub struct Solid {
    pub(super) spec: schema::Solid,
    pub(super) arrays: Arrays,
}

impl Solid {
    /// With one angle all over.
    pub fn new(shape: Shape, contact_angle: f64) -> Self {
        let spec = schema::Solid {
            shape: shape.spec,
            contact_angle,
            hysteresis: None,
            dry: false,
            line_friction: None,
            patches: Vec::new(),
        };
        Self { spec, arrays: shape.arrays }
    }

    /// One that the liquid never wets.
    pub fn dry(shape: Shape) -> Self {
        let mut solid = Self::new(shape, schema::neutral_angle());
        solid.spec.dry = true;
        solid
    }

    /// Holds contact lines between two angles. The contact angle is then that which it starts with.
    pub fn hysteresis(mut self, advancing: f64, receding: f64) -> Self {
        self.spec.hysteresis = Some(Hysteresis { advancing, receding });
        self
    }

    /// Adds a measured friction ζ of moving contact lines, as in σ (cos θ_e − cos θ) = ζU.
    pub fn line_friction(mut self, friction: f64) -> Self {
        self.spec.line_friction = Some(friction);
        self
    }

    /// Gives another angle to the part of its surface inside a shape. Where patches overlap, the later counts.
    pub fn patch(self, shape: Shape, contact_angle: f64) -> Self {
        self.patch_of(Self::new(shape, contact_angle))
    }

    /// The same with the shape and the surface of another solid, which may be dry or have hysteresis.
    pub fn patch_of(mut self, other: Self) -> Self {
        let schema::Solid { shape, contact_angle, hysteresis, dry, line_friction, patches } = other.spec;
        let within =
            |patch: Patch| Patch { shape: schema::Shape::Intersection(vec![shape.clone(), patch.shape]), ..patch };
        self.spec.patches.push(Patch { shape: shape.clone(), contact_angle, hysteresis, dry, line_friction });
        self.spec.patches.extend(patches.into_iter().map(within));
        self.arrays.extend(other.arrays);
        self
    }
}

/// What a face of the grid does.
#[derive(Clone, Debug, PartialEq)]
pub struct Face(pub(super) schema::Face);

impl Face {
    /// Joins the opposite face, which must be periodic too. This is the default.
    pub fn periodic() -> Self {
        Self(schema::Face::Periodic)
    }

    /// A plane of symmetry.
    pub fn mirror() -> Self {
        Self(schema::Face::Mirror)
    }

    /// With no slip.
    pub fn wall(contact_angle: f64) -> Self {
        Self(schema::Face::Wall { contact_angle, hysteresis: None, dry: false, line_friction: None })
    }

    /// A wall that starts with the first angle, and holds contact lines between the other two.
    pub fn wall_with_hysteresis(contact_angle: f64, advancing: f64, receding: f64) -> Self {
        Self(schema::Face::Wall {
            contact_angle,
            hysteresis: Some(Hysteresis { advancing, receding }),
            dry: false,
            line_friction: None,
        })
    }

    /// A wall that the liquid never wets.
    pub fn dry_wall() -> Self {
        Self(schema::Face::Wall {
            contact_angle: schema::neutral_angle(),
            hysteresis: None,
            dry: true,
            line_friction: None,
        })
    }

    /// Gives a wall a [`Solid::line_friction`]. No other face has contact lines, and none is changed by it.
    pub fn line_friction(mut self, friction: f64) -> Self {
        if let schema::Face::Wall { line_friction, .. } = &mut self.0 {
            *line_friction = Some(friction);
        }
        self
    }

    /// Lets `phase` in at a speed straight into the grid.
    pub fn inlet(speed: f64, phase: Phase) -> Self {
        Self(schema::Face::Inlet { velocity: InletVelocity::Inwards(speed), phase })
    }

    /// Lets `phase` in at a velocity in any direction.
    pub fn slanted_inlet(velocity: impl Into<Vec<f64>>, phase: Phase) -> Self {
        Self(schema::Face::Inlet { velocity: InletVelocity::Vector(velocity.into()), phase })
    }

    /// Holds a pressure. Either fluid may leave, and `phase` is what enters.
    pub fn pressure(value: f64, phase: Phase) -> Self {
        Self(schema::Face::Pressure { value, phase })
    }
}
