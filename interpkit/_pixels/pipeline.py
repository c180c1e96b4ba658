"""The path of one tile from stored samples to stored results."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from interpkit import _prefilter
from interpkit._checks import Array
from interpkit._engines import geometry
from interpkit._engines.footprints import Footprints
from interpkit._engines.gather import Points
from interpkit._engines.geometry import Place
from interpkit._engines.separable import Grid
from interpkit._engines.source import Encoded, Source
from interpkit._pixels import dtypes, labels, policy
from interpkit._pixels.policy import Policy
from interpkit._taps import Filter


@dataclass(frozen=True)
class Treatment:
    """All that decides an output's value, once its place in the source is known."""

    rules: tuple[Filter, ...]
    policy: Policy
    labels: bool = False
    #: Whether splines must be kept from spreading NaN and infinity without end.
    guarded: bool = False
    #: Whether float input, and so NaN, can reach an integer output.
    narrows: bool = False
    #: Whether halves round away from zero, as in SciPy, instead of to even.
    away: bool = False

    @property
    def sums_samples(self) -> bool:
        """Whether an output is just the weighted sum of stored samples, rounded as usual."""
        return self.policy.is_plain and not (
            self.labels or self.guarded or self.narrows or self.away
        )


def _finite_part(planes: Array) -> Array:
    return policy.weighted(planes, np.isfinite(planes))


def _other_part(planes: Array) -> Array:
    return np.where(np.isfinite(planes), 0, planes)


class Pipeline:
    """Resamples tiles of one source. `cval` is exact, where the source's is in floats."""

    def __init__(self, raw: Source, cval: Array, treatment: Treatment) -> None:
        self._raw, self._cval, self._how = raw, cval, treatment
        rules, encode = treatment.rules, treatment.policy.encode
        source = raw if treatment.policy.is_plain else Encoded(raw, encode, encode(cval))
        #: The linear resamplings from which `finish` makes the result.
        self.terms: list[tuple[Source, Sequence[Filter]]] = [(source, rules)]
        if treatment.guarded:
            # The spline sees only finite samples; the others spread by a kernel of short reach.
            def part(split: Callable[[Array], Array]) -> Source:
                return Encoded(source, lambda x: split(x.astype(raw.dtype)), split(source.cval))

            self.terms = [
                (part(_finite_part), rules),
                (part(_other_part), [_prefilter.reach(rule) for rule in rules]),
            ]

    def run(self, place: Place, target: Array) -> None:
        """Compute a tile and write it to `target`."""
        if geometry.copies(place, self._how.rules):
            self._copy(place, target)
        elif self._how.labels:
            self._vote(place, target)
        elif isinstance(place, Grid) and len(self.terms) == 1:
            into = target if self._how.policy.is_plain and _mask(target) is None else None
            for index, planes in place.slabs(*self.terms[0], into):
                self.finish([planes], target[index])
        else:
            self.finish([place.reduce(*term) for term in self.terms], target)

    def finish(self, sums: Sequence[Array], target: Array) -> None:
        """Turn the results of `terms` into pixels."""
        planes = sums[0]
        if self._how.guarded:
            planes = np.where(sums[1] == 0, policy.renormalised(planes)[0], sums[1])
        self._write(*self._how.policy.decode(planes), target)

    def _copy(self, place: Place, target: Array) -> None:
        if isinstance(place, Footprints):
            place = Points(place.at, place.shape)
        samples, fill = place.copy(self._raw, self._how.rules)
        missing = policy.holes(samples) if _mask(target) is not None else None
        self._write(np.asarray(samples), missing, target)
        if fill is not None and fill.any():
            self._fill(target, fill != 0)

    def _vote(self, place: Place, target: Array) -> None:
        rules = [_prefilter.truncated(rule, labels.SPLINE_TOLERANCE) for rule in self._how.rules]
        lanes = self._raw.lanes
        cval = np.broadcast_to(self._cval, lanes).reshape(-1, 1)
        values = np.empty((len(cval), math.prod(target.shape[len(lanes) :])), cval.dtype)
        missing = np.empty(values.shape, bool)
        for stack in place.stacks(self._raw, rules):
            result = labels.vote(stack, cval, self._how.policy.omit)
            values[:, stack.points], missing[:, stack.points] = result
        self._write(values.reshape(target.shape), missing.reshape(target.shape), target)

    def _write(self, values: Array, missing: Array | None, target: Array) -> None:
        data, mask = np.asarray(target), _mask(target)
        if self._how.narrows and (nan := np.isnan(values)).any():
            missing = nan if missing is None else missing | nan
        if missing is None or not missing.any():
            dtypes.store(values, data, away=self._how.away)
        elif data.dtype.kind in "fc":
            dtypes.store(values, data)
            np.copyto(data, np.nan, where=missing)
        else:
            dtypes.store(np.where(missing, values.dtype.type(0), values), data, away=self._how.away)
            self._fill(data, missing)
        if mask is not None:
            mask[...] = False if missing is None else missing

    def _fill(self, target: Array, where: Array) -> None:
        cval = self._cval.reshape(self._cval.shape + (1,) * (target.ndim - self._cval.ndim))
        nan = policy.holes(cval)
        known = cval if target.dtype.kind in "fc" else np.where(nan, cval.dtype.type(0), cval)
        fill = dtypes.converted(known, target.dtype, away=self._how.away)
        np.copyto(np.asarray(target), fill, where=where)
        if (mask := _mask(target)) is not None:
            np.copyto(mask, nan, where=where)


def _mask(array: Array) -> Array | None:
    """The mask of a masked array, as a view that can be written."""
    return None if type(array) is np.ndarray else np.ma.getmaskarray(array)
