"""The keywords with which `interpkit.resize` reproduces other libraries."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from interpkit._base import checks
from interpkit._method import grids
from interpkit._method.grids import CustomGrid, ExplicitAxis, OutputAxis, UniformAxis
from interpkit.kernels import Keys


def _opencv_area(source: Sequence[int], shape: Sequence[int]) -> list[OutputAxis]:
    """True areas if no axis grows. Otherwise OpenCV blends just two samples on every axis."""
    if all(m <= n for n, m in zip(source, shape, strict=True)):
        return list(grids.output_axes("half_pixel", source, shape))
    lines: list[OutputAxis] = []
    for n, m in zip(source, shape, strict=True):
        i = np.arange(m)
        left = np.floor(i * (1 / (m / n)))
        share = (i + 1 - (left + 1) * (m / n)).astype(np.float32)
        lines.append(ExplicitAxis(left + np.maximum(share, 0) % 1))
    return lines


def _torch_corners(source: Sequence[int], shape: Sequence[int]) -> list[OutputAxis]:
    """PyTorch's antialiasing takes the step of aligned corners but the offset of half pixels."""
    return [
        UniformAxis(m, 2 * (n - 1), n - m, 2 * (m - 1)) if m > 1 else UniformAxis(1, 0, -1, 2)
        for n, m in zip(source, shape, strict=True)
    ]


_KERNELS: dict[str, dict[str, Any]] = {
    "pillow": {
        "nearest": "nearest",
        "box": "box",
        "bilinear": "linear",
        "bicubic": "cubic",
        "lanczos": "lanczos3",
    },
    "opencv": {
        "nearest": "hold",
        "linear": "linear",
        "cubic": Keys(-0.75),
        "lanczos4": "lanczos4",
        "area": "area",
    },
    "torch": {
        "nearest": "hold",
        "nearest-exact": "nearest",
        "bilinear": "linear",
        "bicubic": Keys(-0.75),
    },
}


def preset(
    library: Literal["pillow", "opencv", "torch"],
    method: str,
    *,
    antialias: bool = False,
    align_corners: bool = False,
) -> dict[str, Any]:
    """Return the keywords with which `interpkit.resize` reproduces another library.

    Float results agree to 1e-4. The migration guide lists how 8-bit results, and ties in the
    nearest methods, differ.

    Parameters
    ----------
    library : {"pillow", "opencv", "torch"}
        The library.
    method : str
        For Pillow, ``nearest``, ``box``, ``bilinear``, ``bicubic`` or ``lanczos``. For OpenCV,
        ``nearest``, ``linear``, ``cubic``, ``lanczos4`` or ``area``. For PyTorch, ``nearest``,
        ``nearest-exact``, ``bilinear`` or ``bicubic``.
    antialias, align_corners : bool
        As in ``torch.nn.functional.interpolate``; for its ``bilinear`` and ``bicubic`` only.

    Returns
    -------
    dict
        Values for ``kernel``, ``grid``, ``mode`` and ``antialias``.

    Examples
    --------
    >>> ik.compat.preset("opencv", "cubic")
    {'kernel': Keys(a=-0.75), 'grid': 'half_pixel', 'mode': 'edge', 'antialias': False}
    >>> ik.resize([[0, 1, 2, 3]], (1, 2), **ik.compat.preset("torch", "nearest"))
    array([[0, 2]])
    """
    methods = _KERNELS[checks.choice("library", library, _KERNELS)]
    kernel = methods[checks.choice(f"method, for {library},", method, methods)]
    for name, value in (("antialias", antialias), ("align_corners", align_corners)):
        if checks.flag(name, value) and (library != "torch" or method.startswith("nearest")):
            raise ValueError(
                f"{name}=True is for torch's bilinear and bicubic, not {library}'s {method}"
            )

    grid: str | CustomGrid = "asymmetric" if kernel == "hold" else "half_pixel"
    if kernel == "area":
        grid = CustomGrid("opencv area", _opencv_area)
    elif align_corners:
        grid = CustomGrid("torch corners", _torch_corners) if antialias else "align_corners"
    if antialias or library == "pillow":
        kernel = "cubic" if method == "bicubic" else kernel
        return {"kernel": kernel, "grid": grid, "mode": "renormalize", "antialias": True}
    return {"kernel": kernel, "grid": grid, "mode": "edge", "antialias": False}
