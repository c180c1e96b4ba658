"""Running a command over its input files."""

from __future__ import annotations

import errno
import os
import shutil
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np

from interpkit._base import options
from interpkit.cli import _frames, _inputs, _schedule
from interpkit.cli._messages import FileError, UsageError, reporting_on, say
from interpkit.io import _files, _formats
from interpkit.io._reading import Reading, RefusedError, Shapes, check_size

T = TypeVar("T")
Report: TypeAlias = Callable[[str, str], object]
#: The most pixels, of inputs and outputs, that several files may have in memory together.
_SHARED_PIXELS = 200_000_000


def _identity(path: str | Path) -> object:
    """A key that is equal for two names of one file, whether or not the file exists yet."""
    with suppress(OSError, ValueError):
        # Some file systems, on Windows and over networks, give every file the number 0.
        if (status := os.stat(path)).st_ino:
            return status.st_dev, status.st_ino
    name = os.path.normcase(os.path.realpath(path))
    return name.casefold() if sys.platform == "darwin" else name


def refuse_overwriting(inputs: Iterable[str], outputs: Iterable[str | Path], advice: str) -> None:
    """Refuse an output that is one of the inputs, under any name."""
    taken = {_identity(name) for name in inputs if os.path.exists(name)}
    for output in outputs:
        if _identity(output) in taken:
            raise UsageError(f"{output}: this would overwrite an input; {advice}")


def check_writable(path: Path) -> None:
    """Fail now, not after the work, if a file cannot be made."""
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, f"the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK | os.X_OK):
        raise PermissionError(errno.EACCES, f"the folder {path.parent} cannot be written to")


def _outputs(args: Namespace, folder: bool) -> list[Path]:
    """The output path of each input. Two that clash, or one that is an input, are refused."""
    if not folder and len(args.inputs) > 1:
        raise UsageError(
            f"{args.output}: with several inputs, the output must be a folder; end it with /"
        )
    outputs = [Path(args.output, _inputs.file_name(name) if folder else "") for name in args.inputs]
    seen: dict[object, str] = {}
    for name, output in zip(args.inputs, outputs, strict=True):
        if (key := _identity(output)) in seen:
            raise UsageError(f"{output}: both {seen[key]} and {name} would be written here")
        seen[key] = name
    if not args.force:
        refuse_overwriting(args.inputs, outputs, "pass --force to allow that")
    return outputs


def _convert(
    args: Namespace,
    name: str,
    output: Path,
    folder: bool,
    hold: Callable[[int], None],
    report: Report,
) -> None:
    """Read, resample and write one file. `hold` waits for room for its pixels in memory."""
    pixels = 0

    def check_shapes(shapes: Shapes) -> None:
        nonlocal pixels
        pixels = check_size("it", shapes, args.max_pixels, "--max-pixels")
        results = Counter[tuple[int, int]]()
        try:
            for shape, count in shapes.items():
                results[args.operation.shape(args, shape)] += count
        except ValueError as error:
            raise RefusedError(error) from error
        output_pixels = check_size("the output", results, args.max_pixels, "--max-pixels")
        # A file's size tells of the depth and the bands that its pixels do not.
        hold(max(pixels, os.path.getsize(name) // 4 if os.path.isfile(name) else 0) + output_pixels)
        pixels = max(pixels, output_pixels)

    with reporting_on(output, report):
        # In a folder, a file with no known extension keeps its format.
        target = None if folder and not _formats.is_named(output) else _formats.of_name(output)
        check_writable(output)
    with reporting_on(name, report):
        numbers = args.labels or args.nodata is not None or args.reduce == "sum"
        may_reduce = partial(args.operation.may_reduce, args)
        reading = Reading(
            check_shapes, args.labels, numbers, args.axes, may_reduce, is_converting=True
        )
        picture, source_format = _inputs.load(name, reading)
        target = target or source_format
        if target.bits in (8, 16) and not (target.any_maximum or numbers or np.any(args.cval)):
            # The format would stretch them anyway, but only after they had been rounded.
            picture = _frames.stretched(picture)
        # On NumPy, an adaptive pixel costs as much as 200 of a kernel's.
        weight = 200 if getattr(args, "adaptive", False) else 1
        pixels //= reading.draft.factor**2 if reading.draft else 1
        with _inputs.engine_for(weight * pixels * len(args.inputs)):
            picture = _frames.transform(args, picture, reading.draft)
    with reporting_on(output, report):
        if args.reduce == "sum" and target.name == "TIFF":
            picture = _frames.sums_for_imagej(picture)
        _files.save(output, picture, target, args.quality)


def _threads(jobs: list[tuple[str, Path]]) -> int:
    """How many files may be in progress: one, if any would be replaced as another reads it."""
    readers = Counter(_identity(name) for name, _ in jobs)
    crossed = any(
        readers[_identity(out)] > (_identity(out) == _identity(name)) for name, out in jobs
    )
    try:
        return 1 if crossed else options.workers()
    except (ValueError, ImportError) as error:
        raise UsageError(str(error)) from None


def run(args: Namespace) -> int:
    """Convert every input. One that fails does not stop the rest."""
    args.operation.check(args)
    args.inputs = _inputs.expanded(args.inputs)
    folder = args.output.endswith(("/", os.sep)) or os.path.isdir(args.output)
    jobs = list(zip(args.inputs, _outputs(args, folder), strict=True))
    threads, budget = _threads(jobs), _schedule.Budget(_SHARED_PIXELS)
    if folder:
        try:
            with reporting_on(args.output):
                os.makedirs(args.output, exist_ok=True)
                check_writable(Path(args.output, "file"))
        except FileError:
            return 1

    def work(job: tuple[str, Path]) -> list[tuple[str, str]]:
        lines: list[tuple[str, str]] = []
        with suppress(FileError), budget.share() as hold:
            _convert(args, *job, folder, hold, lambda kind, text: lines.append((kind, text)))
        return lines

    failed = False
    with closing(_schedule.in_order(work, jobs, threads, budget)) as results:
        for lines in _with_progress(results, len(jobs)):
            for kind, text in lines:
                say(kind, text)
                failed |= kind == "error"
    return int(failed)


def _with_progress(results: Iterable[T], count: int) -> Iterable[T]:
    """The results, with a progress bar if there are several and a terminal to draw on."""
    if count < 2 or not sys.stderr.isatty():
        return results
    from tqdm import tqdm

    # tqdm draws nothing on a terminal that reports no size.
    columns, lines = shutil.get_terminal_size()
    bar: Iterable[T] = tqdm(results, total=count, unit="file", ncols=columns - 1, nrows=lines)
    return bar
