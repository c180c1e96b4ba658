"""Which jobs the compiled engine takes, and why it declines the others."""

import itertools
import re
from types import SimpleNamespace

import numpy as np
import pytest

import interpkit as ik
from interpkit._engines import tiles
from interpkit._engines.features import OUTSIDE
from interpkit._engines.warp import numpy as warp_numpy
from tests.engines.agreement import agree_without
from tests.reference import noise

pytest.importorskip("numba")


POLICIES = {
    "plain": {},
    "nearest": {"kernel": "nearest"},
    "spline": {"kernel": "spline3"},
    "alpha": {"alpha": True},
    "gamma": {"gamma": "srgb"},
    "omit": {"nan_policy": "omit"},
    "nodata": {"nodata": 7},
    "cval": {"mode": "constant", "cval": 1},
    "labels": {"labels": True, "kernel": "linear"},
    **{name: {"reduce": name} for name in ("sum", "min", "max", "median")},
}


SHAPES = [(3000, 64), (700, 900, 4), (90, 100, 110, 4), (20, 30, 40, 50, 4)]


#: What is left to NumPy for some dtype or scale, as (function, resampled axes, policy): the reason,
#: or the route where no compiled one comes before it.
DECLINED = {
    **{
        ("resize", n, name): "extremes along each axis, NumPy"
        for n in (1, 2, 3, 4)
        for name in ("min", "max")
    },
    **{("resize", n, "cval"): "it does not support a cval other than 0" for n in (1, 2, 3, 4)},
    **{("resize", n, "spline"): "the spline does not enlarge" for n in (2, 3)},
    **{
        ("resize", *key): "it takes two or three axes, which must not wrap"
        for key in [(1, "spline"), (4, "spline"), (4, "gamma")]
    },
    **{
        ("resize", 1, name): f"it does not support {OUTSIDE}"
        for name in ("alpha", "gamma", "nearest")
    },
    ("resize", 1, "nodata"): f"it does not support a cval other than 0, {OUTSIDE}",
    ("resize", 4, "labels"): "so many taps suit sorting better",
    ("resize", 3, "median"): "so many taps suit sorting better",
    ("resize", 4, "median"): "so many taps suit sorting better",
}


def test_what_still_declines():
    reasons = {}
    dtypes = ["u1", "i2", "u2", "i4", "f4", "f8"]
    for shape, dtype, (name, keywords) in itertools.product(SHAPES, dtypes, POLICIES.items()):
        like, count = SimpleNamespace(shape=shape, dtype=np.dtype(dtype)), len(shape) - 1
        matrix = np.eye(count + 1)
        matrix[:-1] += 0.01 * noise((count, count + 1))
        calls = [(ik.rescale, 0.4), (ik.rescale, 1.3), (ik.warp, matrix)]
        if count != 2 and name in ("min", "max", "median"):
            del calls[-1]
        for function, argument in calls:
            with ik.options(engine="auto"):
                text = ik.plan(function, like, argument, channel_axis=-1, **keywords).explain()
            if "engine numpy" in text:
                # Any matrix of one axis is separable, and so runs as a resize.
                key = "warp" if function is ik.warp and count > 1 else "resize", count, name
                reasons[key] = re.findall(r"(?:^route|^declined by .*?:) (.*)", text, re.M)[-1]
    assert sorted(reasons.items()) == sorted(DECLINED.items())


@pytest.mark.parametrize(
    "run",
    [
        lambda a: ik.resize(a, (300, 700)),
        lambda a: ik.resize(a[3:, 5:-1], (100, 90), kernel="spline3"),
        lambda a: ik.rescale(np.moveaxis(a, 2, 0).copy(), 2, channel_axis=0),
        lambda a: ik.shift(a, (0.5, 9.25)),
        lambda a: ik.rotate(a, 10, cval=(1, 2, 3), antialias=True),
        lambda a: ik.rotate(a, 10, kernel="spline3"),
        lambda a: ik.swirl(a, 10),
        lambda a: ik.sample(a, 99.5 * noise((2, 50000))),
    ],
)
def test_ordinary_jobs_are_compiled(run, monkeypatch):
    image = noise((300, 400, 3), "u1")
    agree_without(monkeypatch, tiles.WeightedSum, "reduce", lambda: run(image))


@pytest.mark.parametrize(
    "run",
    [
        lambda a: ik.rotate(a // 2 + 128, 10, alpha=True, mode="edge"),
        lambda a: ik.swirl(a, 10, gamma="srgb"),
        lambda a: ik.rotate(a.astype("i4"), 10, kernel="spline3", mode="reflect"),
        lambda a: ik.rotate(np.where(a > 9, a / 255, np.nan), 10, nan_policy="omit", mode="edge"),
        lambda a: ik.fisheye(np.asfortranarray(a), 0.3, antialias=True),
    ],
)
def test_sums_are_compiled_under_any_policy_dtype_and_layout(run, monkeypatch):
    image = noise((300, 400, 4), "u1")
    agree_without(monkeypatch, warp_numpy, "_weighted_sum", lambda: run(image))
