"""Resampling in PyTorch, JAX and other Array API libraries, with gradients to image and map.

These take the arguments of the NumPy functions of the same names, and give the same numbers. The
result stays in the image's library and on its device. See :doc:`/learning`.
"""

from __future__ import annotations

from interpkit._base.publish import publish
from interpkit.tensors._functions import rescale, resize, rotate, sample, shift, warp

__all__ = ["rescale", "resize", "rotate", "sample", "shift", "warp"]
publish(globals())
