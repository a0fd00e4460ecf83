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
        """Empty if there is none. A last row that is still being written is left out."""
        text = path.read_text(encoding="utf-8-sig") if path.is_file() else ""
        rows = csv.DictReader(text.splitlines() if text.endswith("\n") else text.splitlines()[:-1])
        return cls._of_rows({name: _parse(cell) for name, cell in row.items()} for row in rows)

    def to_pandas(self) -> "pandas.DataFrame":
        """The same as a data frame. It needs pandas."""
        import pandas

        return pandas.DataFrame(self)

    def _repr_html_(self) -> str | None:
        try:
            return self.to_pandas().to_html(max_rows=20)
        except ImportError:
            return None
