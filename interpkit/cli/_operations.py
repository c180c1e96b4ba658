"""What each command does to a frame."""

from __future__ import annotations

from argparse import Namespace
from types import SimpleNamespace
from typing import Any

import numpy as np

from interpkit import kernels
from interpkit._api import effects, resizes
from interpkit._api.enlargement import enlarge
from interpkit._api.keywords import ENLARGING
from interpkit._api.plans import Plan, plan
from interpkit._base.checks import Array
from interpkit._method import grids
from interpkit._pixels import dtypes
from interpkit.cli._messages import UsageError


class Operation:
    """A command that passes its own options to the function of its name."""

    def __init__(self, name: str, keywords: tuple[str, ...] = ()) -> None:
        self.name, self.keywords = name, keywords

    def check(self, args: Namespace) -> None:
        """Refuse options that cannot go together."""

    def plan(self, args: Namespace, frame: Any, **how: Any) -> Plan:
        """The command's plan for frames like `frame`."""
        own = {key: getattr(args, key) for key in self.keywords}
        return plan(getattr(effects, self.name), frame, **own, **how)

    def shape(self, args: Namespace, source: tuple[int, int]) -> tuple[int, ...]:
        """The shape that a frame of shape `source` gets."""
        return self.plan(args, SimpleNamespace(shape=source, dtype=np.dtype(float))).shape

    def apply(self, args: Namespace, frame: Array, **how: Any) -> Array:
        """Resample one frame."""
        return np.asarray(self.plan(args, frame, **how)(frame))


class Resize(Operation):
    """``interpkit resize``."""

    def plan(self, args: Namespace, frame: Any, **how: Any) -> Plan:
        if not args.adaptive:
            return self._by_kernel(args, frame, **how)
        sizes = zip(self._by_kernel(args, frame, axes=(0, 1)).shape[:2], frame.shape, strict=False)
        scales = [m / n for m, n in sizes]
        if min(scales) < 1:
            raise ValueError("--adaptive only enlarges, and this would shrink it; leave it out")
        return plan(enlarge, frame, scales, **{k: v for k, v in how.items() if k in ENLARGING})

    def check(self, args: Namespace) -> None:
        others = {
            "--kernel": args.kernel != kernels.get("cubic"),
            "--labels": args.labels,
            "--grid": args.grid != "half_pixel",
            "--cval": np.any(args.cval),
        }
        for name, given in others.items():
            if args.adaptive and given:
                raise UsageError(f"{name} cannot go with --adaptive")

    def _by_kernel(self, args: Namespace, frame: Any, **how: Any) -> Plan:
        if args.scale:
            return plan(resizes.rescale, frame, args.scale, grid=args.grid, **how)
        shape = args.size
        if args.fit:
            sides = zip(args.fit, frame.shape, strict=False)
            m, n = min(((m, n) for m, n in sides if m), key=lambda pair: pair[0] / pair[1])
            shape = [grids.in_proportion(length, m, n) for length in frame.shape[:2]]
        return plan(resizes.resize, frame, shape, grid=args.grid, **how)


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
