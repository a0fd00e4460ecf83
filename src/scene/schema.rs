//! The scene file as users write it. docs/scenes.md describes every field.

use serde::{Deserialize, Serialize};

use crate::input::{ByteOrder, Crop, Label, Reading, SampleType};
use crate::model::{Model, Scheme, WallGradient};

/// Two or three numbers, as the scene has dimensions.
pub(crate) type Coordinates = Vec<f64>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename = "Scene", deny_unknown_fields)]
pub(crate) struct Spec {
    pub size: Vec<usize>,
    #[serde(default)]
    pub units: UnitSystem,
    #[serde(default)]
    pub scheme: Scheme,
    #[serde(default)]
    pub fluids: Fluids,
    #[serde(default)]
    pub interface: Interface,
    #[serde(default)]
    pub faces: Faces,
    pub gravity: Option<Coordinates>,
    pub initial_velocity: Option<Coordinates>,
    #[serde(default)]
    pub solids: Vec<Solid>,
    #[serde(default)]
    pub initial_liquid: Vec<Shape>,
    #[serde(default)]
    pub stop: Stop,
    #[serde(default)]
    pub output: Output,
    #[serde(skip)]
    pub lines: Lines,
}

/// What a study wants of the contact lines. No file says it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Lines {
    /// Their true speed.
    #[default]
    Real,
    /// Only where they come to rest.
    Free,
    /// The slip length sets the mobility also under SI, as it did for the runs that earlier releases stored.
    ByMobility,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum UnitSystem {
    #[default]
    Lattice,
    #[serde(rename = "SI")]
    Si {
        cell_size: f64,
        time_step: Option<f64>,
        #[serde(default, skip_serializing_if = "Inertia::is_auto")]
        inertia: Inertia,
        #[serde(skip_serializing_if = "Option::is_none")]
        damping_time: Option<f64>,
    },
}

/// Whether an SI scene is run at its true densities. Higher ones lengthen the time step of a creeping flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Inertia {
    /// Both are raised as far as the flow still creeps.
    #[default]
    Auto,
    /// They are the true ones.
    Exact,
    /// Both are raised by this factor.
    Scaled(f64),
}

impl Inertia {
    fn is_auto(&self) -> bool {
        *self == Self::Auto
    }
}

