"""A checked call: everything about a resampling but the arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from interpkit import _prefilter
from interpkit._checks import Array
from interpkit._engines.geometry import Geometry, Separable
from interpkit._layout import Layout
from interpkit._pixels import dtypes
from interpkit._pixels.pipeline import Treatment
from interpkit._pixels.policy import Policy
from interpkit._pixels.survey import Survey
from interpkit._taps import Filter
from interpkit.kernels import _Pick


@dataclass(frozen=True)
class Values:
    """The dtypes of a call, and what it says that the values mean."""

    source: np.dtype[Any]
    result: np.dtype[Any]
    work: np.dtype[Any]
    #: One exact value for each channel.
    cval: Array
    masked: bool = False
    nan_policy: str = "propagate"
    labels: bool = False
    alpha: bool = False
    gamma: str | float | None = None
    clip: bool = False
    away: bool = False

    @property
    def omits(self) -> bool:
        """Whether NaN and masked samples are left out."""
        return self.masked or self.nan_policy == "omit"

    @property
    def refuses_nan(self) -> bool:
        """Whether a NaN in the input is an error."""
        if self.source.kind not in "fc":
            return False
        return self.nan_policy == "raise" or (self.result.kind not in "fc" and not self.omits)

    def check(self, survey: Survey) -> None:
        """Raise if the input holds a NaN that it must not."""
        if not (survey.has_nan and self.refuses_nan):
            return
        if self.nan_policy == "raise":
            raise ValueError("image contains NaN, and nan_policy is 'raise'")
        raise ValueError(
            f"image contains NaN, which dtype {self.result} cannot hold; "
            "use a float dtype, or nan_policy='omit' to put cval in the holes"
        )


@dataclass(frozen=True)
class Job:
    """What to compute. The layouts give the input and output as the engines see them."""

    geometry: Geometry
    rules: tuple[Filter, ...]
    values: Values
    source: Layout
    result: Layout

    @property
    def needs_survey(self) -> bool:
        """Whether the input must be looked over before the work begins."""
        values = self.values
        if values.clip or values.refuses_nan:
            return True
        return values.source.kind in "fc" and (values.omits or self._has_spline)

    @property
    def may_fill(self) -> bool:
        """Whether anything could make an output of ``cval``."""
        return any(rule.mode.fills for rule in self.rules) or not isinstance(
            self.geometry, Separable
        )

    @property
    def only_picks(self) -> bool:
        """Whether every kernel copies one sample."""
        return all(isinstance(rule.kernel, _Pick) for rule in self.rules)

    @property
    def _has_spline(self) -> bool:
        return any(map(_prefilter.is_spline, self.rules))

    def for_channels(self, channels: slice) -> Job:
        """The job for some of the channels."""
        cval = self.values.cval[channels]
        if len(cval) == len(self.values.cval):
            return self
        return replace(self, values=replace(self.values, cval=cval))

    def treatment(self, survey: Survey | None) -> Treatment:
        """The least work that gives the right values. Without a survey, expect the worst."""
        values = self.values
        inexact = values.source.kind in "fc"
        nan = inexact and (survey is None or survey.has_nan)
        inf = inexact and (survey is None or survey.has_inf)
        if values.cval.dtype.kind in "fc" and self.may_fill and not np.isfinite(values.cval).all():
            nan = nan or bool(np.isnan(values.cval).any())
            inf = inf or bool(np.isinf(values.cval).any())
        omit = values.masked or (values.omits and nan)
        policy = Policy(
            values.work,
            omit=omit,
            alpha=values.alpha,
            gamma=values.gamma,
            is_complex="c" in (values.source.kind, values.cval.dtype.kind),
            full_scale=dtypes.full_scale(values.source) if values.gamma else 1.0,
        )
        return Treatment(
            self.rules,
            policy,
            labels=values.labels,
            guarded=self._has_spline and (inf or (nan and not omit)),
            narrows=(nan or inf) and values.result.kind not in "fc",
            away=values.away,
        )
