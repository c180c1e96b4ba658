"""What a frame's numbers and positions stand for, and how that follows a map."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from interpkit._base.checks import Array

Pair: TypeAlias = tuple[float, float]
#: From (x, y) measured from the image's corner, to (row, column) of pixel centres.
_TO_CENTRES = np.array([[0, 1, -0.5], [1, 0, -0.5], [0, 0, 1]])
#: In pixels per inch. A finer resolution is a microscope's calibration, not a printer's setting.
_FINEST_PRINT = 10_000


@dataclass(frozen=True)
class Ground:
    """Where a frame lies on Earth.

    As in GDAL, ``x`` counts columns and ``y`` rows, from the outer corner of the first pixel.
    The CRS of a file that was read is carried along unchanged.

    Attributes
    ----------
    transform : tuple of 6 floats, or None
        ``(a, b, c, d, e, f)``: east is ``a x + b y + c``, and north is ``d x + e y + f``.
    control_points : tuple of (x, y, east, north, height)
        The known points, where there is no transform.

    Examples
    --------
    >>> ground = ik.io.Ground((30, 0, 500_000, 0, -30, 4_000_000))
    >>> raster = ik.io.Picture([np.zeros((4, 4))], meanings=[ik.io.Meaning(ground=ground)])
    >>> raster.map(ik.plan(ik.rescale, raster.pixels, 0.5)).meaning.ground.transform
    (60.0, 0.0, 500000.0, 0.0, -60.0, 4000000.0)
    """

    transform: tuple[float, ...] | None = None
    control_points: tuple[tuple[float, ...], ...] = ()
    #: GeoTIFF's key directory, and the doubles and text that it points into.
    _keys: tuple[tuple[int, ...], tuple[float, ...], bytes] = field(
        default=((), (), b""), repr=False
    )
    #: The scale and offset of heights.
    _vertical: Pair = field(default=(0.0, 0.0), repr=False)

    @property
    def geokeys(self) -> dict[int, int | bytes | tuple[float, ...]]:
        """The GeoTIFF keys that state the CRS, by number. Key 3072 is a projection's EPSG code."""
        keys, doubles, text = self._keys
        stores: dict[int, bytes | tuple[float, ...]] = {34735: keys, 34736: doubles, 34737: text}
        records = [keys[at : at + 4] for at in range(4, 4 + 4 * keys[3], 4)] if keys else []
        return {
            key: stores[tag][value : value + count] if tag else value
            for key, tag, count, value in records
        }


@dataclass(frozen=True, eq=False)
class Meaning:
    """What one frame's numbers and positions stand for. Every part is optional.

    Attributes
    ----------
    nodata : int or float
        The value of a missing sample.
    mask : ndarray of bool
        Of shape (height, width), and true where a pixel is missing.
    scales, offsets : tuple of float
        One for each channel. A sample stands for ``scale * sample + offset``.
    maximum : int
        The value of white where it is not the dtype's greatest, such as 4095 in 12 bits.
    resolution : (float, float)
        Pixels per `unit`, down and across.
    unit : {"inch", "cm"} or None
        With None, `resolution` gives only the pixels' shape, or is in an ImageJ file's unit.
    pixel_size : (float, float)
        An OME file's height and width of a pixel, in micrometres.
    ground : Ground
        The place on Earth.

    Examples
    --------
    >>> meaning = ik.io.Meaning(nodata=-9999, resolution=(300, 300))
    >>> ik.io.write("dem.tif", ik.io.Picture([np.zeros((4, 4), np.int16)], meanings=[meaning]))
    >>> ik.io.read("dem.tif").meaning.nodata
    -9999
    """

    nodata: float | None = None
    mask: Array | None = field(default=None, repr=False)
    scales: tuple[float, ...] = ()
    offsets: tuple[float, ...] = ()
    maximum: int | None = None
    resolution: Pair | None = None
    unit: Literal["inch", "cm"] | None = "inch"
    pixel_size: Pair | None = None
    ground: Ground | None = None
    #: Whether `resolution` measures the subject, and not a print of it.
    _measured: bool = field(default=False, repr=False)
    #: ImageJ's zero, as (row, column) from the corner.
    _origin: Pair | None = field(default=None, repr=False)
    #: Each channel's part, where a file states it: colour, alpha, premultiplied or spare.
    _roles: tuple[str, ...] = field(default=(), repr=False)
    #: Whether the numbers are classes, which no format may stretch.
    _labels: bool = field(default=False, repr=False)
    #: Whether the numbers were left as stored although zero is white.
    _inverted: bool = field(default=False, repr=False)
    #: GDAL's other items, such as the names of bands, as (attributes, text).
    _items: tuple[tuple[dict[str, str], str], ...] = field(default=(), repr=False)
    #: Whether the pixels have moved since they were read, so that free text may be stale.
    _has_moved: bool = field(default=False, repr=False)


