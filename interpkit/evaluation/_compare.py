"""Several kernels on one image, as a table."""

from __future__ import annotations

import csv
import io
import math
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from interpkit import kernels as _kernels
from interpkit._api.enlargement import enlarge
from interpkit._api.resizes import rescale
from interpkit._base import atomic, checks
from interpkit._base.checks import Array
from interpkit.evaluation import _artefacts, _metrics, _trips
from interpkit.evaluation._methods import is_adaptive
from interpkit.kernels import Kernel

DEFAULT_KERNELS = ("nearest", "area", "linear", "mitchell", "cubic", "spline3", "lanczos3")
_FORMATS = {
    "kernel": "s",
    "psnr": ".2f",
    "ssim": ".4f",
    "mae": ".4g",
    "turn_psnr": ".2f",
    "aliasing": ".3f",
    "blur": ".2f",
    "ringing": ".3f",
    "time_ms": ".2f",
}


@dataclass(frozen=True, repr=False)
class Table:
    """The result of `compare`. Iterating gives the rows, and a column's name gives its values.

    Attributes
    ----------
    rows : sequence of dict
        One for each kernel; ``pandas.DataFrame(table.rows)`` takes them.

    Examples
    --------
    >>> table = ik.evaluation.compare(np.eye(16), ["linear", "cubic"])
    >>> table["kernel"]
    ['linear', 'cubic']
    """

    rows: Sequence[dict[str, Any]]

    def __getitem__(self, column: str) -> list[Any]:
        return [row[column] for row in self.rows]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        columns = []
        for name, spec in _FORMATS.items():
            cells = [name, *(format(value, spec) for value in self[name])]
            width = max(map(len, cells))
            columns.append(
                [cell.ljust(width) if spec == "s" else cell.rjust(width) for cell in cells]
            )
        return "\n".join("  ".join(line) for line in zip(*columns, strict=True))

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """Export the table at full precision.

        A label that a spreadsheet would run as a formula gets a leading apostrophe.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write, in UTF-8.

        Returns
        -------
        str
            The CSV text.

        Examples
        --------
        >>> ik.evaluation.compare(np.eye(16), ["linear"]).to_csv().splitlines()[0]
        'kernel,psnr,ssim,mae,turn_psnr,aliasing,blur,ringing,time_ms'
        """
        text = io.StringIO()
        writer = csv.DictWriter(text, list(_FORMATS))
        writer.writeheader()
        for row in self.rows:
            risky = row["kernel"].lstrip().startswith(("=", "+", "-", "@"))
            writer.writerow({**row, "kernel": "'" * risky + row["kernel"]})
        if path is not None:
            with atomic.replacing(path) as stream:
                stream.write(text.getvalue().encode(errors="replace"))
        return text.getvalue()


def _milliseconds(image: Array, scale: float, kernel: Any, channel: int | None) -> float:
    run = partial(rescale, image, scale, kernel=kernel, channel_axis=channel)
    if is_adaptive(kernel):
        small = run(kernel="cubic") if scale < 1 else image
        run = partial(enlarge, small, max(scale, 1 / scale), channel_axis=channel)
    times = []
    # The best of three, since the first may build tables or compile.
    for _ in range(3):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return 1e3 * min(times)


def compare(
    image: ArrayLike,
    kernels: Iterable[str | Kernel] | Mapping[Any, str | Kernel] = DEFAULT_KERNELS,
    *,
    scale: float = 0.5,
    repeats: int = 1,
    steps: int = 15,
    channel_axis: int | None = None,
    data_range: float | None = None,
) -> Table:
    """Score kernels on an image.

    Parameters
    ----------
    image : array_like
        A picture like those that you will resample.
    kernels : iterable or mapping
        Names or kernels, such as a sweep over a parameter; or a mapping from labels to them.
        ``"adaptive"`` is `interpkit.enlarge`. It neither turns nor shrinks, so two of its scores
        are NaN, and its time is that of the enlarging leg.
    scale, repeats
        For `round_trip`.
    steps : int
        For `full_turn`.
    channel_axis : int, optional
        By default the last axis of a 3-D image, if its length is 4 or less.
    data_range : float, optional
        By default the range of the image's dtype, which is 1 for floats and bool.

    Returns
    -------
    Table
        Its columns are ``kernel``; ``psnr``, ``ssim`` and ``mae`` of the round trip;
        ``turn_psnr`` of the full turn; `aliasing`, `blur` and `ringing`; and ``time_ms``
        for one `interpkit.rescale` of the image.

    Examples
    --------
    >>> sweep = [ik.kernels.Keys(a) for a in (-1, -0.5, 0)]
    >>> table = ik.evaluation.compare(ik.data.zoneplate(64), sweep)
    >>> table["ringing"] == sorted(table["ringing"], reverse=True)
    True
    """
    array = checks.real_array("image", image)
    channel = _metrics.colour_axis(array, channel_axis)
    listed = [kernels] if isinstance(kernels, str | Kernel) else kernels
    pairs = kernels.items() if isinstance(kernels, Mapping) else ((name, name) for name in listed)
    chosen: list[tuple[str, Any]] = [
        (str(label), method if is_adaptive(method) else _kernels.get(method))
        for label, method in pairs
    ]
    if not chosen:
        raise ValueError("kernels must hold at least one kernel, got none")
    rows = []
    for label, kernel in chosen:
        keywords: dict[str, Any] = {
            "kernel": kernel,
            "channel_axis": channel,
            "data_range": data_range,
        }
        trip = _trips.round_trip(array, scale, repeats=repeats, **keywords)
        figures = (
            label,
            trip.psnr,
            trip.ssim,
            trip.mae,
            math.nan if is_adaptive(kernel) else _trips.full_turn(array, steps, **keywords).psnr,
            math.nan if is_adaptive(kernel) else _artefacts.aliasing(kernel),
            _artefacts.blur(kernel),
            _artefacts.ringing(kernel),
            _milliseconds(array, scale, kernel, channel),
        )
        rows.append(dict(zip(_FORMATS, figures, strict=True)))
    return Table(rows)
