"""What can be scored: a kernel, or edge-adaptive enlargement."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

from interpkit._api.enlargement import enlarge
from interpkit._api.keywords import Kernels
from interpkit._api.resizes import resize
from interpkit._base.checks import Array

Scored: TypeAlias = Kernels | Literal["adaptive"]


def is_adaptive(method: object) -> bool:
    """Whether `method` stands for `interpkit.enlarge`."""
    return isinstance(method, str) and method == "adaptive"


def resized(
    image: Array, shape: Sequence[int], method: Any, axes: Sequence[int], antialias: bool = True
) -> Array:
    """Resize by a method. ``adaptive`` cannot shrink, and leaves that to ``cubic``."""
    if is_adaptive(method):
        scales = [m / image.shape[axis] for m, axis in zip(shape, axes, strict=True)]
        if min(scales) >= 1:
            channel = next((a for a in range(image.ndim) if a not in axes), None)
            return enlarge(image, scales, axes=axes, channel_axis=channel)
        method = "cubic"
    return resize(image, shape, axes=axes, kernel=method, antialias=antialias)