/// Values are optional because their defaults hold only in lattice units.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Fluids {
    pub liquid: Fluid,
    pub ambient: Fluid,
    pub surface_tension: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Fluid {
    pub density: Option<f64>,
    pub kinematic_viscosity: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Interface {
    pub width: f64,
    pub mobility: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slip_length: Option<f64>,
    pub model: Option<Model>,
    pub sharpening: Option<f64>,
    pub relaxation_time: f64,
    pub wall_gradient: WallGradient,
}

impl Default for Interface {
    fn default() -> Self {
        Self {
            width: 4.0,
            mobility: None,
            slip_length: None,
            model: None,
            sharpening: None,
            relaxation_time: 1.0,
            wall_gradient: WallGradient::Zero,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Face {
    #[default]
    Periodic,
    Mirror,
    Wall {
        #[serde(default = "neutral_angle")]
        contact_angle: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        hysteresis: Option<Hysteresis>,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        dry: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        line_friction: Option<f64>,
    },
    Inlet {
        velocity: InletVelocity,
        phase: Phase,
    },
    Pressure {
        value: f64,
        phase: Phase,
    },
}

impl Face {
    pub(crate) fn is_open(&self) -> bool {
        matches!(self, Self::Inlet { .. } | Self::Pressure { .. })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a speed into the grid, such as 0.001, or a vector, such as [0.001, 0]")]
pub(crate) enum InletVelocity {
    Inwards(f64),
    Vector(Coordinates),
}

/// One of the two fluids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Phase {
    /// That with φ = 1.
    Liquid,
    /// That with φ = 0.
    Ambient,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Faces {
    pub x_min: Face,
    pub x_max: Face,
    pub y_min: Face,
    pub y_max: Face,
    #[serde(skip_serializing_if = "Face::is_periodic")]
    pub z_min: Face,
    #[serde(skip_serializing_if = "Face::is_periodic")]
    pub z_max: Face,
}

impl Face {
    pub(crate) fn is_periodic(&self) -> bool {
        *self == Self::Periodic
    }
}

impl Faces {
    pub(crate) const NAMES: [[&str; 2]; 3] = [["x_min", "x_max"], ["y_min", "y_max"], ["z_min", "z_max"]];

    pub(crate) fn by_axis(&self) -> [[&Face; 2]; 3] {
        [[&self.x_min, &self.x_max], [&self.y_min, &self.y_max], [&self.z_min, &self.z_max]]
    }

    pub(crate) fn all_mut(&mut self) -> [&mut Face; 6] {
        [&mut self.x_min, &mut self.x_max, &mut self.y_min, &mut self.y_max, &mut self.z_min, &mut self.z_max]
    }
}

pub(super) fn neutral_angle() -> f64 {
    90.0
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Solid {
    pub shape: Shape,
    #[serde(default = "neutral_angle")]
    pub contact_angle: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hysteresis: Option<Hysteresis>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub dry: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line_friction: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub patches: Vec<Patch>,
}

/// The part of a solid's surface that lies inside `shape` is wetted in its own way.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Patch {
    pub shape: Shape,
    #[serde(default = "neutral_angle")]
    pub contact_angle: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hysteresis: Option<Hysteresis>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub dry: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line_friction: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hysteresis {
    pub advancing: f64,
    pub receding: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Shape {
    Ball {
        center: Coordinates,
        radius: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        velocity: Option<Coordinates>,
    },
    Box {
        min: Coordinates,
        max: Coordinates,
    },
    HalfSpace {
        point: Coordinates,
        normal: Coordinates,
    },
    Cylinder {
        from: Coordinates,
        to: Coordinates,
        radius: f64,
    },
    SpherePack {
        radius: f64,
        porosity: f64,
        #[serde(default)]
        seed: u64,
    },
    Image {
        path: String,
        #[serde(default)]
        labels: Vec<Label>,
        #[serde(skip_serializing_if = "Option::is_none")]
        threshold: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        size: Option<Vec<usize>>,
        #[serde(default)]
        sample_type: SampleType,
        #[serde(default)]
        byte_order: ByteOrder,
        #[serde(default)]
        header_bytes: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        crop: Option<Crop>,
        #[serde(default = "one")]
        upscale: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        spacing: Option<Vec<f64>>,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        resample: bool,
        #[serde(default)]
        flip_y: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        offset: Option<Coordinates>,
    },
    Mesh {
        path: String,
        #[serde(default = "one")]
        scale: f64,
        #[serde(default = "origin")]
        rotation: Coordinates,
        #[serde(default = "origin")]
        offset: Coordinates,
    },
    Union(Vec<Shape>),
    Intersection(Vec<Shape>),
    Not(Box<Shape>),
}

fn one<T: From<u8>>() -> T {
    1.into()
}

fn origin() -> Coordinates {
    vec![0.0; 3]
}

impl Shape {
    pub(super) fn image(path: String, reading: Reading, offset: Option<Coordinates>) -> Self {
        let Reading {
            size,
            sample_type,
            byte_order,
            header_bytes,
            labels,
            threshold,
            crop,
            upscale,
            spacing,
            resample,
            flip_y,
            ..
        } = reading;
        Self::Image {
            path,
            labels,
            threshold,
            size,
            sample_type,
            byte_order,
            header_bytes,
            crop,
            upscale,
            spacing,
            resample,
            flip_y,
            offset,
        }
    }

    /// Of an image, and else the default.
    pub(crate) fn reading(&self) -> Reading {
        let Self::Image {
            labels,
            threshold,
            size,
            sample_type,
            byte_order,
            header_bytes,
            crop,
            upscale,
            spacing,
            resample,
            flip_y,
            ..
        } = self.clone()
        else {
            return Reading::default();
        };
        Reading {
            size,
            sample_type,
            byte_order,
            header_bytes,
            labels,
            threshold,
            crop,
            upscale,
            spacing,
            resample,
            flip_y,
            warnings: Vec::new(),
        }
    }

    fn for_each_path(&mut self, visit: &mut impl FnMut(&mut String)) {
        match self {
            Self::Image { path, .. } | Self::Mesh { path, .. } => visit(path),
            Self::Union(parts) | Self::Intersection(parts) => {
                parts.iter_mut().for_each(|part| part.for_each_path(visit))
            }
            Self::Not(inner) => inner.for_each_path(visit),
            _ => {}
        }
    }
}

impl Spec {
    pub(super) fn is_si(&self) -> bool {
        matches!(self.units, UnitSystem::Si { .. })
    }

    pub(super) fn stated_step(&self) -> Option<f64> {
        if let UnitSystem::Si { time_step, .. } = self.units { time_step } else { None }
    }

    pub(super) fn for_each_path(&mut self, visit: &mut impl FnMut(&mut String)) {
        let of_solids = self
            .solids
            .iter_mut()
            .flat_map(|solid| solid.patches.iter_mut().map(|patch| &mut patch.shape).chain([&mut solid.shape]));
        of_solids.chain(&mut self.initial_liquid).for_each(|shape| shape.for_each_path(visit));
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Stop {
    pub steps: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    pub angle_tolerance: f64,
    pub at_breakthrough: bool,
}

impl Default for Stop {
    fn default() -> Self {
        Self { steps: None, time: None, angle_tolerance: 0.05, at_breakthrough: false }
    }
}

/// What frames are written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Format {
    /// Slices of φ.
    Png,
    /// φ, the pressure and the velocity as NumPy arrays.
    Npy,
    /// The same for ParaView.
    Vtk,
    /// The slices, and an animation of them.
    Gif,
}

/// An axis of the grid. The last points up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub enum Axis {
    /// The first, along which arrays run fastest.
    X,
    /// The second.
    Y,
    /// The third, in 3D.
    Z,
}

impl Axis {
    pub(crate) const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    pub(crate) fn name(self) -> &'static str {
        ["x", "y", "z"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Slice {
    pub axis: Axis,
    pub at: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Output {
    pub every: u64,
    pub sample_every: Option<u64>,
    pub formats: Vec<Format>,
    pub slices: Vec<Slice>,
    pub checkpoint_every: Option<u64>,
}

impl Default for Output {
    fn default() -> Self {
        Self {
            every: 50_000,
            sample_every: None,
            formats: vec![Format::Png],
            slices: Vec::new(),
            checkpoint_every: None,
        }
    }
}