def calibrations(meaning: Meaning) -> list[str]:
    """The names of the parts that measure or locate the pixels, which a user would miss.

    A print resolution is not among them: nearly every file has one, and few mean it.
    """
    sized = meaning.pixel_size or meaning._origin or (meaning._measured and meaning.resolution)
    parts = {
        "place on Earth": meaning.ground,
        "physical size": sized,
        "mask": meaning.mask is not None,
    }
    return [name for name, present in parts.items() if present]


def _sides(size: Pair, matrix: Array) -> Pair | None:
    """The height and width of the new pixels, unless they are no longer rectangles."""
    down, across = (np.reshape(size, (2, 1)) * matrix[:2, :2]).T
    height, width = float(np.hypot(*down)), float(np.hypot(*across))
    return (height, width) if abs(down @ across) < 1e-9 * height * width else None


def _resolution(meaning: Meaning, matrix: Array) -> Pair | None:
    """The resolution after a matrix from new pixels to old, if it still has one."""
    if not meaning.resolution:
        return None
    down, across = meaning.resolution
    if sides := _sides((1 / down, 1 / across), matrix):
        return 1 / sides[0], 1 / sides[1]
    if meaning._measured or down != across:
        return None
    # A slanted print keeps its area.
    even = down / float(np.sqrt(abs(np.linalg.det(matrix))))
    return even, even


def _ground(ground: Ground, corners: Array) -> Ground:
    """The place after `corners`, a matrix from new (x, y) to old, from the image's corner."""
    transform = ground.transform
    if transform:
        transform = tuple((np.reshape(transform, (2, 3)) @ corners + 0.0).ravel().tolist())
    back = np.linalg.inv(corners)[:2]
    points = tuple((*(back @ (x, y, 1)).tolist(), *rest) for x, y, *rest in ground.control_points)
    return replace(ground, transform=transform, control_points=points)


def moved(meaning: Meaning, matrix: Array | None, same_shape: bool) -> Meaning:
    """The meaning after `matrix`, from new pixels to old, or None for any other map.

    The mask is left to the caller.
    """
    if not (same_shape and matrix is not None and np.array_equal(matrix, np.eye(3))):
        meaning = replace(meaning, _has_moved=True)
    if matrix is None or (matrix[2] != (0, 0, 1)).any() or not np.linalg.det(matrix):
        # A distorted picture on the same canvas still prints as large.
        printed = meaning.resolution if same_shape and not meaning._measured else None
        return replace(meaning, resolution=printed, pixel_size=None, ground=None, _origin=None)
    corners = np.linalg.inv(_TO_CENTRES) @ matrix @ _TO_CENTRES
    resolution = _resolution(meaning, matrix)
    origin = None if meaning.resolution and not resolution else meaning._origin
    if origin:
        x, y, _ = np.linalg.solve(corners, (origin[1], origin[0], 1)).tolist()
        origin = y, x
    return replace(
        meaning,
        resolution=resolution,
        pixel_size=meaning.pixel_size and _sides(meaning.pixel_size, matrix),
        ground=meaning.ground and _ground(meaning.ground, corners),
        _origin=origin,
    )


def per_inch(meaning: Meaning) -> Pair | None:
    """The resolution in pixels per inch, or as it is if it has no unit."""
    factor = 2.54 if meaning.unit == "cm" else 1
    return meaning.resolution and (meaning.resolution[0] * factor, meaning.resolution[1] * factor)


def printed(down: float, across: float, unit: Literal["inch", "cm"] | None) -> Meaning:
    """The meaning of a file's stated resolution, which may say nothing."""
    if not (0 < down < np.inf and 0 < across < np.inf) or (unit is None and down == across):
        return Meaning()
    dpi = min(down, across) * (2.54 if unit == "cm" else 1)
    measured = unit is not None and dpi > _FINEST_PRINT
    return Meaning(resolution=(down, across), unit=unit, _measured=measured)


def per_metre(down: float, across: float) -> Meaning:
    """The meaning of whole pixels per metre, which mostly stand for whole pixels per inch."""
    down, across = (
        round(n * 0.0254) if abs(round(n * 0.0254) / 0.0254 - n) < 1 else n * 0.0254
        for n in (down, across)
    )
    return printed(down, across, "inch")


def whole_density(meaning: Meaning, inches: float, most: int) -> tuple[int, int] | None:
    """Whole pixels across and down in a length of so many inches; or their ratio, with no unit."""
    if not (resolution := per_inch(meaning)):
        return None
    factor = inches if meaning.unit else 10_000 / max(resolution)
    down, across = (min(max(round(value * factor), 1), most) for value in resolution)
    return across, down
