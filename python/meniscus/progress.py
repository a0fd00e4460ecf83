"""Shows what a study says while it works."""

import inspect
import json
import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Never, TypeAlias

from tqdm import tqdm

from .errors import MeniscusWarning

_LOG = logging.getLogger("meniscus")
# Seconds before a bar appears, so that a quick call shows none.
_DELAY = 0.5


@dataclass(frozen=True)
class Progress:
    """How far a study has come."""

    step: int
    """The steps so far. A descent counts sweeps, and a measurement its parts."""
    last_step: int
    """Where the study, or its stage, ends at the latest."""
    mlups: float
    """Million lattice updates a second."""
    contact_angle: float | None
    """Of the largest drop that has one, at the last sample."""
    share_done: float | None
    """An estimate from 0 to 1, where a study cannot tell its last step."""


Reporting: TypeAlias = bool | Callable[[Progress], object] | None


def warn(text: str) -> None:
    """Blames the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, MeniscusWarning, stacklevel=level)


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class _Bar:
    """It is plain text, which a notebook shows without widgets."""

    def __init__(self, is_forced: bool) -> None:
        self._is_forced = is_forced
        self._bar: tqdm[Never] | None = None

    def __call__(self, progress: Progress) -> None:
        share = progress.share_done
        done, total = (progress.step, progress.last_step) if share is None else (round(1000 * min(share, 1)), 1000)
        if self._bar is None:
            in_notebook = _in_notebook()
            self._bar = tqdm(
                total=total,
                initial=done,
                file=sys.stdout if in_notebook else sys.stderr,
                disable=False if self._is_forced or in_notebook else None,
                bar_format="{bar:24} {desc} {remaining} left",
                delay=_DELAY,
                miniters=0,
                smoothing=0,
                leave=False,
            )
        angle = "" if progress.contact_angle is None else f", angle {progress.contact_angle:.2f}°"
        outlook = "at most" if share is None else f"{100 * share:.0f} % done, about"
        self._bar.total = total
        self._bar.set_description_str(f"step {progress.step}, {progress.mlups:.1f} MLUPS{angle}, {outlook}", False)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def listener(progress: Reporting) -> Iterator[Callable[[str, str], None]]:
    """For the events of one call into the library."""
    bar = _Bar(is_forced=progress is True)
    report = progress if callable(progress) else bar

    def hear(kind: str, text: str) -> None:
        if kind == "warning":
            warn(text)
        elif kind == "note":
            _LOG.info("%s", text)
        elif progress is not False:
            report(Progress(**json.loads(text)))

    try:
        yield hear
    finally:
        bar.close()
