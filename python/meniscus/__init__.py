"""Two-phase flow with wetting, on the GPU or the CPU.

A `Scene` is made from values or loaded from a file, and `run` or `relax` take it to a `Result`. `permeability`,
`invade` and `relperm` take a scan as an array. All arrays have the shape (y, x) or (z, y, x), while sizes and points
are written (x, y, z), as in a scene file.
"""

from ._native import __version__
from .errors import DeviceError, DivergedError, InputError, MeniscusError, MeniscusWarning, OutputError
from .folders import load
from .progress import Progress
from .results import Angles, Drainage, Drop, Force, Invasion, Permeability, Relperm, Result, Sweep
from .scene import Scene
from .simulation import Simulation
from .studies import drain, invade, measure, permeability, relax, relperm, run
from .tables import Table
from .values import (
    SI,
    Ball,
    Box,
    Cylinder,
    Fluid,
    Fluids,
    HalfSpace,
    Hysteresis,
    Image,
    Inlet,
    Interface,
    Intersection,
    Mesh,
    Not,
    Output,
    Patch,
    Pressure,
    Scaled,
    Slice,
    Solid,
    SpherePack,
    Stop,
    Union,
    Wall,
)

__all__ = [
    "SI",
    "Angles",
    "Ball",
    "Box",
    "Cylinder",
    "DeviceError",
    "DivergedError",
    "Drainage",
    "Drop",
    "Fluid",
    "Fluids",
    "Force",
    "HalfSpace",
    "Hysteresis",
    "Image",
    "Inlet",
    "InputError",
    "Interface",
    "Intersection",
    "Invasion",
    "MeniscusError",
    "MeniscusWarning",
    "Mesh",
    "Not",
    "Output",
    "OutputError",
    "Patch",
    "Permeability",
    "Pressure",
    "Progress",
    "Relperm",
    "Result",
    "Scaled",
    "Scene",
    "Simulation",
    "Slice",
    "Solid",
    "SpherePack",
    "Stop",
    "Sweep",
    "Table",
    "Union",
    "Wall",
    "__version__",
    "drain",
    "invade",
    "load",
    "measure",
    "permeability",
    "relax",
    "relperm",
    "run",
]
