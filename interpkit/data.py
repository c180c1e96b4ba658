"""Test charts, generated on demand: 2-D float64 arrays with values from 0 to 1."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array

__all__ = ["checkerboard", "slanted_edge", "zoneplate"]


def _sides(shape: int | Sequence[int]) -> list[int]:
    return [checks.integer("shape", n, 1) for n in checks.per_axis("shape", shape, 2)]


def _offsets(shape: int | Sequence[int]) -> tuple[Array, ...]:
    return np.ix_(*(np.arange(n) - (n - 1) / 2 for n in _sides(shape)))


def zoneplate(shape: int | Sequence[int] = (512, 512)) -> Array:
    """Rings that grow finer outwards. Aliasing shows as rings around other centres.

    Parameters
    ----------
    shape : int or (int, int)
        The size. The frequency reaches 0.5 cycles a pixel at the ends of the longer axis.

    Returns
    -------
    ndarray
        The chart.

    Examples
    --------
    >>> ik.data.zoneplate((1, 5)).round(2)
    array([[0.1, 0.9, 1. , 0.9, 0.1]])
    """
    y, x = _offsets(shape)
    return np.asarray(0.5 + 0.5 * np.cos(np.pi * (x * x + y * y) / max(x.size, y.size)))


def checkerboard(shape: int | Sequence[int] = (512, 512), square: int = 32) -> Array:
    """Black and white squares.

    Parameters
    ----------
    shape : int or (int, int)
        The size.
    square : int
        The side of a square, in pixels.

    Returns
    -------
    ndarray
        The chart.

    Examples
    --------
    >>> ik.data.checkerboard((2, 4), square=1)
    array([[0., 1., 0., 1.],
           [1., 0., 1., 0.]])
    """
    side = checks.integer("square", square, 1)
    y, x = np.ix_(*(np.arange(n) // side for n in _sides(shape)))
    return np.asarray((x + y) % 2, np.float64)


def slanted_edge(shape: int | Sequence[int] = (512, 512), angle: float = 5.0) -> Array:
    """A straight edge from black to white, as a sensor of square pixels would record it.

    Parameters
    ----------
    shape : int or (int, int)
        The size.
    angle : float
        The edge's tilt from the vertical, in degrees, clockwise.

    Returns
    -------
    ndarray
        The share of each pixel's area that lies on the white side.

    Examples
    --------
    >>> ik.data.slanted_edge((2, 2), angle=45)
    array([[0. , 0.5],
           [0.5, 1. ]])
    """
    y, x = _offsets(shape)
    turn = math.radians(checks.number("angle", angle))
    distance = x * math.cos(turn) + y * math.sin(turn)
    # Seen along the edge, a square pixel is a trapezoid; integrate it up to the edge.
    short, long = sorted([abs(math.cos(turn)), abs(math.sin(turn))])
    depth = np.maximum((long + short) / 2 - np.abs(distance), 0)
    corner = np.minimum(depth, short)
    lesser = (depth - corner + (corner * corner / (2 * short) if short else 0)) / long
    return np.asarray(np.where(distance > 0, 1 - lesser, lesser))
