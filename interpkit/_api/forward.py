"""Resampling by where pixels go."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from interpkit import kernels
from interpkit._api.public import Call, public
from interpkit._api.settings import checked_settings
from interpkit._base import checks, layout
from interpkit._base.checks import Array, Integer
from interpkit._method.geometry import Scanlines
from interpkit._plan.request import Request
from interpkit.kernels import Kernel


def _line_edges(edges: ArrayLike, image: tuple[int, ...], axis: int) -> Array:
    """The edges with as many axes as the image, ready to broadcast against the image."""
    array = checks.real_array("edges", edges)
    wanted = (*image[:axis], image[axis] + 1, *image[axis + 1 :])
    spare = (1,) * (len(image) - array.ndim)
    if array.ndim == 1:
        shapes = [(*spare[:axis], *array.shape, *spare[axis:])]
    else:
        # Failing NumPy's rule, edges for the plane of a colour image serve all its channels.
        shapes = [spare + array.shape, array.shape + spare]
    for shape in shapes:
        fits = all(have in (1, want) for have, want in zip(shape, wanted, strict=False))
        if fits and len(shape) == len(image) and shape[axis] == wanted[axis]:
            return array.reshape(shape)
    raise ValueError(
        f"edges must have shape ({wanted[axis]},) or broadcast to {wanted}, got {array.shape}"
    )


def _check_monotone(edges: Array, axis: int, flat: bool) -> None:
    def where(bad: Array, shift: int = 0) -> tuple[str, tuple[int, ...]]:
        *line, i = (int(k) for k in np.unravel_index(bad.argmax(), bad.shape))
        shown = [i + shift] if flat else [*line[:axis], i + shift, *line[axis:]]
        return f"edges{shown}", (*line, i + shift)

    if not (finite := np.isfinite(edges)).all():
        name, at = where(~finite)
        raise ValueError(f"edges must be finite, but {name} is {edges[at]}")
    up, down = edges[..., 1:] > edges[..., :-1], edges[..., 1:] < edges[..., :-1]
    turned = np.logical_or.accumulate(up, axis=-1) & np.logical_or.accumulate(down, axis=-1)
    if turned.any():
        (name, at), (before, previous) = where(turned, 1), where(turned)
        raise ValueError(
            f"edges must be monotone along each line, but they turn back at {name} = "
            f"{edges[at]:g}, after {before} = {edges[previous]:g}"
        )


@public({})
def resample_forward(
    call: Call,
    edges: ArrayLike,
    size: Integer,
    *,
    axis: Integer = -1,
    kernel: Literal["area", "linear"] | Kernel = "area",
    cval: ArrayLike = 0,
) -> Request:
    """Resample lines by where their pixels go, with Fant's area weighting.

    Each output is the mean of the input over the span that maps into it. So flux is
    conserved: the outputs, each times the length of its span, add up to the input.

    Parameters
    ----------
    image : array_like
        Of any numeric dtype. Masked samples are left out, and the result is masked.
        A dask array comes back lazy.
    edges : array_like
        The ``n + 1`` output positions of the input pixels' edges, rising or falling, where
        output pixel ``j`` covers ``[j, j + 1]``. Either 1-D, or broadcasting against the
        image on the other axes, so that it may differ from line to line. Trailing axes,
        such as channels, may be left out.
    size : int
        The output's length along `axis`.
    axis : int
        The axis that the lines run along.
    kernel : {"area", "linear"}
        Average flat pixels, or the linear interpolant, which is level beyond the outer
        pixels' centres.
    cval : scalar, or one per channel of the last axis
        What nothing covers counts as this, in proportion.

    Returns
    -------
    ndarray
        The result, in the image's dtype.

    Examples
    --------
    >>> ik.resample_forward([10.0, 20.0, 30.0], [0.5, 2, 2.5, 3], 4)
    array([ 5., 10., 25.,  0.])
    """
    shape = call.spec.shape
    (axis,) = layout.resolve(shape, checks.integer("axis", axis), None, 1, "axis").axes
    size = checks.integer("size", size, 1)
    if kernels.get(kernel) not in (kernels.get("area"), kernels.get("linear")):
        raise ValueError(f"kernel must be 'area' or 'linear', got {kernel!r}")
    if np.ndim(cval) == 1 and (axis == len(shape) - 1 or np.size(cval) != shape[-1]):
        raise ValueError(
            f"cval must be a scalar, or one per channel of the last axis, got {cval!r}"
        )
    settings = checked_settings(
        call.spec, {"axes": axis, "kernel": kernel, "cval": cval}, wide=True
    )
    line_edges = _line_edges(edges, shape, axis)
    _check_monotone(np.moveaxis(line_edges, axis, -1), axis, np.ndim(edges) == 1)
    return Request(Scanlines(settings.layout.view(line_edges), size), settings)
