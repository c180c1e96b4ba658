"""NumPy's format."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from interpkit.io._picture import Picture, of_array, split_shape
from interpkit.io._reading import Reading, RefusedError


def _arranged(shape: tuple[int, ...], axes: tuple[int, int]) -> tuple[tuple[int, ...], int]:
    """The axes to move to the end, if any, and how many a frame then has."""
    count = len(shape)
    if not all(-count <= axis < count for axis in axes) or (axes[0] - axes[1]) % count == 0:
        raise RefusedError(f"the axes {axes[0]},{axes[1]} are not two of those of shape {shape}")
    rows, columns = (axis % count for axis in axes)
    if columns == rows + 1 and rows >= count - 3:
        return (), count - rows
    return (rows, columns), 2


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read an array of numbers. Nothing is ever unpickled."""
    formats = np.lib.format
    first = formats.read_magic(stream) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if first else formats.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which are never loaded")
    moved, frame_ndim = _arranged(shape, reading.axes) if reading.axes else ((), None)
    order = [*(axis for axis in range(len(shape)) if axis not in moved), *moved]
    stack, frame = split_shape(tuple(shape[axis] for axis in order), frame_ndim)
    reading.check_shapes({(frame[0], frame[1]): math.prod(stack)})
    stream.seek(0)
    array = np.load(stream, allow_pickle=False).transpose(order)
    return replace(of_array(array, frame_ndim), _axes=moved)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write the frames as one array."""
    pixels = picture.pixels
    if picture._axes:
        pixels = np.ascontiguousarray(np.moveaxis(pixels, (-2, -1), picture._axes))
    np.save(stream, pixels, allow_pickle=False)
