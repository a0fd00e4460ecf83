"""The keywords that several studies share. Each is the command's option of that name, with the same default."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

from .progress import Reporting
from .values import Path, Vector

Labels: TypeAlias = float | str | Sequence[float | str]
Sides: TypeAlias = Literal["wall", "mirror", "periodic"]


class Running(TypedDict, total=False):
    """Where a simulation runs, and whom it tells."""

    device: str | None
    """"auto", "gpu", "cpu", "software", or a label or name that `meniscus devices` lists."""
    threads: int | None
    """For the CPU engine."""
    progress: Reporting
    """By default a bar in a terminal or a notebook. True or False forces that, and a function gets each `Progress`."""


class General(Running, total=False):
    """Those of every study."""

    out: Path | None
    """A folder for the command's files, from which `meniscus resume` goes on. Without it nothing is written."""
    force: bool
    """Whether earlier results there are replaced."""


class OfScene(General, total=False):
    """Those of a study of a scene."""

    set: Mapping[str, object] | None
    """Replaces values of the scene, as in {"interface.width": 6}."""


class OfImage(General, total=False):
    """Those of a study of a scan. Corners and sizes are written (x, y, z)."""

    voxel_size: float | str | Sequence[float | str] | None
    """In metres, or with a unit as in "5.3um"; or one for each axis."""
    crop: Sequence[int] | Sequence[Sequence[int]] | None
    """The first corner and the second, which is excluded."""
    upscale: int | None
    resample: bool
    size: Sequence[int] | None
    """This and the following give the layout of a raw file."""
    sample_type: str | None
    byte_order: Literal["little", "big"] | None
    header_bytes: int | None


class OfStates(OfImage, OfScene, total=False):
    """Those of the resting states of a rock."""

    solid: Labels | None
    """The labels of the solid; by default the higher of two."""
    threshold: float | None
    """Takes values above this as solid."""
    outside: Labels | None
    """The labels of what is not part of the sample, as round a cylindrical plug."""
    axis: Literal["x", "y", "z"] | None
    angle: float | Vector | None
    """In degrees through the wetting fluid, or one for each label. In a scene it is through the liquid."""
    invading_angle: float | Vector | None
    """For an image, the angle through the fluid that invades instead, such as 110 for water in a hydrophobic sample."""
    imbibition_angle: float | Vector | None
    surface_tension: float | None
    """In N/m, which with the voxel size gives pressures in Pa."""
    pressures: Vector | None
    """In their order; they may rise and fall."""
    sides: Sides | None
    """What an image's faces beside the flow do; by default they are mirrors."""
    periodic: bool
    trap_wetting: bool
