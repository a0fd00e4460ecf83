"""Values as the text of a scene file, so that they meet the same parser and the same checks."""

import dataclasses
import math
import os
from collections.abc import Iterable, Mapping

import numpy as np

from . import _arrays, _native, values
from .errors import InputError

# Those that a scene file writes with their names.
_NAMED = (values.Shape, values.Wall, values.Inlet, values.Pressure, values.SI)


def _quoted(text: str) -> str:
    if any(0xD800 <= ord(letter) <= 0xDFFF for letter in text):
        raise InputError(f"{text!r} is not Unicode, and a scene holds only such text")
    escaped = (letter if letter.isprintable() and letter not in '"\\' else f"\\u{{{ord(letter):x}}}" for letter in text)
    return f'"{"".join(escaped)}"'


def _is_name(text: object) -> bool:
    return isinstance(text, str) and text.isidentifier() and text.isascii()


def plain(value: object) -> object:
    """NumPy's values as Python's, and a whole float as an int, since 1e6 is how many write a number of steps."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


class Writer:
    """Collects the arrays that it meets, each of which stands in the text as a name."""

    def __init__(self) -> None:
        self.arrays: list[_native.Array] = []

    def fields(self, fields: Mapping[str, object], separator: str = ", ") -> str:
        for name in fields:
            if not _is_name(name):
                raise InputError(f"{name!r} is not the name of a field")
        given = ((name, value) for name, value in fields.items() if value is not None)
        return separator.join(f"{name}: {self.value(value)}" for name, value in given)

    def value(self, value: object) -> str:
        try:
            return self._value(plain(value))
        except RecursionError:
            raise InputError("the values are nested too deeply") from None

    def _value(self, value: object) -> str:
        match value:
            case _Text():
                return value.text
            case bool():
                return str(value).lower()
            case float() if math.isnan(value):
                return "NaN"
            case int() | float():
                return repr(value)
            case str():
                return value if _is_name(value) else _quoted(value)
            case values.Union(inner) | values.Intersection(inner):
                return f"{type(value).__name__}({self.value(inner)})"
            case values.Not(shape):
                return f"Not({self.value(shape)})"
            case values.Scaled(factor):
                return f"Scaled({self.value(factor)})"
            case Mapping():
                return f"({self.fields(value)})"
            case Iterable():
                return f"[{', '.join(map(self.value, value))}]"
            case _ if dataclasses.is_dataclass(value) and not isinstance(value, type):
                fields = {field.name.rstrip("_"): getattr(value, field.name) for field in dataclasses.fields(value)}
                if isinstance(value, values.Image | values.Mesh):
                    fields["path"] = self._source(value)
                if isinstance(value, values.Image) and value.labels is not None and not isinstance(value.labels, str):
                    fields["labels"] = [
                        int(label) if isinstance(label, bool | np.bool_) else label
                        for label in np.atleast_1d(np.array(value.labels, object))
                    ]
                return f"{type(value).__name__ if isinstance(value, _NAMED) else ''}({self.fields(fields)})"
        raise InputError(f"a scene cannot hold {value!r}")

    def _source(self, shape: values.Image | values.Mesh) -> "_Text":
        if isinstance(shape.path, str | os.PathLike):
            return _Text(_quoted(os.fsdecode(shape.path)))
        if isinstance(shape, values.Mesh):
            raise InputError(f"a mesh needs the path of a file, not a {type(shape.path).__name__}")
        self.arrays.append(_arrays.image(shape.path))
        return _Text(_quoted(self.arrays[-1].name()))


@dataclasses.dataclass
class _Text:
    """Written already."""

    text: str


def assignments(changes: Mapping[str, object]) -> list[tuple[str, str]]:
    """As `--set` takes them."""
    writer = Writer()
    written = [(field, writer.value(value)) for field, value in changes.items()]
    if writer.arrays:
        raise InputError("an array cannot be set in a scene that exists; make a new Scene with it")
    return written
