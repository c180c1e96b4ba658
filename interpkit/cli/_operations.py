"""What each command does to a frame."""

from __future__ import annotations

from argparse import Namespace
from types import SimpleNamespace
from typing import Any

import numpy as np

import interpkit
from interpkit import Plan, enlarge, kernels, plan, rescale, resize
from interpkit._api.keywords import ENLARGING
from interpkit._base.checks import Array
from interpkit._method import grids
from interpkit.cli._messages import UsageError
from interpkit.io._picture import matrix_of
from interpkit.io._reading import Draft


def _like(shape: tuple[int, int]) -> SimpleNamespace:
    """A stand-in for a frame of this shape, from which a plan can be made."""
    return SimpleNamespace(shape=shape, dtype=np.dtype(float))


class Operation:
    """A command that passes its own options to the function of its name."""

    def __init__(self, name: str, keywords: tuple[str, ...] = ()) -> None:
        self.name, self.keywords = name, keywords

    def check(self, args: Namespace) -> None:
        """Refuse options that cannot go together."""
        for name, given in {"--labels": args.labels, "--linear-light": args.linear_light}.items():
            if args.reduce != "mean" and given:
                raise UsageError(f"{name} cannot go with --reduce {args.reduce}")

    def plan(self, args: Namespace, frame: Any, **keywords: Any) -> Plan:
        """The command's plan for frames like `frame`."""
        options = {key: getattr(args, key) for key in self.keywords}
        return plan(getattr(interpkit, self.name), frame, **options, **keywords)

    def shape(self, args: Namespace, source: tuple[int, int]) -> tuple[int, ...]:
        """The shape that a frame of shape `source` gets."""
        return self.plan(args, _like(source)).shape

    def outside(self, args: Namespace, source: tuple[int, int]) -> Array:
        """Which outputs lie outside a frame of shape `source`."""
        inside = np.ones(source, bool)
        return np.asarray(~self.plan(args, inside, kernel="nearest", antialias=False)(inside))

    def may_reduce(self, args: Namespace, source: tuple[int, int]) -> float:
        """The greatest factor by which a decoder may shrink the frame with no visible effect."""
        return 1


class Resize(Operation):
    """``interpkit resize``."""

    def plan(self, args: Namespace, frame: Any, **keywords: Any) -> Plan:
        if not args.adaptive:
            return self._by_kernel(args, frame, **keywords)
        sizes = zip(self._by_kernel(args, frame, axes=(0, 1)).shape[:2], frame.shape, strict=False)
        scales = [m / n for m, n in sizes]
        if "nodata" in keywords:
            raise ValueError("--adaptive cannot leave out its nodata; use a kernel")
        if min(scales) < 1:
            raise ValueError("--adaptive only enlarges, and this would shrink it; leave it out")
        return plan(enlarge, frame, scales, **{k: v for k, v in keywords.items() if k in ENLARGING})

    def check(self, args: Namespace) -> None:
        super().check(args)
        if args.cover and None in args.cover:
            raise UsageError("--cover needs both sides, as in 256x256")
        others = {
            "--cover": args.cover,
            "--reduce": args.reduce != "mean",
            "--nodata": args.nodata is not None,
            "--kernel": args.kernel != kernels.get("cubic"),
            "--labels": args.labels,
            "--grid": args.grid != "half_pixel",
            "--cval": np.any(args.cval),
        }
        for name, given in others.items():
            if args.adaptive and given:
                raise UsageError(f"{name} cannot go with --adaptive")

    def outside(self, args: Namespace, source: tuple[int, int]) -> Array:
        return np.zeros(self.shape(args, source), bool)

    def may_reduce(self, args: Namespace, source: tuple[int, int]) -> float:
        exact = args.exact or args.labels or args.linear_light or args.nodata is not None
        smooth = args.antialias and args.kernel not in map(
            kernels.get, ("nearest", "hold", "box", "area")
        )
        if exact or not smooth or args.reduce != "mean" or args.grid != "half_pixel":
            return 1
        matrix = matrix_of(self.plan(args, _like(source)))
        # A decoder's filter is crude, so the kernel is left a factor of three to hide it.
        return 1 if matrix is None else float(matrix.diagonal()[:2].min()) / 3

    def from_draft(
        self, args: Namespace, frame: Array, draft: Draft, **keywords: Any
    ) -> tuple[Array, Any]:
        """The result from a reduced frame, and the matrix that the whole one would have."""
        whole = self.plan(args, _like(draft.shape))
        matrix, box = matrix_of(whole), []
        assert matrix is not None
        for axis in (0, 1):
            edges = matrix[axis, axis] * (np.array([0, whole.shape[axis]]) - 0.5) + matrix[axis, 2]
            edges = (edges + 0.5) / draft.factor + draft.start[axis]
            box.append(np.clip(edges, 0, frame.shape[axis]).tolist())
        return resize(frame, whole.shape, box=box, **keywords), matrix

    def _by_kernel(self, args: Namespace, frame: Any, **keywords: Any) -> Plan:
        """The plan for whichever of --scale, --cover, --fit and --size was given."""
        if args.scale:
            return plan(rescale, frame, args.scale, grid=args.grid, **keywords)
        if args.cover:
            return plan(resize, frame, args.cover, fit="cover", grid=args.grid, **keywords)
        shape = args.size
        if args.fit:
            sides = zip(args.fit, frame.shape, strict=False)
            m, n = min(((m, n) for m, n in sides if m), key=lambda pair: pair[0] / pair[1])
            shape = [grids.in_proportion(length, m, n) for length in frame.shape[:2]]
        return plan(resize, frame, shape, grid=args.grid, **keywords)
