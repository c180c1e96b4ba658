"""A user's script, for mypy. Each ignored error must occur, since unused ignores are errors too."""

from typing import Any, assert_type

import dask.array as da
import numpy as np
from numpy.typing import NDArray
from PIL import Image

import interpkit as ik

image = np.zeros((40, 60, 3), np.uint8)
other = np.zeros((20, 30))
size = np.int64(20)

assert_type(ik.resize(image, other.shape), NDArray[Any])
assert_type(ik.resize([1.0, 2.0], 4), NDArray[Any])
ik.resize(image, (size, None), channel_axis=np.int8(2))
ik.resize(image, np.array([20, 30]), kernel=("linear", ik.kernels.Keys()), mode=["edge", "wrap"])
ik.resize(Image.new("L", (9, 9)), (3, 3), **ik.compat.preset("pillow", "lanczos"))
ik.rescale(image, np.array([0.5, 2.0]), gamma=2.2)
ik.rescale(other, np.float32(0.5), axes=np.arange(2))
ik.shift(other, np.array([1, 2]), cval=np.nan)
ik.rotate(image, np.float32(9), center=np.array([3.0, 4.0]))
ik.warp(image, ik.maps.rotate(image.shape[:2], size), (size, size))
ik.maps.shift(np.ones(2)).inverse([1, 2]).round()
ik.plan(ik.rotate, image, 9).explain().upper()
ik.rescale(np.ma.masked_equal(other, 0), 2).compressed()


def lazily(chunked: da.Array) -> da.Array:
    return ik.rescale(chunked, 0.5)


ik.resize(image, (9, 9), kernel="cubik")  # type: ignore[arg-type]
ik.resize(image, (9, 9), mode="mirror")  # type: ignore[arg-type]
ik.resize(image, (9, 9), grid="corners")  # type: ignore[call-overload]
ik.resize(image, (9, 9), nan_policy="skip")  # type: ignore[call-overload]
ik.resize(image, (9, 9), gamma="rgb")  # type: ignore[call-overload]
ik.rotate(image, 9, order=3)  # type: ignore[call-overload]
ik.wave(image, 1, 9, along="z")  # type: ignore[call-overload]
ik.options(engine="cuda")  # type: ignore[arg-type]
ik.compat.preset("pilow", "box")  # type: ignore[arg-type]
