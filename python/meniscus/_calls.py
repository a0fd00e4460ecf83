"""Keywords as the options of a command, and the call into the library."""

import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from . import _native, _ron
from .errors import InputError
from .progress import Reporting, listener

# The options that take no value. For any other, True is the label 1.
_SWITCHES = set(_native.switches())


def quieten_mesa() -> None:
    """Without a desktop session, Mesa's layer for ordering GPUs prints errors that mean nothing here."""
    if sys.platform == "linux" and "XDG_RUNTIME_DIR" not in os.environ:
        os.environ.setdefault("NODEVICE_SELECT", "1")


def _word(value: object) -> str:
    value = _ron.plain(value)
    match value:
        case str() | os.PathLike():
            return os.fsdecode(value)
        case bool():
            return str(int(value))
        case Iterable():
            return ",".join(map(_word, value))
    return str(value)


def flags(options: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if value is None:
            continue
        if name in _SWITCHES:
            words += [flag] if value else []
        elif name == "set":
            if not isinstance(value, Mapping):
                raise InputError('`set` takes a dict, as in {"interface.width": 6}')
            words += [f"--set={field}={text}" for field, text in _ron.assignments(value)]
        else:
            words.append(f"{flag}={_word(value)}")
    return words


def carry_out(
    command: str,
    subject: "_native.Scene | _native.Array | str | os.PathLike[str]",
    options: Mapping[str, Any],
    phi: bytes | None = None,
) -> dict[str, Any]:
    others = dict(options)
    progress: Reporting = others.pop("progress", None)
    quieten_mesa()
    with listener(progress) as hear:
        return _native.carry_out(command, subject, phi, flags(others), hear)
