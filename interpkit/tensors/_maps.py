"""Maps that are tensors, or that differ within a batch: their checks, and their coordinates."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from interpkit._arrays import foreign
from interpkit._arrays.foreign.libraries import Library
from interpkit._base import checks
from interpkit._method import gather
from interpkit._method.gather import Tensor
from interpkit.maps import Map

Shape = tuple[int, ...]


class TensorMap(NamedTuple):
    """A map whose numbers are on the device."""

    #: Arguments of the same form, with which the NumPy function checks the rest of the call.
    stand_in: dict[str, Any]
    #: How many axes it resamples, if it says.
    ndim: int | None
    #: From the source's and the output's shapes to each axis's coordinates [map, outputs...].
    coordinates: Callable[[Shape, Shape], Sequence[Tensor]]


def holds_tensor(value: Any) -> bool:
    """Whether an argument is a tensor, or has one in it."""
    if isinstance(value, list | tuple):
        return any(map(holds_tensor, value))
    return foreign.is_foreign(foreign.field_of(value) if isinstance(value, Map) else value)


class Reader:
    """Brings the arguments of a map to the image's device. `batch` is the number of maps."""

    def __init__(self, xp: Library, image: Tensor, batch: Any) -> None:
        self.xp, self.image, self.batch = xp, image, batch

    def array(self, name: str, value: Any, widen: bool) -> Tensor:
        """An argument as an array of floats."""
        xp = self.xp
        if not holds_tensor(value):
            return xp.asarray(checks.real_array(name, value, masked_as_nan=True).astype(np.float64))
        if isinstance(value, list | tuple):
            return xp.stack(xp.broadcast_arrays(*[self.array(name, row, True) for row in value]))
        if foreign.library_of(value).namespace is not xp.namespace:
            raise TypeError(
                f"{name} is of type {type(value).__name__} and image of type "
                f"{type(self.image).__name__}; they must belong to one library"
            )
        if (dtype := xp.numpy_dtype(value.dtype, name)).kind == "c":
            raise TypeError(f"{name} must hold real numbers, got dtype {value.dtype}")
        value = xp.cast(
            value, "float64" if widen or dtype.kind != "f" or dtype == "f8" else "float32"
        )
        return xp.to_device(value)

    def read(
        self, name: str, value: Any, form: str, ndims: Sequence[int], widen: bool = True
    ) -> Tensor:
        """An argument with a first axis of maps. Each has the `form`, and one of `ndims` axes.

        With `widen` it is float64 if the device has that, so that large images lose no precision.
        """
        array = self.array(name, value, widen)
        shape = tuple(array.shape)
        if self.batch is None and len(shape) in ndims:
            return array[None, ...]
        if self.batch is None:
            hint = "; for a map for each image, pass batch_axis" if len(shape) - 1 in ndims else ""
            raise ValueError(f"{name} must be {form}, got shape {shape}{hint}")
        if len(shape) - 1 not in ndims or shape[0] != self.batch:
            raise ValueError(
                f"with batch_axis, {name} must be {form} for each of the {self.batch} images, "
                f"along its first axis; got shape {shape}. To give them all one map, pass axes "
                "and no batch_axis"
            )
        return array


def _identity(coordinates: Any) -> Any:
    return coordinates


def of_sample(reader: Reader, arguments: dict[str, Any]) -> TensorMap:
    """The map of `interpkit.tensors.sample`."""
    form, any_count = "of shape (n_axes, ...)", range(1, 64)
    points = reader.read("coordinates", arguments["coordinates"], form, any_count, widen=False)
    shape = tuple(map(int, points.shape[1:]))
    rows = [points[:, axis, ...] for axis in range(shape[0])]
    rows = [row[:, None] for row in rows] if len(shape) == 1 else rows
    return TensorMap({"coordinates": np.broadcast_to(0.0, shape)}, shape[0], lambda *_: rows)


def _of_field(reader: Reader, fields: Tensor, own_shape: Shape) -> TensorMap:
    def coordinates(_: Shape, shape: Shape) -> list[Tensor]:
        xp, rows = reader.xp, []
        for axis, position in enumerate(gather.output_positions(xp, shape, fields.dtype)):
            offsets = fields[:, axis, ...]
            for along, (length, own) in enumerate(zip(shape, own_shape, strict=True), 1):
                if length != own:
                    # Outside, a field keeps its edge values.
                    index = xp.clip(xp.arange(length, xp.dtype("int64")), 0, own - 1)
                    offsets = xp.take(offsets, index, axis=along)
            rows.append(position + offsets)
        return rows

    stand_in = Map(_identity, ndim=len(own_shape), shape=own_shape)
    return TensorMap({"inverse_map": stand_in}, len(own_shape), coordinates)


