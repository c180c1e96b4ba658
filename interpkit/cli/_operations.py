"""What each command does to a frame."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from interpkit import _effects, _grid, _resize, maps
from interpkit._checks import Array
from interpkit._pixels import dtypes


class Resize:
    """``interpkit resize``."""

    def shape(self, args: Namespace, source: tuple[int, int]) -> tuple[int, int]:
        """The shape that a frame of shape `source` gets."""
        sides = args.size or args.fit
        if args.size and None not in sides:
            return sides[0], sides[1]
        if args.scale:
            return _resize.scaled_length(source[0], args.scale[0]), _resize.scaled_length(
                source[1], args.scale[1]
            )
        m, n = min(
            ((m, n) for m, n in zip(sides, source, strict=True) if m),
            key=lambda pair: pair[0] / pair[1],
        )
        height, width = (_grid.in_proportion(length, m, n) for length in source)
        return height, width

    def apply(self, args: Namespace, frame: Array, **how: Any) -> Array:
        """Resample one frame."""
        return _resize.resize(frame, self.shape(args, frame.shape[:2]), grid=args.grid, **how)


@dataclass(frozen=True)
class Effect:
    """A command that passes its own options to the function of its name."""

    name: str
    keywords: tuple[str, ...]

    def shape(self, args: Namespace, source: tuple[int, int]) -> tuple[int, int]:
        """The shape that a frame of shape `source` gets."""
        if not getattr(args, "expand", False):
            return source
        own = {key: getattr(args, key) for key in self.keywords if key != "expand"}
        height, width = _effects.expanded(getattr(maps, self.name)(source, **own), source)[1]
        return height, width

    def apply(self, args: Namespace, frame: Array, **how: Any) -> Array:
        """Resample one frame."""
        own = {key: getattr(args, key) for key in self.keywords}
        return np.asarray(getattr(_effects, self.name)(frame, **own, **how))


Operation: TypeAlias = Resize | Effect


def transform(args: Namespace, frame: Array, alpha: bool) -> Array:
    """Apply the command to a frame, with the options that all commands share."""
    operation: Operation = args.operation
    how = {"kernel": args.kernel, "mode": args.mode, "antialias": args.antialias, "axes": (0, 1)}
    count = frame.shape[2] if frame.ndim == 3 else 1
    if np.size(args.cval) not in (1, count):
        raise ValueError(f"--cval has {len(args.cval)} values, but the image has {count} channels")
    if args.labels and count > 1:
        # A label is a whole colour. A vote in each channel could invent one.
        outside = np.broadcast_to(dtypes.converted(np.array(args.cval), frame.dtype), (1, count))
        pixels = np.concatenate([outside, frame.reshape(-1, count)])
        colours, ids = np.unique(pixels.view(f"V{pixels[0].nbytes}").ravel(), return_inverse=True)
        won = operation.apply(
            args, ids[1:].reshape(frame.shape[:2]), labels=True, cval=ids[0], **how
        )
        return np.asarray(colours.view(frame.dtype).reshape(-1, count)[won])
    gamma = "srgb" if args.linear_light else None
    alpha = alpha and count in (2, 4)
    return operation.apply(
        args, frame, labels=args.labels, cval=args.cval, alpha=alpha, gamma=gamma, **how
    )
