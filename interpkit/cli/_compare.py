"""``interpkit compare``."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from interpkit._base import atomic
from interpkit._base.checks import Array
from interpkit.cli import _batch, _inputs, _values
from interpkit.cli._messages import FileError, UsageError, printable, reporting_on
from interpkit.io._picture import to_full_scale
from interpkit.io._reading import Reading, check_size

_SHEETS = (".png", ".jpg", ".jpeg", ".pdf", ".svg")
# Scores settle long before this, and the full turn takes fifteen rotations for each kernel.
_LONGEST = 512


def labelled(text: str) -> tuple[str, Any]:
    """A kernel, with the words that named it."""
    return text, "adaptive" if text.lower() == "adaptive" else _values.kernel(text)


def _image_to_score(args: Namespace) -> Array:
    """The middle of the first frame, without alpha."""
    check_shapes = partial(check_size, "it", limit=args.max_pixels, option="--max-pixels")
    picture, _ = _inputs.load(args.input, Reading(check_shapes))
    frame, top = picture.frames[0], picture.meaning.maximum
    frame = to_full_scale(frame, top) if top and top < 65536 else frame
    image = frame[
        tuple(slice(max(n - _LONGEST, 0) // 2, (n + _LONGEST) // 2) for n in frame.shape[:2])
    ]
    if image.shape != frame.shape:
        print(f"Scoring the middle {image.shape[1]}x{image.shape[0]} pixels.")
    if image.ndim == 3:
        image = image[..., :3] if image.shape[2] > 2 else image[..., 0]
    if not np.isfinite(image).all():
        raise ValueError("it holds NaN or infinity, which cannot be scored")
    return image


def _compare(args: Namespace) -> None:
    """Score the kernels on the input, print the table, and write the CSV and the sheet."""
    from interpkit.evaluation import _compare as scoring

    kernels = dict(args.kernels or map(labelled, scoring.DEFAULT_KERNELS))
    for output in filter(None, [args.output, args.csv]):
        with reporting_on(output):
            _batch.check_writable(Path(output))
    with reporting_on(args.input), _inputs.engine_for(0):
        image = _image_to_score(args)
        # Floats that do not run from 0 to 1 have no range but their own.
        unbounded = image.dtype.kind == "f" and (image.min() < 0 or image.max() > 1)
        data_range = float(np.ptp(image)) or None if unbounded else None
        table = scoring.compare(
            image, kernels, scale=args.scale, repeats=args.repeats, data_range=data_range
        )
    print(table)
    if args.csv:
        with reporting_on(args.csv):
            table.to_csv(args.csv)
    if args.output:
        from interpkit.evaluation import _sheet

        with (
            reporting_on(args.output),
            _inputs.engine_for(0),
            atomic.replacing(args.output) as stream,
        ):
            title = printable(Path(args.input).name)
            figure = _sheet.draw(title, image, kernels, table, args.scale, args.repeats, data_range)
            figure.savefig(stream, format=Path(args.output).suffix[1:].lower(), dpi=110)


def run(args: Namespace) -> int:
    """Print the table, and write what was asked for."""
    _batch.refuse_overwriting(
        [args.input], filter(None, [args.output, args.csv]), "choose another name"
    )
    if args.output and Path(args.output).suffix.lower() not in _SHEETS:
        raise UsageError(f"{args.output}: the sheet must be one of {', '.join(_SHEETS)}")
    if args.output and find_spec("matplotlib") is None:
        raise UsageError(
            '-o needs matplotlib; in interpkit\'s checkout, run: pip install ".[plot]"'
        )
    try:
        _compare(args)
    except FileError:
        return 1
    return 0
