"""Running a command over its input files."""

from __future__ import annotations

import errno
import os
import shutil
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from interpkit.cli import _operations
from interpkit.cli._messages import FileError, UsageError, concerning


def _identity(path: str | Path) -> object:
    """What two names share if they lead to one file, whether or not it exists yet."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        name = os.path.normcase(os.path.realpath(path))
        return name.casefold() if sys.platform == "darwin" else name
    return status.st_dev, status.st_ino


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
    from interpkit.cli import _inputs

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


def _convert(args: Namespace, name: str, output: Path, folder: bool) -> None:
    from interpkit.cli import _inputs
    from interpkit.io import _files, _formats

    pixels = 0

    def vet(shapes: Mapping[tuple[int, int], int]) -> None:
        nonlocal pixels
        pixels = _files.check_size("it", shapes, args.max_pixels, "--max-pixels")
        results = Counter[tuple[int, int]]()
        try:
            for shape, count in shapes.items():
                results[args.operation.shape(args, shape)] += count
        except ValueError as error:
            raise _files.RefusedError(error) from error
        pixels = max(
            pixels, _files.check_size("the output", results, args.max_pixels, "--max-pixels")
        )

    with concerning(output):
        # In a folder, a file with no known extension keeps its format.
        target = None if folder and not _formats.is_named(output) else _formats.of_name(output)
        check_writable(output)
    with concerning(name):
        picture, found = _inputs.load(name, vet, indices=args.labels)
        # On NumPy, an adaptive pixel costs as much as 200 of a kernel's.
        weight = 200 if getattr(args, "adaptive", False) else 1
        with _inputs.engine_for(weight * pixels * len(args.inputs)):
            alpha = picture.alpha
            picture = picture.map(lambda frame: _operations.transform(args, frame, alpha))
    with concerning(output):
        _files.save(output, picture, target or found, args.quality)


def run(args: Namespace) -> int:
    """Convert every input. One that fails does not stop the rest."""
    args.operation.check(args)
    folder = args.output.endswith(("/", os.sep)) or os.path.isdir(args.output)
    jobs: Iterable[tuple[str, Path]] = list(zip(args.inputs, _outputs(args, folder), strict=True))
    if folder:
        try:
            with concerning(args.output):
                os.makedirs(args.output, exist_ok=True)
                check_writable(Path(args.output, "file"))
        except FileError:
            return 1
    if len(args.inputs) > 1 and sys.stderr.isatty():
        from tqdm import tqdm

        # tqdm draws nothing on a terminal that reports no size.
        columns, lines = shutil.get_terminal_size()
        jobs = tqdm(jobs, unit="file", ncols=columns - 1, nrows=lines)
    failed = False
    for name, output in jobs:
        try:
            _convert(args, name, output, folder)
        except FileError:
            failed = True
    return int(failed)
