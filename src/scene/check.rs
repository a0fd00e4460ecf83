//! Refuses values that parse but make no sense.

use super::schema::{Face, Faces, Hysteresis, Inertia, InletVelocity, Shape, Spec, UnitSystem};
use super::surface::Surface;
use crate::model::{Model, Scheme, WallGradient};

const MAX_EXTENT: usize = 65_536;
const MAX_CELLS: usize = 1 << 36;
/// In cells. Beyond it, coordinates would lose the precision that surfaces are found with.
const MAX_COORDINATE: f64 = 1e7;

pub(super) struct Mistake {
    pub path: String,
    pub cause: String,
}

pub(super) type Checked<T = ()> = Result<T, Mistake>;

pub(super) fn require(holds: bool, path: &str, cause: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(Mistake { path: path.to_owned(), cause: cause() }) }
}

pub(super) fn positive(value: f64, path: &str) -> Checked {
    require(value > 0.0 && value.is_finite(), path, || format!("must be a number above zero, but is {value:?}"))
}

pub(super) fn within(value: f64, low: f64, high: f64, path: &str) -> Checked {
    require((low..=high).contains(&value), path, || format!("must be from {low:?} to {high:?}, but is {value:?}"))
}

pub(super) fn angle(degrees: f64, path: &str) -> Checked {
    require((0.0..=180.0).contains(&degrees), path, || format!("must be from 0 to 180 degrees, but is {degrees:?}"))
}

pub(super) struct Checker {
    pub dimensions: usize,
    pub cell_size: f64,
}

pub(super) fn check(spec: &Spec) -> Checked {
    size(&spec.size)?;
    let mut checker = Checker { dimensions: spec.size.len(), cell_size: 1.0 };
    if let UnitSystem::Si { cell_size, time_step, inertia, damping_time } = spec.units {
        positive(cell_size, "units.cell_size")?;
        time_step.map_or(Ok(()), |step| positive(step, "units.time_step"))?;
        damping_time.map_or(Ok(()), |time| positive(time, "units.damping_time"))?;
        if let Inertia::Scaled(scale) = inertia {
            within(scale, 1.0, 1e30, "units.inertia")?;
        }
        checker.cell_size = cell_size;
    }
    interface(spec)?;
    checker.faces(&spec.faces, spec.scheme)?;
    for (name, vector) in [("gravity", &spec.gravity), ("initial_velocity", &spec.initial_velocity)] {
        vector.as_ref().map_or(Ok(()), |vector| checker.vector(vector, name))?;
    }
    for (i, solid) in spec.solids.iter().enumerate() {
        checker.shape(&solid.shape, &format!("solids[{i}].shape"))?;
        for (j, patch) in solid.patches.iter().enumerate() {
            checker.shape(&patch.shape, &format!("solids[{i}].patches[{j}].shape"))?;
        }
    }
    spec.surfaces().into_iter().try_for_each(|(path, own)| surface(own, spec.scheme, &path))?;
    for (i, shape) in spec.initial_liquid.iter().enumerate() {
        checker.liquid(shape, &format!("initial_liquid[{i}]"))?;
    }
    within(spec.stop.angle_tolerance, 0.0, 180.0, "stop.angle_tolerance")?;
    spec.stop.time.map_or(Ok(()), |time| positive(time, "stop.time"))?;
    checker.output(spec)
}

fn surface(surface: Surface, scheme: Scheme, path: &str) -> Checked {
    let Surface { contact_angle, hysteresis, dry, line_friction } = surface;
    let (field, is_cut) = (|name: &str| format!("{path}.{name}"), scheme == Scheme::CutCell);
    angle(contact_angle, &field("contact_angle"))?;
    require(!dry || is_cut, &field("dry"), || "needs `scheme: CutCell`".to_owned())?;
    for (name, is_given) in [("hysteresis", hysteresis.is_some()), ("line_friction", line_friction.is_some())] {
        require(!is_given || is_cut, &field(name), || "needs `scheme: CutCell`".to_owned())?;
        require(!is_given || !dry, &field(name), || {
            "a dry surface has no contact line; leave one of the two out".to_owned()
        })?;
    }
    line_friction.map_or(Ok(()), |friction| within(friction, 0.0, 1e12, &field("line_friction")))?;
    let Some(Hysteresis { advancing, receding }) = hysteresis else { return Ok(()) };
    angle(advancing, &field("hysteresis.advancing"))?;
    angle(receding, &field("hysteresis.receding"))?;
    require(receding <= advancing, &field("hysteresis.receding"), || {
        format!("is {receding:?}, which is above the advancing angle of {advancing:?}; are the two exchanged?")
    })
}

