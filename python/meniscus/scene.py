"""A scene that has passed every check."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from numpy.typing import NDArray

from . import _native, _ron
from .values import SI, Face, Fluids, Interface, Output, Path, Shape, Solid, Stop, Vector


class Scene:
    """The grid, the fluids, the solids and what to write, with the fields and the defaults of a scene file.

    `size` counts cells along x, y and perhaps z; the last axis points up. `faces` maps names such as "x_min" to
    faces. A dict may stand for a group, as in `interface={"width": 6}`. A mistake raises `InputError`.
    """

    def __init__(
        self,
        size: Sequence[int] | NDArray[Any],
        *,
        units: SI | Literal["Lattice"] | None = None,
        scheme: Literal["CutCell", "Paper"] | None = None,
        fluids: Fluids | Mapping[str, Any] | None = None,
        interface: Interface | Mapping[str, Any] | None = None,
        faces: Mapping[str, Face] | None = None,
        gravity: Vector | None = None,
        initial_velocity: Vector | None = None,
        solids: Sequence[Solid] | None = None,
        initial_liquid: Sequence[Shape] | None = None,
        stop: Stop | Mapping[str, Any] | None = None,
        output: Output | Mapping[str, Any] | None = None,
    ) -> None:
        fields = {name: value for name, value in locals().items() if name != "self"}
        writer = _ron.Writer()
        lines = writer.fields(fields, separator=",\n    ")
        self._native = _native.Scene(f"Scene(\n    {lines}\n)", writer.arrays)

    @classmethod
    def _of(cls, native: _native.Scene) -> Self:
        scene = cls.__new__(cls)
        scene._native = native
        return scene

    @classmethod
    def load(cls, path: Path) -> Self:
        """Reads a scene file. Paths in it are relative to its folder."""
        return cls._of(_native.Scene.load(path))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Reads the text of a scene file. Paths in it are relative to the working directory."""
        return cls._of(_native.Scene(text, []))

    def with_values(self, changes: Mapping[str, object]) -> Self:
        """A copy with values replaced as by `--set`, as in `{"interface.width": 6, "solids[0].contact_angle": 30}`."""
        return self._of(self._native.with_values(_ron.assignments(changes)))

    @property
    def size(self) -> tuple[int, ...]:
        """Cells along x, y and perhaps z. Its arrays have this shape in reverse."""
        return tuple(self._native.size())

    @property
    def warnings(self) -> list[str]:
        """What in its values may make a result wrong."""
        return self._native.warnings()

    def to_ron(self) -> str:
        """The text of its file, with every default filled in."""
        return self._native.to_ron()

    def __repr__(self) -> str:
        return self.to_ron().rstrip()
