"""What the studies return. Each value of a command's JSON is an attribute, and `summary` has them all."""

import gzip
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .scene import Scene
from .tables import Table

if TYPE_CHECKING:
    import pandas

_T = TypeVar("_T")


class _Record:
    """A value that a result of an earlier release lacks is None."""

    def __init__(self, summary: Mapping[str, Any]) -> None:
        self.summary: dict[str, Any] = dict(summary)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            summary = self.__dict__.get("summary", {})
            if name in summary or any(name in getattr(kind, "__annotations__", {}) for kind in type(self).__mro__):
                return summary.get(name)
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.summary})

    def __repr__(self) -> str:
        plain = ((name, value) for name, value in self.summary.items() if isinstance(value, int | float | str))
        shown = (f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r}" for name, value in plain)
        return f"{type(self).__name__}({', '.join(shown)})"


@dataclass
class Later(Generic[_T]):
    """A call that is made when its value is needed. Unlike a closure it can be pickled."""

    function: Callable[..., _T]
    arguments: Sequence[object]

    def __call__(self) -> _T:
        return self.function(*self.arguments)


class _Study(_Record):
    def __init__(self, summary: Mapping[str, Any], **parts: object) -> None:
        super().__init__(summary)
        self._parts = parts

    def _part(self, name: str) -> Any:
        if isinstance(part := self._parts.get(name), Later):
            part = self._parts[name] = part()
        return part

    def _repr_png_(self) -> bytes | None:
        picture: bytes | None = self._part("picture")
        return picture

    def save_picture(self, path: str | Path) -> None:
        """Writes the PNG that a notebook shows."""
        if (picture := self._repr_png_()) is None:
            raise InputError("this result has no picture")
        Path(path).write_bytes(picture)


class Drop(_Record):
    """A connected body of liquid, in the scene's units."""

    contact_angle: float | None
    """In degrees: the mean along its contact line, if it has one."""
    smallest_angle: float | None
    largest_angle: float | None
    volume: float
    detached: bool
    centroid: list[float]
    velocity: list[float]
    height: float | None
    width: float | None
    wetted_area: float | None


class Force(_Record):
    """That of both fluids on a solid or a wall face."""

    solid: str
    force: list[float]


def _field(name: str, doc: str) -> Any:
    return property(lambda self: self._part(name), doc=doc)


class Result(_Study):
    """The end of `run` or `relax`. Arrays have the shape (y, x) or (z, y, x), and are in the scene's units."""

    steps: int
    time: float
    converged: bool
    ending: str
    device: str
    mlups: float
    mass_drift: float | None
    max_speed: float | None
    displacement: dict[str, Any] | None
    units: str
    inertia_scale: float | None
    """The factor by which both densities were raised, to lengthen the step of a creeping flow."""
    warnings: list[str]
    doubts: list[str]
    """Signs that the result is unphysical."""

    scene: Scene = _field("scene", "The scene as it was run.")
    phi: NDArray[np.float32] = _field("phi", "1 in the liquid, 0 in the ambient fluid and inside solids.")
    solid: NDArray[np.bool_] = _field("solid", "Whether each cell's node lies in a solid.")
    pressure: NDArray[np.float32] | None = _field("pressure", "None after `relax`, or from a folder that lacks it.")
    velocity: NDArray[np.float32] | None = _field("velocity", "The same. Its last axis holds the x, y and z parts.")
    series: Table = _field("series", "The measured quantities over time.")
    drop_series: Table = _field("drop_series", "A row for each drop at each sample.")
    force_series: Table = _field("force_series", "A row for each solid at each sample of a run.")

    @property
    def drops(self) -> list[Drop]:
        """Largest first."""
        return [Drop(drop) for drop in self.summary.get("drops", [])]

    @property
    def forces(self) -> list[Force]:
        """Empty after `relax`."""
        return [Force(force) for force in self.summary.get("forces", [])]

    def to_pandas(self) -> "pandas.DataFrame":
        """The series."""
        return self.series.to_pandas()


class Sweep(_Study):
    """The folder of a command with several angles."""

    runs: dict[float, Result] = _field("runs", "By the prescribed angle.")
    table: Table = _field("table", "The prescribed and the measured angles.")

    def to_pandas(self) -> "pandas.DataFrame":
        """The table."""
        return self.table.to_pandas()


class Angles(_Study):
    """The contact angles along all contact lines, in degrees."""

    mean: float | None
    std: float | None
    points: int
    too_narrow: int
    """Points of a scan that are left out, since their meniscus is too narrow to give an angle."""
    least_width: float
    histogram: list[int]
    """Counts in steps of five degrees from zero."""

    contacts: Table = _field("contacts", "Each point with its angle.")

    @property
    def drops(self) -> list[Drop]:
        """Largest first. A scan has none."""
        return [Drop(drop) for drop in self.summary.get("drops", [])]

    def to_pandas(self) -> "pandas.DataFrame":
        """The points."""
        return self.contacts.to_pandas()