fn size(size: &[usize]) -> Checked {
    require(matches!(size.len(), 2 | 3), "size", || {
        format!("needs two numbers for 2D or three for 3D, but has {}", size.len())
    })?;
    for (i, extent) in size.iter().enumerate() {
        require((2..=MAX_EXTENT).contains(extent), &format!("size[{i}]"), || {
            format!("must be from 2 to {MAX_EXTENT} cells, but is {extent}")
        })?;
    }
    require(size.iter().product::<usize>() <= MAX_CELLS, "size", || {
        format!("has more than the limit of {MAX_CELLS} cells (4096³)")
    })
}

fn interface(spec: &Spec) -> Checked {
    let interface = &spec.interface;
    within(interface.width, 1.0, 100.0, "interface.width")?;
    if let Some(length) = interface.slip_length {
        positive(length, "interface.slip_length")?;
        require(spec.scheme == Scheme::CutCell, "interface.slip_length", || "needs `scheme: CutCell`".to_owned())?;
        require(spec.advancing_angle().is_some(), "interface.slip_length", || {
            "needs a solid or a wall that the liquid can wet".to_owned()
        })?;
    }
    let tau = interface.relaxation_time;
    require(tau > 0.5 && tau <= 100.0, "interface.relaxation_time", || {
        format!("must be above 0.5 and at most 100, but is {tau:?}")
    })?;
    let only_paper = || "applies only to `scheme: Paper`; leave it out or change the scheme".to_owned();
    let paper = spec.scheme == Scheme::Paper;
    require(!paper || interface.model != Some(Model::Immiscible), "interface.model", || {
        "Immiscible needs `scheme: CutCell`".to_owned()
    })?;
    interface.sharpening.map_or(Ok(()), |rate| within(rate, 0.0, 0.1, "interface.sharpening"))?;
    require(paper || tau == 1.0, "interface.relaxation_time", only_paper)?;
    require(paper || interface.wall_gradient == WallGradient::Zero, "interface.wall_gradient", only_paper)
}

impl Checker {
    pub(super) fn vector(&self, vector: &[f64], path: &str) -> Checked {
        let d = self.dimensions;
        require(vector.len() == d, path, || format!("needs {d} numbers, as `size` has, but has {}", vector.len()))?;
        require(vector.iter().all(|x| x.is_finite()), path, || format!("must be finite, but is {vector:?}"))
    }

    pub(super) fn point(&self, point: &[f64], path: &str) -> Checked {
        self.vector(point, path)?;
        let near = point.iter().all(|x| x.abs() <= MAX_COORDINATE * self.cell_size);
        require(near, path, || format!("must lie within {MAX_COORDINATE:e} cells of the origin, but is {point:?}"))
    }

    fn length(&self, length: f64, path: &str) -> Checked {
        positive(length, path)?;
        require(length <= MAX_COORDINATE * self.cell_size, path, || format!("must be at most {MAX_COORDINATE:e} cells"))
    }

    fn faces(&self, faces: &Faces, scheme: Scheme) -> Checked {
        for (axis, (pair, names)) in faces.by_axis().into_iter().zip(Faces::NAMES).enumerate() {
            for side in 0..2 {
                let (face, path) = (pair[side], format!("faces.{}", names[side]));
                require(face.is_periodic() || axis < self.dimensions, &path, || {
                    "a 2D scene has only x and y faces".to_owned()
                })?;
                require(face.is_periodic() || !pair[1 - side].is_periodic(), &path, || {
                    format!(
                        "the opposite face is periodic, which takes both; add {}: Mirror or a Wall",
                        names[1 - side]
                    )
                })?;
                match face {
                    Face::Inlet { velocity: InletVelocity::Vector(vector), .. } => {
                        self.vector(vector, &format!("{path}.velocity"))?
                    }
                    Face::Inlet { velocity: InletVelocity::Inwards(speed), .. } => {
                        within(*speed, -1e12, 1e12, &format!("{path}.velocity"))?
                    }
                    Face::Pressure { value, .. } => within(*value, -1e12, 1e12, &format!("{path}.value"))?,
                    Face::Periodic | Face::Mirror | Face::Wall { .. } => {}
                }
                require(!face.is_open() || scheme == Scheme::CutCell, &path, || {
                    "an open face needs `scheme: CutCell`".to_owned()
                })?;
            }
        }
        Ok(())
    }

