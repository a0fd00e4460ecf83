"""The parts of a scene. They have the names and the fields of a scene file, and `None` leaves a field out.

Nothing is checked until they are put into a `Scene`. Choices are strings, such as "Immiscible" or "Liquid".
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from os import PathLike
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike, NDArray

Path: TypeAlias = str | PathLike[str]
Vector: TypeAlias = Sequence[float] | NDArray[Any]
Phase: TypeAlias = Literal["Liquid", "Ambient"]


class Shape:
    """A region, for a solid, a patch or the initial liquid."""


@dataclass
class Ball(Shape):
    """A disc in 2D. A ball of initial liquid may have its own velocity."""

    center: Vector
    radius: float
    velocity: Vector | None = None


@dataclass
class Box(Shape):
    """The box between two corners."""

    min: Vector
    max: Vector


@dataclass
class HalfSpace(Shape):
    """All on one side of a plane. The normal points out of the shape."""

    point: Vector
    normal: Vector


@dataclass
class Cylinder(Shape):
    """Between the centres of its two ends. A strip in 2D."""

    from_: Vector
    to: Vector
    radius: float


@dataclass
class SpherePack(Shape):
    """Overlapping balls at random places. A seed always gives the same pack."""

    radius: float
    porosity: float
    seed: int | None = None


@dataclass
class Image(Shape):
    """The voxels of a file, or of an array of shape (y, x) or (z, y, x), that have these labels."""

    path: Path | ArrayLike
    labels: Sequence[float | str] | NDArray[Any] | None = None
    _: KW_ONLY
    threshold: float | None = None
    crop: Mapping[Literal["min", "max"], Sequence[int]] | None = None
    upscale: int | None = None
    spacing: Vector | None = None
    resample: bool | None = None
    offset: Vector | None = None
    flip_y: bool | None = None
    size: Sequence[int] | None = None
    sample_type: str | None = None
    byte_order: Literal["Little", "Big"] | None = None
    header_bytes: int | None = None


@dataclass
class Mesh(Shape):
    """An STL, PLY or OBJ file: scaled, turned about x, y and z by degrees, and moved."""

    path: Path
    scale: float | None = None
    rotation: Vector | None = None
    offset: Vector | None = None


@dataclass
class Union(Shape):
    """What lies in any of the shapes."""

    shapes: Sequence[Shape]


@dataclass
class Intersection(Shape):
    """What lies in all of the shapes."""

    shapes: Sequence[Shape]


@dataclass
class Not(Shape):
    """What lies outside the shape."""

    shape: Shape


@dataclass
class Hysteresis:
    """A contact line stays where it is while its angle lies between these two."""

    advancing: float
    receding: float


@dataclass
class Patch:
    """The part of a solid's surface that lies inside the shape, with a wetting of its own."""

    shape: Shape
    contact_angle: float | None = None
    hysteresis: Hysteresis | None = None
    dry: bool | None = None
    line_friction: float | None = None


@dataclass
class Solid:
    """A shape with its surface. The angle is in degrees, through the liquid; a dry surface is never wetted."""

    shape: Shape
    contact_angle: float | None = None
    hysteresis: Hysteresis | None = None
    dry: bool | None = None
    patches: Sequence[Patch] | None = None
    line_friction: float | None = None


@dataclass
class Wall:
    """A face of the grid with no slip, and with a surface as a solid has."""

    contact_angle: float | None = None
    hysteresis: Hysteresis | None = None
    dry: bool | None = None
    line_friction: float | None = None


@dataclass
class Inlet:
    """A face through which this phase enters, with a speed or a velocity."""

    velocity: float | Vector
    phase: Phase


@dataclass
class Pressure:
    """A face that either fluid may leave by, and this phase enter by."""

    value: float
    phase: Phase


Face: TypeAlias = Literal["Periodic", "Mirror"] | Wall | Inlet | Pressure


@dataclass
class Scaled:
    """The inertia of an SI scene whose densities are both raised by this factor."""

    factor: float


@dataclass
class SI:
    """Makes all values and results SI, but for the size and the interface's width and sharpening."""

    cell_size: float
    time_step: float | None = None
    inertia: Literal["Auto", "Exact"] | Scaled | None = None
    damping_time: float | None = None


@dataclass
class Fluid:
    """One of the two fluids."""

    density: float | None = None
    kinematic_viscosity: float | None = None


@dataclass
class Fluids:
    """The liquid has φ = 1, and the ambient fluid φ = 0."""

    liquid: Fluid | None = None
    ambient: Fluid | None = None
    surface_tension: float | None = None


@dataclass(kw_only=True)
class Interface:
    """The diffuse interface. Its width is in cells."""

    width: float | None = None
    mobility: float | None = None
    slip_length: float | None = None
    model: Literal["CahnHilliard", "Immiscible"] | None = None
    sharpening: float | None = None
    relaxation_time: float | None = None
    wall_gradient: Literal["Wetting", "Zero", "Opposite"] | None = None


@dataclass(kw_only=True)
class Stop:
    """When a run ends."""

    steps: int | None = None
    time: float | None = None
    angle_tolerance: float | None = None
    at_breakthrough: bool | None = None


@dataclass
class Slice:
    """A plane that the frames of a 3D scene show."""

    axis: Literal["X", "Y", "Z"]
    at: float | None = None


@dataclass(kw_only=True)
class Output:
    """How often a run is sampled, and what it writes if it is given a folder."""

    every: int | None = None
    sample_every: int | None = None
    formats: Sequence[Literal["Png", "Npy", "Vtk", "Gif"]] | None = None
    slices: Sequence[Slice] | None = None
    checkpoint_every: int | None = None
