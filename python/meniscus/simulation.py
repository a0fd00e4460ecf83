"""A flow for a loop of your own."""

import json
import operator
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._calls import flags, quieten_mesa
from .errors import InputError
from .options import Running
from .progress import listener
from .results import Drop, Result
from .scene import Scene
from .studies import _draw, _scene, _start
from .values import Path


class Simulation:
    """A two-phase flow that is stepped by `advance`. Each reading of a field makes a new array, in the scene's units.

    `start` is a result or a φ to take in place of the scene's liquid. The other keywords are `device`, `threads` and
    `progress`.
    """

    def __init__(
        self, scene: Scene | Path, *, start: Result | ArrayLike | None = None, **options: Unpack[Running]
    ) -> None:
        if unknown := options.keys() - Running.__optional_keys__:
            raise TypeError(f"Simulation() got an unexpected keyword argument {min(unknown)!r}")
        self.scene: Scene = _scene(scene)
        self._progress = options.pop("progress", None)
        phi = _start(start, self.scene)
        quieten_mesa()
        with listener(False) as hear:
            self._native = _native.Simulation(self.scene._native, phi, flags(options), hear)

    def advance(self, steps: int) -> None:
        """Takes so many steps. After Ctrl-C it stays where it had come to, and can go on."""
        if not 0 <= operator.index(steps) < 2**64:
            raise InputError(f"the steps must be from 0 to 2⁶⁴, but are {steps}")
        with listener(self._progress) as hear:
            self._native.advance(steps, hear)

    def _read(self, name: str) -> Any:
        return self._native.read(name)[name]

    @property
    def steps(self) -> int:
        """Those taken so far."""
        return int(self._read("steps"))

    @property
    def time(self) -> float:
        """What they amount to."""
        return float(self._read("time"))

    @property
    def device(self) -> str:
        """What it runs on."""
        return str(json.loads(self._read("device")))

    @property
    def phi(self) -> NDArray[np.float32]:
        """1 in the liquid, 0 in the ambient fluid and inside solids."""
        return _arrays.field(self._read("phi"), self.scene.size)

    @property
    def pressure(self) -> NDArray[np.float32]:
        """Without a pressure face, only its differences mean anything."""
        return _arrays.field(self._read("pressure"), self.scene.size)

    @property
    def velocity(self) -> NDArray[np.float32]:
        """Its last axis holds the x, y and z parts."""
        return _arrays.field(self._read("velocity"), self.scene.size, len(self.scene.size))

    @property
    def solid(self) -> NDArray[np.bool_]:
        """Whether each cell's node lies in a solid."""
        return _arrays.mask(self._read("solid")[0], self.scene.size)

    @property
    def drops(self) -> list[Drop]:
        """Every connected body of liquid, largest first."""
        return [Drop(drop) for drop in json.loads(self._read("drops"))]

    def _repr_png_(self) -> bytes:
        return _draw(self.scene, self.phi, self.steps)