    fn liquid(&self, shape: &Shape, path: &str) -> Checked {
        let Shape::Ball { center, radius, velocity: Some(velocity) } = shape else { return self.shape(shape, path) };
        self.vector(velocity, &format!("{path}.velocity"))?;
        self.shape(&Shape::Ball { center: center.clone(), radius: *radius, velocity: None }, path)
    }

    fn shape(&self, shape: &Shape, path: &str) -> Checked {
        let field = |name: &str| format!("{path}.{name}");
        match shape {
            Shape::Ball { center, radius, velocity } => {
                require(velocity.is_none(), &field("velocity"), || {
                    "only a Ball that stands directly in `initial_liquid` can move".to_owned()
                })?;
                self.point(center, &field("center"))?;
                self.length(*radius, &field("radius"))
            }
            Shape::Box { min, max } => {
                self.point(min, &field("min"))?;
                self.point(max, &field("max"))?;
                let ordered = min.iter().zip(max).all(|(low, high)| low < high);
                require(ordered, &field("max"), || format!("must be above min {min:?} on every axis, but is {max:?}"))
            }
            Shape::HalfSpace { point, normal } => {
                self.point(point, &field("point"))?;
                self.vector(normal, &field("normal"))?;
                let usable = normal.iter().map(|x| x * x).sum::<f64>().is_normal();
                require(usable, &field("normal"), || "must have a length; it points out of the shape".to_owned())
            }
            Shape::Cylinder { from, to, radius } => {
                self.point(from, &field("from"))?;
                self.point(to, &field("to"))?;
                let apart = from.iter().zip(to).any(|(a, b)| (a - b).abs() > 1e-6 * self.cell_size);
                require(apart, &field("to"), || "must differ from `from`; in 2D a circle is a Ball".to_owned())?;
                self.length(*radius, &field("radius"))
            }
            Shape::SpherePack { radius, porosity, .. } => {
                within(*radius, 2.0 * self.cell_size, MAX_EXTENT as f64 * self.cell_size, &field("radius"))?;
                within(*porosity, 0.05, 0.99, &field("porosity"))
            }
            Shape::Image { offset, .. } => {
                if let Some((name, cause)) = shape.reading().mistake() {
                    return Err(Mistake { path: field(name), cause });
                }
                offset.as_ref().map_or(Ok(()), |offset| self.point(offset, &field("offset")))?;
                require(offset.iter().flatten().all(|&at| at >= 0.0), &field("offset"), || {
                    "may not be negative; take a part with `crop`".to_owned()
                })
            }
            Shape::Mesh { scale, rotation, offset, .. } => {
                require(self.dimensions == 3, path, || "a Mesh needs a 3D scene".to_owned())?;
                within(*scale, 1e-30, 1e30, &field("scale"))?;
                self.vector(rotation, &field("rotation"))?;
                self.point(offset, &field("offset"))
            }
            Shape::Union(parts) | Shape::Intersection(parts) => {
                require(!parts.is_empty(), path, || "needs at least one shape".to_owned())?;
                parts.iter().enumerate().try_for_each(|(i, part)| self.shape(part, &format!("{path}[{i}]")))
            }
            Shape::Not(inner) => self.shape(inner, path),
        }
    }

    fn output(&self, spec: &Spec) -> Checked {
        require(spec.output.sample_every != Some(0), "output.sample_every", || "must be at least 1".to_owned())?;
        for (i, slice) in spec.output.slices.iter().enumerate() {
            let path = format!("output.slices[{i}]");
            require(self.dimensions == 3, &path, || "a 2D scene is drawn whole; leave `slices` out".to_owned())?;
            let extent = spec.size[slice.axis as usize] as f64 * self.cell_size;
            slice.at.map_or(Ok(()), |at| within(at, 0.0, extent, &format!("{path}.at")))?;
        }
        Ok(())
    }
}
