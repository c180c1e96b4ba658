"""Maps between sky images, by way of astropy's world coordinate systems."""

from __future__ import annotations

import os
import threading
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._method import matrices
from interpkit.maps import _grids, _inverse, _traits
from interpkit.maps._map import Map

# A WCS writes to itself while it works, so two threads must not use one at once.
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


class Sky(NamedTuple):
    """Copies of a WCS, with and without its distortion of the focal plane."""

    whole: Any
    undistorted: Any


def _sky(name: str, wcs: Any) -> Sky:
    """Copy the WCS that was passed as the argument `name`."""
    try:
        whole, undistorted = wcs.deepcopy(), wcs.deepcopy()
        undistorted.wcs.set()
    except ValueError as error:
        raise ValueError(f"{name}'s WCS is not valid: {error}") from None
    for part in ("sip", "cpdis1", "cpdis2", "det2im1", "det2im2"):
        setattr(undistorted, part, None)
    undistorted.pixel_bounds = None
    return Sky(whole, undistorted)


def _focal(wcs: Any, xy: Array) -> Array:
    """Where pixels [axis, ...] would lie without the distortion."""
    points = xy.reshape(len(xy), -1)
    focal, is_finite = np.full(points.shape, np.nan), np.isfinite(points).all(axis=0)
    if is_finite.any():
        focal[:, is_finite] = wcs.pix2foc(points[:, is_finite].T, 0).T
    return focal.reshape(xy.shape)


def _kinks(source: Sky, target: Sky) -> Array | None:
    """An empty array of kinks, or None if a WCS has a distortion table, which is not smooth."""
    parts = "cpdis1", "cpdis2", "det2im1", "det2im2"
    has_table = any(getattr(sky.whole, part) for sky in (source, target) for part in parts)
    return None if has_table else np.empty((target.whole.naxis, 0))


def _through_sky(source: Sky, target: Sky, at: Array) -> Array:
    """From the target's pixels to the source's."""
    from astropy.wcs.utils import pixel_to_pixel

    if not at.size:
        return at
    with _lock, np.errstate(all="ignore"):
        xy = np.where(np.isfinite(at), at, np.nan).reshape(len(at), -1)[::-1]
        if target.whole.has_distortion:
            xy = _focal(target.whole, xy)
        xy = np.reshape(pixel_to_pixel(target.undistorted, source.undistorted, *xy), xy.shape)
        if source.whole.has_distortion:
            # astropy's own iteration goes on until all the points agree, and warns if one fails.
            xy = _inverse.newton(partial(_focal, source.whole), xy, xy)
    return np.where(np.isfinite(xy).all(axis=0), xy, np.nan)[::-1].reshape(at.shape)


_traits.declare(
    _through_sky,
    inverse=lambda source, target: partial(_through_sky, target, source),
    kinks=_kinks,
    has_seams=lambda *arguments: True,
)


def _to_plane(wcs: Any) -> Array:
    """The matrix from array indices to the plane of the projection."""
    linear = wcs.wcs.get_cdelt()[:, None] * wcs.wcs.get_pc()
    matrix = np.eye(wcs.naxis + 1)
    matrix[:-1, :-1], matrix[:-1, -1] = linear[:, ::-1], linear @ (1 - wcs.wcs.crpix)
    return matrix


def _as_matrix(source: Sky, target: Sky, mapping: Map) -> Array | None:
    """The map's matrix, if both images lie in one plane of one projection."""
    old, new = source.undistorted, target.undistorted
    if source.whole.has_distortion or target.whole.has_distortion:
        return None
    if list(old.wcs.ctype) != list(new.wcs.ctype) or (old.wcs.crval != new.wcs.crval).any():
        return None
    matrix = _grids.matrix_between(_to_plane(old), _to_plane(new))
    # The frame, the pole or the projection's parameters may still differ, and that would show.
    sides = mapping.shape or np.maximum(2 * np.abs(new.wcs.crpix[::-1]), 1000)
    probes = np.stack(np.meshgrid(*(np.linspace(0, n, 5) for n in sides)))
    errors = np.abs(mapping(probes) - matrices.apply(matrix, list(probes)))
    return matrix if (errors < 1e-6).all() else None


def _shape(wcs: Any) -> tuple[int, ...] | None:
    shape = tuple(map(int, wcs.array_shape or ()))
    return shape if len(shape) == wcs.naxis and all(shape) else None


def _has_known_frame(wcs: Any) -> bool:
    """Whether astropy can tell the frame of a celestial WCS."""
    from astropy.coordinates import FK4, FK5, ICRS, FK4NoETerms
    from astropy.wcs.utils import wcs_to_celestial_frame

    try:
        frame = wcs_to_celestial_frame(wcs)
    except ValueError:
        return False
    # It goes by RADESYS, which an ecliptic WCS has too, and so takes ELON for right ascension.
    return wcs.wcs.lngtyp == "RA" or not isinstance(frame, ICRS | FK5 | FK4 | FK4NoETerms)


def _check_frames(source: Any, target: Any) -> None:
    """Refuse two kinds of longitude that astropy would equate, for want of a way between them."""
    if source.wcs.lngtyp == target.wcs.lngtyp:
        return
    for name, wcs in (("source", source), ("target", target)):
        if not _has_known_frame(wcs):
            raise ValueError(
                "source and target share no world that astropy knows: it has no frame for the "
                f"{name}'s axes, {list(wcs.wcs.ctype)}; pass warp a function that converts them"
            )


def between(source: Any, target: Any) -> Map:
    """The map between two of astropy's WCSs."""
    from astropy.coordinates import ConvertError

    old, new = _sky("source", source), _sky("target", target)
    if source.naxis != target.naxis or source.has_celestial != target.has_celestial:
        raise ValueError(
            f"source and target share no world: their axes are {list(source.wcs.ctype)} and "
            f"{list(target.wcs.ctype)}; for the sky's axes alone, pass wcs.celestial"
        )
    if source.has_celestial:
        _check_frames(old.undistorted, new.undistorted)
    known = source.naxis, _shape(target), _shape(source)
    mapping = Map(partial(_through_sky, old, new), None, *known)
    try:
        mapping(target.wcs.crpix[::-1] - 1)
    except (ConvertError, TypeError, ValueError) as error:
        raise ValueError(f"source and target share no world that astropy knows: {error}") from None
    matrix = _as_matrix(old, new, mapping)
    return mapping if matrix is None else Map(None, matrix, *known)