def of_warp(reader: Reader, arguments: dict[str, Any]) -> TensorMap:
    """The map of `interpkit.tensors.warp`: matrices, or the fields of a displacement."""
    inverse_map = arguments["inverse_map"]
    if isinstance(inverse_map, Map) and (field := foreign.field_of(inverse_map)) is not None:
        form = "a field of shape (n_axes, ...), with one offset per axis,"
        fields = reader.read("the displacement", field, form, range(2, 64))
        if fields.shape[1] != fields.ndim - 2:
            hint = (
                "" if reader.batch is not None else "; for a field for each image, pass batch_axis"
            )
            raise ValueError(
                f"the displacement must be {form} got shape {tuple(field.shape)}{hint}"
            )
        return _of_field(reader, fields, tuple(map(int, fields.shape[2:])))
    if isinstance(inverse_map, list | tuple) and any(isinstance(m, Map) for m in inverse_map):
        raise TypeError(
            "inverse_map cannot be a list of maps; for a map for each image, stack their "
            "matrices, as in np.stack([each.matrix for each in maps]), and pass batch_axis"
        )
    if callable(inverse_map):
        raise TypeError(
            "with batch_axis, inverse_map must be a matrix or a displacement for each image; "
            "to give all one map, pass axes and no batch_axis"
        )
    form = "a homogeneous matrix of shape (n + 1, n + 1) or (n, n + 1) for n axes"
    matrices = reader.read("inverse_map", inverse_map, form, [2])
    rows, columns = map(int, matrices.shape[1:])
    if columns < 2 or columns - rows not in (0, 1):
        raise ValueError(
            f"inverse_map must be {form}, got shape {(rows, columns)}; "
            "for an array of coordinates, use interpkit.tensors.sample"
        )
    return TensorMap(
        {"inverse_map": Map(_identity, ndim=columns - 1)},
        columns - 1,
        lambda _, shape: gather.matrix_coordinates(reader.xp, matrices, shape),
    )


def _cosine_and_sine(xp: Library, degrees: Tensor) -> tuple[Tensor, Tensor]:
    """They are exact at quarter turns, which then move whole pixels."""
    quarters = xp.round(degrees / 90)
    rest, turn = (degrees - 90 * quarters) * (math.pi / 180), xp.stop_gradient(quarters) % 4
    cosine, sine = xp.abs(turn - 2) - 1, 1 - xp.abs(turn - 1)
    return cosine * xp.cos(rest) - sine * xp.sin(rest), sine * xp.cos(rest) + cosine * xp.sin(rest)


def of_rotate(reader: Reader, arguments: dict[str, Any]) -> TensorMap:
    """The map of `interpkit.tensors.rotate`. A batch may share its centre."""
    xp, center = reader.xp, arguments["center"]
    angles = reader.read("angle", arguments["angle"], "a number", [0])[:, None, None]
    if center is not None:
        center = reader.array("center", center, widen=True)
        is_shared = center.ndim == 1
        center = (
            center[None, :] if is_shared else reader.read("center", center, "(row, column)", [1])
        )
        if center.shape[1] != 2:
            raise ValueError(f"center must have 2 entries, got {center.shape[1]}")

    def coordinates(source_shape: Shape, shape: Shape) -> list[Tensor]:
        middle = [
            (n - 1) / 2 if center is None else center[:, axis, None, None]
            for axis, n in enumerate(source_shape)
        ]
        rows, columns = gather.output_positions(xp, shape, angles.dtype)
        down, across = rows - middle[0], columns - middle[1]
        cosine, sine = _cosine_and_sine(xp, angles)
        return [
            middle[0] + cosine * down + sine * across,
            middle[1] - sine * down + cosine * across,
        ]

    return TensorMap({"angle": 30.0, "center": None}, 2, coordinates)


def of_shift(reader: Reader, arguments: dict[str, Any]) -> TensorMap:
    """The map of `interpkit.tensors.shift`."""
    offsets = reader.read("offset", arguments["offset"], "one number or one per axis", [0, 1])
    ndim = None if offsets.ndim == 1 else int(offsets.shape[1])

    def coordinates(_: Shape, shape: Shape) -> list[Tensor]:
        xp, column = reader.xp, (offsets.shape[0], *[1] * len(shape))
        return [
            position - xp.reshape(offsets if ndim is None else offsets[:, axis], column)
            for axis, position in enumerate(gather.output_positions(xp, shape, offsets.dtype))
        ]

    return TensorMap({"offset": 0.5 if ndim is None else (0.5,) * ndim}, ndim, coordinates)
