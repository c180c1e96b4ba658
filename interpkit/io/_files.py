"""Reading and writing files of any format."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from numpy.typing import ArrayLike

from interpkit._base import atomic, checks
from interpkit.io import _formats, _picture, _pillow, _png, _raw, _tiff
from interpkit.io._formats import Format
from interpkit.io._picture import LossWarning, Picture, Shapes, Vet

MAX_PIXELS = 1_000_000_000


class RefusedError(ValueError):
    """A file that is sound, but that a limit or an option rules out."""


def check_size(what: str, shapes: Shapes, limit: float, option: str) -> int:
    """The number of pixels in all the frames, unless that is over `limit`."""
    total = sum(height * width * count for (height, width), count in shapes.items())
    if total > limit:
        (height, width), count = next(iter(shapes)), sum(shapes.values())
        frames = f"{count:,} frames of " if count > 1 else ""
        raise RefusedError(
            f"{what} has {total:,} pixels ({frames}{width}x{height}), "
            f"over the limit of {limit:,.0f}; {option} raises the limit"
        )
    return total


def load(path: str | os.PathLike[str], vet: Vet, indices: bool = False) -> tuple[Picture, Format]:
    """Read a file by its contents, whatever its name. Errors do not name the file."""
    with Path(path).open("rb") as stream, _pillow.unlimited():
        found = _formats.of_contents(stream.read(16))
        stream.seek(0)
        try:
            if found.name == "PNG":
                return _png.read(stream, vet, indices), found
            readers = {"TIFF": _tiff.read, "PNM": _raw.read_netpbm, "NPY": _raw.read_npy}
            return readers.get(found.name, _pillow.read)(stream, vet), found
        except (RefusedError, MemoryError, LossWarning):
            raise
        except Exception as error:
            # Decoders meet damage with every kind of exception.
            cause = str(error) or type(error).__name__
            cause = "the header is damaged" if "cannot identify" in cause else cause
            raise ValueError(f"cannot be read as {found.name}: {cause}") from error


def save(
    path: str | os.PathLike[str], picture: Picture, target: Format, quality: int | None
) -> None:
    """Write a file in a format. Errors of content do not name the file."""
    picture = _formats.fitted(picture, target)
    writers = {"PNG": _png.write, "TIFF": _tiff.write, "NPY": _raw.write_npy}
    writers |= dict.fromkeys(["PNM", "PPM", "PGM"], _raw.write_netpbm)
    with atomic.replacing(path) as stream, _pillow.unlimited():
        if target.name in writers:
            writers[target.name](stream, picture)
        else:
            _pillow.write(stream, picture, target.extensions[0], quality)


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from error


def read(path: str | os.PathLike[str], *, max_pixels: float = MAX_PIXELS) -> Picture:
    """Read an image file as its owner sees it in a viewer.

    The picture is upright, palettes and CMYK become RGB, transparency becomes an alpha
    channel, and the depth and every frame are kept.

    Parameters
    ----------
    path : str or path-like
        A local file, never a URL. Its contents decide the format.
    max_pixels : float
        A file with more pixels, over all its frames, is refused from its header.

    Returns
    -------
    Picture
        The frames and their metadata; ``.pixels`` is the array.

    Raises
    ------
    OSError
        If the file cannot be opened.
    ValueError
        If it is damaged, too large or of an unknown format.

    Examples
    --------
    >>> ik.io.write("deep.png", np.array([[[1000, 2000, 3000]]], np.uint16))
    >>> ik.io.read("deep.png").pixels
    array([[[1000, 2000, 3000]]], dtype=uint16)
    """
    limit = checks.number("max_pixels", max_pixels, positive=True)
    with _naming(path):
        return load(path, lambda shapes: check_size("it", shapes, limit, "max_pixels"))[0]


def write(
    path: str | os.PathLike[str], picture: Picture | ArrayLike, *, quality: int | None = None
) -> None:
    """Write an image file. An existing file is replaced only once the new one is whole.

    Parameters
    ----------
    path : str or path-like
        Its extension decides the format.
    picture : Picture or array_like
        In an array, a last axis of up to 4 is colour, and any leading axes are frames.
    quality : int, optional
        From 1 to 100. JPEG's default is 95. WebP is lossless unless this is given.

    Raises
    ------
    ValueError
        If the format would lose frames or channels, or cannot stand for the values.

    Warns
    -----
    LossWarning
        If the format loses depth, transparency or metadata.

    Examples
    --------
    >>> ik.io.write("stack.tif", np.zeros((5, 8, 8), np.float32))
    >>> len(ik.io.read("stack.tif").frames)
    5
    """
    if quality is not None:
        checks.integer("quality", quality, 1, 100)
    with _naming(path):
        if not isinstance(picture, Picture):
            picture = _picture.of_array(picture)
        if not picture.frames or any(f.ndim not in (2, 3) or not f.size for f in picture.frames):
            raise ValueError("a picture needs frames of shape (height, width[, channels])")
        save(path, picture, _formats.of_name(Path(path)), quality)
