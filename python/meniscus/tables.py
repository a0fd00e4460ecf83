"""Tables as named columns."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas


def _parse(text: str) -> object:
    if text in ("", "true", "false"):
        return text == "true" if text else None
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return text


class Table(dict[str, NDArray[Any]]):
    """A dict of NumPy arrays, one for each column. A missing number is NaN."""

    @classmethod
    def _of_rows(cls, rows: Iterable[Mapping[str, object]]) -> Self:
        rows = list(rows)
        columns = {name: [row.get(name) for row in rows] for name in {name: None for row in rows for name in row}}
        return cls({name: np.array(cells, float if None in cells else None) for name, cells in columns.items()})

    @classmethod
    def _of_file(cls, path: Path) -> Self:
        """Empty if there is none."""
        text = path.read_text(encoding="utf-8-sig") if path.is_file() else ""
        rows = list(csv.reader(filter(str.strip, text.splitlines()), skipinitialspace=True))
        if any(len(row) != len(rows[0]) or len(row) < 2 for row in rows):
            raise ValueError("it has been changed or cut short: not all lines have the same columns between commas")
        return cls._of_rows(dict(zip(rows[0], map(_parse, row), strict=True)) for row in rows[1:])

    def to_pandas(self) -> "pandas.DataFrame":
        """The same as a data frame. It needs pandas."""
        import pandas

        return pandas.DataFrame(self)

    def _repr_html_(self) -> str | None:
        try:
            return self.to_pandas().to_html(max_rows=20)
        except ImportError:
            return None