class Permeability(_Study):
    """The permeability of one fluid alone."""

    porosity: float
    connected_porosity: float
    permeability_cells2: float
    permeability_voxels2: float
    """In the image's own voxels, whatever `upscale` is."""
    range_voxels2: list[float] | None
    """The least and the most that the voxels leave open for the true sample."""
    tensor_voxels2: list[list[float]] | None
    """With `drive="force"` and `axis="all"`. Row i, column j is the mean flow along i for a gradient along j."""
    tensor_column_voxels2: list[float] | None
    side_drag: float | None
    """The share of the drag that the side walls and the sample's outside bear."""
    axis: str
    permeability_m2: float | None
    """If the voxel size is known."""
    permeability_millidarcy: float | None
    voxel_size: float | None
    converged: bool
    steps: int
    device: str
    warnings: list[str]

    velocity: NDArray[np.float32] | None = _field(
        "velocity", "For a unit viscosity and gradient; x, y, z are its last axis."
    )
    pressure: NDArray[np.float32] | None = _field("pressure", "That of the same flow.")

    @classmethod
    def _with_fields(
        cls, summary: Mapping[str, Any], fields: Callable[[int, str], Mapping[str, object]]
    ) -> "Permeability":
        """`fields` gives those of a flow from its number and the name of its axis."""
        flows = summary.get("axes") or [summary]
        results = [cls(flow, **fields(number, flow.get("axis", ""))) for number, flow in enumerate(flows)]
        return cls(summary, axes=results) if "axes" in summary else results[0]

    @property
    def axes(self) -> "list[Permeability]":
        """With `axis="all"`, the results along x, y and z, of which this is the mean. Each has its own fields."""
        return self._part("axes") or [Permeability(axis) for axis in self.summary.get("axes", [])]


def _column(name: str, doc: str) -> Any:
    return property(lambda self: self._table.get(name, np.empty(0)), doc=doc)


class _Curve(_Study):
    converged: bool
    interrupted: bool
    device: str
    wetting_fluid: str
    warnings: list[str]

    branch: NDArray[np.str_] = _column("branch", 'For each point, "drainage" or "imbibition".')
    saturation: NDArray[np.float64] = _column("saturation", "The wetting fluid's share of the pores.")
    capillary_pressure: NDArray[np.float64] = _column("capillary_pressure", "For each point.")

    @cached_property
    def _table(self) -> Table:
        return Table._of_rows(self.summary["points" if "points" in self.summary else "stages"])

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each point of the curve."""
        return self._table.to_pandas()


class Drainage(_Curve):
    """Capillary pressure against saturation, from stepping the flow."""

    porosity: float

    @property
    def stages(self) -> Table:
        """The columns of drainage.csv."""
        return self._table


class Invasion(_Curve):
    """Capillary pressure against saturation, from resting states."""

    porosity: float
    pressure_unit: str
    length_unit: str
    entry_pressure: float | None
    entry_radius: float | None
    residual_saturation: float | None
    """The non-wetting fluid's share of the pores after imbibition."""
    resolved_up_to: float
    """Above this pressure the curve depends on the grid."""
    sweeps: int

    @property
    def stages(self) -> Table:
        """The columns of drainage.csv."""
        return self._table

    def phi(self, stage: int) -> NDArray[np.float32]:
        """φ of a stage, to three digits. For an image it is 1 in the wetting fluid."""
        packed: bytes | Later[bytes] = self._part("states")[stage]
        phi: NDArray[np.float32] = np.load(io.BytesIO(gzip.decompress(packed() if callable(packed) else packed)))
        return phi


class Relperm(_Curve):
    """Relative permeabilities against saturation."""

    method: str
    permeability_cells2: float | None
    """That of one fluid alone in the same layers."""
    permeability_voxels2: float | None
    range_voxels2: list[float] | None
    corey: list[dict[str, Any]] | None
    """For each branch that gives a table: the `exponents`, their `misfits`, and what scales them."""
    brooks_corey: dict[str, float] | None
    """Of the drainage: its `entry_pressure`, `pore_size_index`, `residual` and `misfit`."""
    steps: int

    kr_wetting: NDArray[np.float64] = _column("kr_wetting", "For each point.")
    kr_nonwetting: NDArray[np.float64] = _column("kr_nonwetting", "For each point.")
    invasion: Invasion | None = _field("invasion", "The resting states, unless a scene gave the only one.")

    @property
    def points(self) -> Table:
        """The columns of relperm.csv."""
        return self._table


Stored: TypeAlias = Result | Sweep | Permeability | Invasion | Relperm | Drainage
# By the name of their study, those that `load` makes of a folder's summary and plot alone.
PLAIN_RESULTS: dict[str, Callable[..., Stored]] = {"drain": Drainage}
