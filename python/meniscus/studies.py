"""The commands as functions. They release the GIL, and stop on Ctrl-C after saving a checkpoint to `out`."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias, Unpack

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._calls import carry_out
from .errors import InputError
from .options import Labels, OfImage, OfScene, OfStates, Sides
from .results import Angles, Drainage, Invasion, Later, Permeability, Relperm, Result
from .scene import Scene
from .tables import Table
from .values import Path, Vector

Scan: TypeAlias = ArrayLike | Path


def _scene(scene: Scene | Path) -> Scene:
    if not isinstance(scene, Scene | str | os.PathLike):
        raise InputError(f"give a Scene or the path of one, not a {type(scene).__name__}")
    return scene if isinstance(scene, Scene) else Scene.load(scene)


def _subject(sample: Scene | Scan) -> _native.Scene | _native.Array | Path:
    if isinstance(sample, Scene):
        return sample._native
    return sample if isinstance(sample, str | os.PathLike) else _arrays.image(sample)


def _spread(row: Mapping[str, Any], vectors: Mapping[str, str], dimensions: int) -> Iterator[tuple[str, object]]:
    """With a column for each part of a vector, as the tables in a folder have."""
    for name, value in row.items():
        if name in vectors:
            parts = value or [None] * dimensions
            yield from ((vectors[name] + axis, part) for axis, part in zip("xyz", parts, strict=False))
        elif name != "detached":
            yield name, value


def _tables(rows: Sequence[dict[str, Any]], dimensions: int) -> dict[str, Table]:
    vectors = {"centroid": "", "velocity": "velocity_", "force": "force_"}
    drops: list[dict[str, Any]] = []
    forces: list[dict[str, Any]] = []
    for row in rows:
        when = {"step": row["step"], "time": row["time"]}
        for number, drop in enumerate(row.pop("droplets")):
            drops.append({**when, "drop": number, **dict(_spread(drop, vectors, dimensions))})
        forces += [{**when, **dict(_spread(force, vectors, dimensions))} for force in row.pop("forces")]
    return {
        "series": Table._of_rows(rows),
        "drop_series": Table._of_rows(drops),
        "force_series": Table._of_rows(forces),
    }


def _draw(scene: Scene, phi: ArrayLike, steps: int) -> bytes:
    return _native.picture(scene._native, _arrays.phi(phi, scene.size), f"step {steps}")


def _start(start: Result | ArrayLike | None, scene: Scene) -> bytes | None:
    phi = start.phi if isinstance(start, Result) else start
    return None if phi is None else _arrays.phi(phi, scene.size)


def _follow(command: str, scene: Scene | Path, start: Result | ArrayLike | None, options: Mapping[str, Any]) -> Result:
    scene = _scene(scene)
    reply = carry_out(command, scene._native, options, _start(start, scene))
    scene, summary = Scene._of(reply["scene"]), json.loads(reply["summary"])
    size = scene.size
    phi = _arrays.field(reply["phi"], size)
    return Result(
        summary,
        scene=scene,
        phi=phi,
        solid=_arrays.mask(reply["solid"][0], size),
        pressure=_arrays.field(reply["pressure"], size) if "pressure" in reply else None,
        velocity=_arrays.field(reply["velocity"], size, len(size)) if "velocity" in reply else None,
        picture=Later(_draw, [scene, phi, summary["steps"]]),
        **_tables(json.loads(reply["series"]), len(size)),
    )


def run(
    scene: Scene | Path,
    *,
    steps: int | None = None,
    angle: float | None = None,
    start: Result | ArrayLike | None = None,
    **options: Unpack[OfScene],
) -> Result:
    """Steps the flow in time, until it settles or the scene stops it.

    `steps` stops at exactly that step, and `angle` replaces every contact angle. `start` is an earlier result or a φ
    to take in place of the scene's liquid. The other keywords are `device`, `threads`, `progress`, `out`, `force` and
    `set`; see `meniscus.options`.
    """
    return _follow("run", scene, start, {"steps": steps, "angle": angle, **options})


def relax(
    scene: Scene | Path,
    *,
    steps: int | None = None,
    angle: float | None = None,
    start: Result | ArrayLike | None = None,
    **options: Unpack[OfScene],
) -> Result:
    """Finds the resting state directly, without following the flow there. It takes what `run` takes."""
    return _follow("relax", scene, start, {"steps": steps, "angle": angle, **options})


def measure(
    source: Result | Scan,
    *,
    scene: Scene | Path | None = None,
    solid: Labels | None = None,
    liquid: Labels | None = None,
    **options: Unpack[OfImage],
) -> Angles:
    """Measures the angles along all contact lines.

    `source` is a result or its folder; or a φ, with the `scene` whose solids it lies on; or a segmented scan, with the
    labels of the `solid` and of the `liquid` that angles are taken through.
    """
    choices: dict[str, Any] = {"solid": solid, "liquid": liquid, **options}
    if isinstance(source, Result):
        scene, source = scene or source.scene, source.phi
    if scene is None:
        reply = carry_out("measure", _subject(source), choices)
    elif of_scans := [name for name in choices if name not in OfScene.__optional_keys__ and choices[name] is not None]:
        raise InputError(f"`{of_scans[0]}` is for a scan, but this is a φ with its scene")
    elif isinstance(source, os.PathLike):
        raise InputError("with a scene, give φ as an array")
    else:
        scene = _scene(scene)
        reply = carry_out("measure", scene._native, choices, _arrays.phi(source, scene.size))
    contacts = Table._of_rows(json.loads(reply["contacts"]))
    return Angles(json.loads(reply["summary"]), contacts=contacts, picture=reply["picture"][0])


def permeability(
    image: Scan,
    *,
    solid: Labels | None = None,
    threshold: float | None = None,
    outside: Labels | None = None,
    axis: Literal["x", "y", "z", "all"] | None = None,
    drive: Literal["pressure", "force"] | None = None,
    sides: Sides | None = None,
    periodic: bool = False,
    no_fields: bool = False,
    viscosity: float | None = None,
    steps: int | None = None,
    checkpoint_every: int | None = None,
    **options: Unpack[OfImage],
) -> Permeability:
    """Drives one fluid through an array of shape (y, x) or (z, y, x), or through an image file.

    `solid` gives the labels of the solid, by default the higher of two. With `voxel_size`, such as "5.3um", the result
    is also in m² and millidarcy. `drive="force"` takes the image as one cell of a periodic medium, and with
    `axis="all"` gives the tensor. `outside` gives the labels round a trimmed sample, and `sides="mirror"` suits felts.
    """
    sample = {"solid": solid, "threshold": threshold, "outside": outside, "sides": sides, "periodic": periodic}
    flow = {"axis": axis, "drive": drive, "viscosity": viscosity, "no_fields": no_fields}
    limits = {"steps": steps, "checkpoint_every": checkpoint_every}
    reply = carry_out("permeability", _subject(image), {**sample, **flow, **limits, **options})

    def fields(number: int, _: str) -> dict[str, object]:
        if f"velocity_{number}" not in reply:
            return {}
        size = json.loads(reply["size"])
        velocity = _arrays.field(reply[f"velocity_{number}"], size, len(size))
        pressure = _arrays.field(reply[f"pressure_{number}"], size)
        return {"velocity": velocity, "pressure": pressure, "picture": reply["pictures"][number]}

    return Permeability._with_fields(json.loads(reply["summary"]), fields)


def invade(sample: Scene | Scan, *, steps: int | None = None, **options: Unpack[OfStates]) -> Invasion:
    """Finds capillary pressure against saturation from resting states, for drainage and then imbibition.

    `sample` is an array, an image file or a scene. The usual keywords are `solid`, `angle`, `axis`, `voxel_size`,
    `surface_tension` and `pressures`; `meniscus.options.OfStates` has them all. `steps` limits each stage.
    """
    reply = carry_out("invade", _subject(sample), {"steps": steps, **options})
    return Invasion(json.loads(reply["summary"]), states=reply["states"], picture=reply["picture"][0])


def relperm(
    sample: Scene | Scan,
    *,
    method: Literal["connected", "steady"] | None = None,
    capillary_number: float | None = None,
    viscosity_ratio: float | None = None,
    spacing: float | None = None,
    steps: int | None = None,
    **options: Unpack[OfStates],
) -> Relperm:
    """Finds relative permeabilities in the states of `invade`, whose keywords it takes and whose curve it keeps.

    By default each fluid flows alone through its part of a state. With `method="steady"` both flow together, which
    takes far longer. `spacing` is the least change of saturation between points, and `steps` limits each flow.
    """
    steady = {"capillary_number": capillary_number, "viscosity_ratio": viscosity_ratio}
    choices = {"method": method, "spacing": spacing, "steps": steps, **steady, **options}
    reply = carry_out("relperm", _subject(sample), choices)
    summary = json.loads(reply["summary"])
    states = summary["invasion"]
    invasion = states and Invasion(states, states=reply["states"], picture=reply["invasion_picture"][0])
    return Relperm(summary, invasion=invasion, picture=reply["picture"][0])


def drain(
    scene: Scene | Path,
    *,
    pressures: Vector | None = None,
    stages: int | None = None,
    plate: bool = False,
    steps: int | None = None,
    angle: float | None = None,
    **options: Unpack[OfScene],
) -> Drainage:
    """Finds the curve of `invade` by stepping the flow, which takes far longer.

    Give rising `pressures` in the scene's units, or a number of `stages`. `plate` puts a porous plate behind the
    sample, and `steps` limits each stage.
    """
    choices = {"pressures": pressures, "stages": stages, "plate": plate, "steps": steps, "angle": angle}
    reply = carry_out("drain", _scene(scene)._native, {**choices, **options})
    return Drainage(json.loads(reply["summary"]), picture=reply["picture"][0])
