"""scikit-image's conventions: its dtype rules, clipping, modes and (x, y) maps."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit._pixels import statistics
from interpkit.compat._scipy import Interpolator
from interpkit.maps import _map

_MODES = {
    "constant": "grid-constant",
    "edge": "nearest",
    "symmetric": "reflect",
    "reflect": "mirror",
    "wrap": "grid-wrap",
}


def scipy_mode(mode: str) -> str:
    """SciPy's name for a mode."""
    return _MODES[checks.choice("mode", str(mode), _MODES)]


def checked_order(image: Array, order: int | None) -> int:
    """Return the order, which for a bool image can only be 0."""
    if order is None:
        return int(image.dtype != bool)
    if not 0 <= order <= 5:
        raise ValueError(f"order must be from 0 to 5, got {order!r}")
    if order and image.dtype == bool:
        raise ValueError(f"order must be 0 for an image of dtype bool, got {order}; cast it first")
    return order


def as_float(image: Array, preserve_range: bool) -> Array:
    """The image as floats, with integers scaled so that their maximum is 1."""
    if image.dtype.kind == "f":
        wanted = np.dtype(np.float32 if image.itemsize <= 4 else np.float64)
        return image.astype(wanted, copy=False)
    if preserve_range or image.dtype.kind == "b":
        return image.astype(np.float64)
    if image.dtype.kind not in "iu":
        raise ValueError(f"Cannot convert an image of dtype {image.dtype} to float64")
    scaled = image * (1 / np.iinfo(image.dtype).max)
    return np.maximum(scaled, -1, out=scaled) if image.dtype.kind == "i" else scaled


def matched(image: Array, output_shape: Iterable[Any]) -> tuple[Array, tuple[Any, ...]]:
    """Give the image and `output_shape` the same number of axes, as scikit-image does."""
    shape = tuple(output_shape)
    if len(shape) < image.ndim - 1:
        raise ValueError(
            f"output_shape {shape} has too few entries for an image of shape {image.shape}"
        )
    if any(n <= 0 for n in shape):
        raise ValueError(f"output_shape must be positive, got {shape}")
    image = image.reshape(image.shape + (1,) * (len(shape) - image.ndim))
    return image, shape + image.shape[len(shape) :]


def whole_numbers(shape: Any) -> tuple[int, ...]:
    """Convert a shape that may be given in floats to integers."""
    if type(shape) is tuple and all(type(n) is int for n in shape):
        return shape
    rounded = np.round(np.asarray(shape, float))
    if not np.allclose(shape, rounded, rtol=0, atol=1e-3):
        raise ValueError(f"Integer argument required for output_shape, got {shape!r}")
    return tuple(rounded.astype(int).tolist())


def blur_width(sigma: ArrayLike | None, factors: Array) -> Array:
    """The Gaussian's standard deviation along each axis."""
    if sigma is None:
        return np.asarray(np.maximum(factors - 1, 0) / 2)
    widths = np.broadcast_to(np.asarray(sigma, float), factors.shape)
    if widths.min() < 0:
        raise ValueError(f"anti_aliasing_sigma must not be negative, got {sigma!r}")
    if widths[factors <= 1].any():
        warnings.warn(
            "Anti-aliasing standard deviation greater than zero on an axis that does not shrink",
            stacklevel=3,
        )
    return widths


def clipped(out: Array, image: Array, mode: str, cval: float) -> Array:
    """Clip `out` to the image's range, extended to `cval` if the output's range includes that."""
    low, high = statistics.of(image)[:2]
    if low is None or image.dtype.kind == "c":
        return out
    if mode == "constant" and not low <= cval <= high:
        output_range = statistics.of(out)
        if output_range.low is not None and output_range.low <= cval <= output_range.high:
            fill = image.dtype.type(cval)
            low, high = min(low, fill), max(high, fill)
    return out.clip(low, high, out=out)


def homography(inverse_map: Any) -> Array | None:
    """The 3 x 3 matrix, for (x, y) points, that a map stands for."""
    is_transform = type(inverse_map) is not np.ndarray and _map.is_homography(inverse_map)
    matrix = inverse_map.params if is_transform else inverse_map
    return matrix if isinstance(matrix, np.ndarray) and matrix.shape == (3, 3) else None


def project(matrix: Array, points: Array) -> Array:
    """Apply a matrix to points of shape (N, 2)."""
    moved = np.column_stack([points, np.ones(len(points))]) @ matrix.T
    scale = moved[:, 2:]
    return np.asarray(moved[:, :2] / np.where(scale == 0, np.finfo(float).eps, scale))


def by_points(
    image: Array,
    function: Any,
    keywords: dict[str, Any],
    shape: Sequence[int],
    order: int,
    mode: str,
    cval: float,
) -> Array:
    """Warp by a matrix, or by a function that is called once with all the (x, y) points."""
    if image.ndim not in (2, 3):
        raise ValueError(
            f"Only 2-D images, grey or colour, can be warped by a function; got shape {image.shape}"
        )
    points = np.indices(shape[1::-1], float).reshape(2, -1).T
    moved = (
        project(function, points)
        if isinstance(function, np.ndarray)
        else function(points, **keywords)
    )
    at = np.reshape(moved, (shape[1], shape[0], -1)).T[1::-1]
    if len(shape) > 2 and tuple(shape[2:]) != image.shape[2:]:
        # The channels are resampled too, or else the shapes do not fit.
        at = np.stack(np.broadcast_arrays(*at[..., None], np.arange(shape[2])))
        if image.ndim == 2:
            raise RuntimeError(f"output_shape {tuple(shape)} has too many entries for a grey image")
    interpolator = Interpolator(image, order, mode, cval, True, tuple(range(len(at))))
    return interpolator.at_points(
        at, np.empty(at.shape[1:] + image.shape[len(at) :], image.dtype.newbyteorder("="))
    )
