"""Reading and writing files of any format."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from numpy.typing import ArrayLike

from interpkit._base import atomic, checks
from interpkit.io import _fitting, _formats, _picture, _sidecars
from interpkit.io._formats import Format
from interpkit.io._picture import Picture, warn_of_loss
from interpkit.io._reading import Reading, RefusedError, check_size

MAX_PIXELS = 1_000_000_000


def load(path: str | os.PathLike[str], reading: Reading) -> tuple[Picture, Format]:
    """Read a file by its contents, whatever its name. Errors do not name the file."""
    with Path(path).open("rb") as stream:
        file_format = _formats.of_contents(stream.read(64))
        stream.seek(0)
        try:
            picture: Picture = file_format.codec().read(stream, reading)
        except (RefusedError, MemoryError, Warning):
            raise
        except Exception as error:
            # Decoders meet damage with every kind of exception.
            cause = str(error) or type(error).__name__
            raise ValueError(f"cannot be read as {file_format.name}: {cause}") from error
    return replace(picture, _sidecars=_sidecars.beside(Path(path), is_input=True)), file_format


def save(
    path: str | os.PathLike[str], picture: Picture, target: Format, quality: int | None
) -> None:
    """Write a file in a format. Errors of content do not name the file."""
    encode = getattr(target.codec(), target.writer)
    picture = _fitting.fitted(picture, target)
    stale = _sidecars.beside(Path(path))
    if left_out := [sidecar.name for sidecar in picture._sidecars if sidecar not in stale]:
        warn_of_loss(f"the metadata in {', '.join(left_out)} is left out")
    if stale:
        # They are the user's files, and may hold the only copy of something.
        warn_of_loss(
            f"GIS programs will apply the stale {', '.join(sidecar.name for sidecar in stale)} "
            f"to the new pixels; delete or update {'them' if stale[1:] else 'it'}"
        )
    with atomic.replacing(path) as stream:
        encode(stream, picture, quality)


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name before the message of any ValueError in the block."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from error


def read(
    path: str | os.PathLike[str], *, max_pixels: float = MAX_PIXELS, labels: bool = False
) -> Picture:
    """Read an image file as its owner sees it in a viewer.

    The picture is upright, palettes and CMYK become RGB, transparency becomes an alpha
    channel, and the depth and every frame are kept.

    Parameters
    ----------
    path : str or path-like
        A local file, never a URL. Its contents decide the format.
    max_pixels : float
        A file with more pixels, over all its frames, is refused from its header.
    labels : bool
        The samples are class numbers. A palette is then carried along and not applied, and no
        sample is stretched or inverted.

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

    Warns
    -----
    LossWarning
        If metadata is damaged, or the file holds something that is not read.

    Examples
    --------
    >>> ik.io.write("deep.png", np.array([[[1000, 2000, 3000]]], np.uint16))
    >>> ik.io.read("deep.png").pixels
    array([[[1000, 2000, 3000]]], dtype=uint16)
    """
    limit = checks.number("max_pixels", max_pixels, positive=True)
    with _naming(path):
        check_shapes = partial(check_size, "it", limit=limit, option="max_pixels")
        picture = load(path, Reading(check_shapes, labels=labels, numbers=labels))[0]
    if not labels:
        return picture
    return replace(
        picture, meanings=[replace(m, _labels=True) for m in _picture.meanings_of(picture)]
    )


def write(
    path: str | os.PathLike[str], picture: Picture | ArrayLike, *, quality: int | None = None
) -> None:
    """Write an image file. An existing file is replaced only once the new one is whole.

    Parameters
    ----------
    path : str or path-like
        Its extension decides the format. ``.ome.tif`` asks for OME-TIFF.
    picture : Picture or array_like
        In an array, a last axis of up to 4 is colour, and any leading axes are frames.
    quality : int, optional
        From 1 to 100. The default of JPEG and AVIF is 95. WebP, JPEG XL and JPEG 2000 are
        lossless unless this is given.

    Raises
    ------
    ValueError
        If the format would lose frames or channels, or cannot stand for the values.

    Warns
    -----
    LossWarning
        If the format loses depth, transparency or metadata that would be missed, or if a file
        beside it, such as a world file, describes the pixels that it replaces.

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
        # A copy notices frames that were changed in their list.
        picture = replace(picture)
        if not picture.frames or any(f.ndim not in (2, 3) or not f.size for f in picture.frames):
            raise ValueError("a picture needs frames of shape (height, width[, channels])")
        for frame, meaning in zip(picture.frames, picture.meanings, strict=False):
            if meaning.mask is not None and meaning.mask.shape != frame.shape[:2]:
                raise ValueError(
                    f"a mask of shape {meaning.mask.shape} is on a frame of {frame.shape}"
                )
        save(path, picture, _formats.of_name(Path(path)), quality)
