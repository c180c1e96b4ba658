"""Fant's scanline resampler, which maps forward instead of back."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from interpkit import _call, _checks, _layout, kernels
from interpkit._checks import Array
from interpkit._engines import tiling
from interpkit._pixels import dtypes, policy

_BLOCK = 2**17


def _line_edges(edges: ArrayLike, image: Array, axis: int) -> Array:
    """The edges with the line's axis last, ready to broadcast against the image."""
    array = _checks.real_array("edges", edges)
    wanted = (*image.shape[:axis], image.shape[axis] + 1, *image.shape[axis + 1 :])
    spare = (1,) * (image.ndim - array.ndim)
    if array.ndim == 1:
        shapes = [(*spare[:axis], *array.shape, *spare[axis:])]
    else:
        # Failing NumPy's rule, edges for the plane of a colour image serve all its channels.
        shapes = [spare + array.shape, array.shape + spare]
    for shape in shapes:
        fits = all(have in (1, want) for have, want in zip(shape, wanted, strict=False))
        if fits and len(shape) == image.ndim and shape[axis] == wanted[axis]:
            return np.moveaxis(array.reshape(shape), axis, -1)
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


def _means(lines: Array, edges: Array, size: int, linear: bool) -> tuple[Array, Array]:
    """Each output's mean over its span of the input, and how much of it is covered.

    The pixel centres and edges and the outputs' boundaries cut a line into segments on which
    the input is linear. Summing segments, unlike differencing a running sum, keeps a NaN or
    a huge value from reaching other outputs.
    """
    count, n = lines.shape
    backwards = edges[:, -1:] < edges[:, :1]
    lines, edges = (np.where(backwards, a[:, ::-1], a) for a in (lines, edges))
    rows = np.arange(count)[:, None]

    # The number of edges below each output boundary locates it in the input.
    steps = np.clip(np.floor(edges) + 1, 0, size + 1).astype(np.intp) + rows * (size + 2)
    below = np.bincount(steps.ravel(), minlength=count * (size + 2)).reshape(count, -1)
    below = below.cumsum(axis=1)[:, :-1]
    pixel = np.clip(below - 1, 0, n - 1)
    left, right = edges[rows, pixel], edges[rows, pixel + 1]
    boundary = np.arange(size + 1.0)
    within = np.clip((boundary - left) / (right - left), 0, 1)
    # Pixels of no width at the very end still belong to the last output that is covered.
    bounds = np.where(below == 0, 0, np.where(boundary >= edges[:, -1:], n, pixel + within))

    knots = np.arange(0, n + 0.25, 0.5 if linear else 1.0)
    cuts = np.concatenate([bounds, np.broadcast_to(knots, (count, len(knots)))], axis=1)
    order = np.argsort(cuts, axis=1, kind="stable")
    cuts = np.take_along_axis(cuts, order, axis=1)
    lengths = np.diff(cuts, axis=1)
    middles = cuts[:, :-1] + lengths / 2
    if linear:
        at = np.clip(middles - 0.5, 0, n - 1)
        first = at.astype(np.intp)
        part = at - first
        ahead = np.where(part == 0, 0, lines[rows, np.minimum(first + 1, n - 1)] * part)
        values = lines[rows, first] * (1 - part) + ahead
    else:
        values = lines[rows, np.minimum(middles.astype(np.intp), n - 1)]
    owner = (order <= size).cumsum(axis=1)[:, :-1] + rows * (size + 2)
    terms = np.where(lengths > 0, values * lengths, 0)
    sums = np.bincount(owner.ravel(), terms.ravel(), count * (size + 2)).reshape(count, -1)
    spans = np.diff(bounds, axis=1)
    covered = np.diff(np.clip(boundary, edges[:, :1], edges[:, -1:]), axis=1)
    return np.where(spans > 0, sums[:, 1:-1] / spans, 0), np.where(spans > 0, covered, 0)


def _resampled(lines: Array, edges: Array, size: int, linear: bool, cval: Array) -> Array:
    """Resample real lines, and blend in `cval` where an output is not wholly covered."""
    if lines.shape[1] == 0:
        return np.broadcast_to(cval, (len(lines), size))
    means, covered = _means(lines.astype(np.float64), edges, size, linear)
    return np.where(covered > 0, means * covered, 0) + np.where(
        covered < 1, cval * (1 - covered), 0
    )


def resample_forward(
    image: ArrayLike,
    edges: ArrayLike,
    size: int,
    *,
    axis: int = -1,
    kernel: str = "area",
    cval: ArrayLike = 0,
) -> Array:
    """Resample lines by where their pixels go, with Fant's area weighting.

    Each output is the mean of the input over the span that maps into it. So flux is
    conserved: the outputs, each times the length of its span, add up to the input.

    Parameters
    ----------
    image : array_like
        Of any numeric dtype. Masked samples are left out, and the result is masked.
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
    array = _call.as_image(np.asarray(image) if _call.is_dask(image) else image)
    (axis,) = _layout.resolve(array.shape, _checks.integer("axis", axis), None, 1, "axis").axes
    size = _checks.integer("size", size, 1)
    chosen = kernels.get(kernel)
    if chosen not in (kernels.get("area"), kernels.get("linear")):
        raise ValueError(f"kernel must be 'area' or 'linear', got {kernel!r}")
    masked = _call.is_masked(array)
    fill = _call.checked_cval(cval, array.dtype, masked)
    if fill.ndim and (axis == array.ndim - 1 or len(fill) != array.shape[-1]):
        raise ValueError(
            f"cval must be a scalar, or one per channel of the last axis, got {cval!r}"
        )
    line_edges = _line_edges(edges, array, axis)
    _check_monotone(line_edges, axis, np.ndim(edges) == 1)

    out: Any = _call.allocate((*array.shape[:axis], size, *array.shape[axis + 1 :]), array.dtype)
    if masked:
        out = np.ma.MaskedArray(out, np.zeros(out.shape, bool), fill_value=array.fill_value)
    lines, target = np.moveaxis(array, axis, -1)[None], np.moveaxis(out, axis, -1)[None]
    *lanes, n = lines.shape
    line_edges = np.broadcast_to(line_edges, (*lanes, n + 1))
    fills = np.broadcast_to(fill[..., None], (*lanes, 1))
    rule = policy.Policy(np.dtype(np.float64), omit=masked, is_complex=array.dtype.kind == "c")
    linear = chosen == kernels.get("linear")

    blocks = (
        tiling.cut(tiling.whole(lanes), tiling.compact(lanes, _BLOCK // (n + size)))
        if out.size
        else []
    )
    with np.errstate(all="ignore"):
        for block in blocks:
            at = line_edges[block].reshape(-1, n + 1).astype(np.float64)
            planes = zip(rule.encode(lines[block]), rule.encode(fills[block]), strict=True)
            sums = [
                _resampled(p.reshape(len(at), n), at, size, linear, c.reshape(-1, 1))
                for p, c in planes
            ]
            values, missing = rule.decode(np.reshape(sums, (-1, *target[block].shape[1:])))
            if missing is not None:
                values = np.where(missing, 0, values)
                np.ma.getmaskarray(target[block])[...] = missing
            dtypes.store(values, np.asarray(target[block]))
    return out  # type: ignore[no-any-return]
