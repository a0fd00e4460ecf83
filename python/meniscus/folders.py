"""Results that a command or a study has written."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from .errors import InputError
from .progress import warn
from .results import PLAIN_RESULTS, Invasion, Later, Permeability, Relperm, Result, Stored, Sweep
from .scene import Scene
from .tables import Table

_T = TypeVar("_T")


def _read(path: Path, reader: Callable[[Path], _T]) -> _T:
    try:
        return reader(path)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, EOFError, AttributeError) as cause:
        raise InputError(f"cannot read {path}: {getattr(cause, 'strerror', None) or cause}") from cause


def _summary(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes()))


def _mask(path: Path) -> NDArray[np.bool_]:
    return np.asarray(np.load(path), np.bool_)


def _version(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def _read_unchanged(path: Path, version: int | None, reader: Callable[[Path], _T]) -> _T:
    """Otherwise the fields of one run would go with the summary of another."""
    if _version(path) != version:
        raise InputError(f"{path} has changed since its folder was loaded; load that again")
    return _read(path, reader)


def _later(path: Path, reader: Callable[[Path], _T]) -> Later[_T]:
    return Later(_read_unchanged, [path, _version(path), reader])


def _if_there(path: Path, reader: Callable[[Path], _T]) -> Later[_T] | None:
    return _later(path, reader) if path.is_file() else None


def _scene(file: Path) -> Scene:
    scene, warnings = _native.Scene.of_result(file.parent)
    for text in warnings:
        warn(text)
    return Scene._of(scene)


def _result(folder: Path, summary: dict[str, Any]) -> Result:
    # A run that was given up writes no fields, so any that are there are of an earlier end.
    if summary.get("mass_drift") is None:
        fields: dict[str, object] = dict.fromkeys(
            ["phi", "solid"], Later(_refuse_fields, [folder, summary.get("ending")])
        )
    else:
        fields = {name: _if_there(folder / f"{name}.npy", np.load) for name in ("pressure", "velocity")}
        fields["phi"], fields["solid"] = _later(folder / "phi.npy", np.load), _later(folder / "solid.npy", _mask)
        fields["picture"] = _if_there(folder / "view.png", Path.read_bytes) or _if_there(
            folder / "phi.png", Path.read_bytes
        )
    files = {"series": "series.csv", "drop_series": "drops.csv", "force_series": "forces.csv"}
    tables = {name: _later(folder / file, Table._of_file) for name, file in files.items()}
    return Result(summary, scene=_later(folder / "scene.ron", _scene), **fields, **tables)


def _refuse_fields(folder: Path, ending: object) -> None:
    raise InputError(f"{folder} holds no final fields, since its run ended as {ending}")


def _invasion(folder: Path, summary: dict[str, Any]) -> Invasion:
    states = [_later(folder / f"stage_{stage['stage']:03}.npy.gz", Path.read_bytes) for stage in summary["stages"]]
    return Invasion(summary, states=states, picture=_if_there(folder / "drainage.png", Path.read_bytes))


def _permeability(folder: Path, summary: dict[str, Any]) -> Permeability:
    def fields(_: int, axis: str) -> dict[str, object]:
        arrays = {name: _if_there(folder / f"{name}_along_{axis}.npy", np.load) for name in ("velocity", "pressure")}
        return {**arrays, "picture": _if_there(folder / f"flow_along_{axis}.png", Path.read_bytes)}

    return Permeability._with_fields(summary, fields)


def _relperm(folder: Path, summary: dict[str, Any]) -> Relperm:
    invasion = summary.get("invasion") and _invasion(folder, summary["invasion"])
    return Relperm(summary, invasion=invasion, picture=_if_there(folder / "relperm.png", Path.read_bytes))


# By the name of their study, those that have more than a summary and a plot.
_READERS: dict[str, Callable[[Path, dict[str, Any]], Stored]] = {
    "run": _result,
    "relax": _result,
    "permeability": _permeability,
    "invade": _invasion,
    "relperm": _relperm,
}


def _of_study(study: str, folder: Path, summary: dict[str, Any], plot: str | None) -> Stored:
    if study in _READERS:
        return _READERS[study](folder, summary)
    return PLAIN_RESULTS[study](summary, picture=_if_there(folder / plot, Path.read_bytes) if plot else None)


def _sweep(folder: Path) -> Sweep:
    table = _read(folder / "sweep.csv", Table._of_file)
    places = {float(angle): np.format_float_positional(angle, trim="-") for angle in table["prescribed"].astype(float)}
    runs = {angle: load(folder / f"angle_{name}") for angle, name in places.items()}
    return Sweep({}, runs=runs, table=table, picture=_if_there(folder / "sweep.png", Path.read_bytes))


def load(path: str | os.PathLike[str]) -> Stored:
    """Opens a folder of results, as what the study that wrote it returns. Its files are read when they are needed.

    Where a folder holds a permeability beside another result, name the file permeability.json to get that.
    """
    place = Path(path).absolute()
    folder, names = (place.parent, [place.name]) if place.is_file() else (place, _read(place, os.listdir))
    if "sweep.csv" in names:
        return _sweep(folder)
    for study, file, key, plot in _native.summaries():
        if file in names and key in (summary := _read(folder / file, _summary)):
            return _of_study(study, folder, summary, plot)
    raise InputError(
        f"{path} holds no summary of a result. If its command was cut off, `meniscus resume` goes on with it"
    )
