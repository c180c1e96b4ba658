"""Random calls, large enough to cross tiles, against the plain reference.

``DIFFERENTIAL_CASES=2000 pytest tests/test_differential.py`` draws more of them.
"""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interpkit as ik
from tests import reference
from tests.conftest import ENGINES
from tests.reference import GRIDS, KERNELS, MODES, noise

POLICIES = ["plain", "plain", "propagate", "omit", "masked", "labels", "alpha", "gamma", "complex"]
LAYOUTS = [
    np.ascontiguousarray,
    np.ascontiguousarray,
    np.asfortranarray,
    lambda a: np.moveaxis(np.moveaxis(a, 2, 0).copy(), 0, 2),
    lambda a: a[::-1].copy()[::-1],
    lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    lambda a: a.astype(a.dtype.newbyteorder()),
]


def draw_geometry(pick, rng, source):
    """A function and its arguments, and for an output its position and step on each axis."""
    name = pick(["resize", "resize", "shift", "rotate", "warp", "swirl", "sample"])
    if name == "resize":
        shape = [max(int(n * pick([0.07, 0.31, 0.5, 1, 1.2, 1.7])), 1) for n in source]
        how = {"grid": pick(GRIDS), "antialias": pick([True, False])}
        lines = [reference.placement(how["grid"], n, m) for n, m in zip(source, shape, strict=True)]
        return (
            ik.resize,
            shape,
            how,
            lambda at: [(p[i], s) for (p, s), i in zip(lines, at, strict=True)],
        )
    middle = (np.array(source) - 1) / 2
    points = rng.uniform(-0.1, 1.1, (2, 190, 210)) * np.reshape(source, (2, 1, 1))
    amount = rng.uniform(-40, 40, 2)
    matrix = np.eye(3) + rng.uniform(-1, 1, (3, 3)) * [
        [0.3, 0.3, 30],
        [0.3, 0.3, 30],
        [2e-4, 2e-4, 0],
    ]

    def turned(at, degrees):
        (y, x), (cosine, sine) = at - middle, (f(np.radians(degrees)) for f in (np.cos, np.sin))
        return middle + np.array([y * cosine + x * sine, x * cosine - y * sine])

    argument, where = {
        "shift": (amount, lambda at: at - amount),
        "rotate": (amount[0], lambda at: turned(at, amount[0])),
        "warp": (matrix, lambda at: (matrix @ [*at, 1])[:2] / (matrix[2] @ [*at, 1])),
        "swirl": (
            amount[0],
            lambda at: turned(at, -2 * amount[0] * np.hypot(*(at - middle)) / min(source)),
        ),
        "sample": (points, lambda at: points[:, at[0], at[1]]),
    }[name]
    return getattr(ik, name), argument, {}, lambda at: [(p, 1) for p in where(np.array(at))]


def expected_at(image, rows, policy, cval):
    """One output pixel, from the weights of each axis, the last of which is ``cval``'s."""
    used = [np.flatnonzero(np.abs(row[:-1]) > 1e-15) for row in rows]
    inner = np.outer(*(row[some] for row, some in zip(rows, used, strict=True))).ravel()
    values = np.ma.filled(
        image[np.ix_(*used)].astype(complex if policy == "complex" else float), np.nan
    )
    values = np.vstack([values.reshape(-1, image.shape[2]), np.full(image.shape[2], cval)])
    weights = np.append(inner, 1 - inner.sum() if any(row[-1] for row in rows) else 0)
    if policy in ("omit", "masked"):
        share = weights @ ~np.isnan(values)
        mean = weights @ np.nan_to_num(values) / np.maximum(share, 0.1)
        return None if np.abs(share - 0.5).min() < 1e-4 else np.where(share < 0.5, np.nan, mean)
    if policy == "labels":
        totals = np.array([weights @ (values == label) for label in range(4)])
        return None if np.diff(np.sort(totals, 0), axis=0)[-1].min() < 5e-3 else totals.argmax(0)
    if policy == "alpha":
        alpha = weights @ values[:, -1]
        return np.append(weights * values[:, -1] @ values[:, :-1] / alpha, alpha)
    if policy == "gamma":
        return np.sqrt(weights @ values**2)
    return weights @ values


@pytest.mark.parametrize("seed", range(int(os.environ.get("DIFFERENTIAL_CASES", 40))))
def test_a_random_call(seed):
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    source = pick([(9, 700), (150, 170), (260, 310), (620, 590)])
    function, argument, how, where = draw_geometry(pick, rng, source)
    policy, separable = pick(POLICIES), function in (ik.resize, ik.shift)
    # The reference's NaN spreads as far as a kernel does, and its `area` is one axis at a time.
    kernels = [k for k in KERNELS if policy != "propagate" or not ik.kernels.get(k)._basis]
    # A vote visits every tap, of which a spline has hundreds.
    kernels = [k for k in kernels if policy != "labels" or ik.kernels.get(k).radius < 4]
    kernel = pick([k for k in kernels if k != "area" or separable])
    modes = pick([[pick(MODES)] * 2, [pick(MODES), pick(MODES)]])
    dtype = pick(
        ["f4", "f8"] if policy in ("propagate", "omit") else ["u1", "i2", "i4", "f4", "f8"]
    )
    channels = pick([2, 4] if policy == "alpha" else [1, 3])
    # Well away from 0, so that no division or root magnifies rounding.
    image, cval = (100 + 60 * noise((*source, channels), seed=seed)).astype(dtype), pick([110, 150])
    holes = noise(image.shape, seed=seed + 1) < (0.002 if policy == "propagate" else 0.2)
    if policy in ("propagate", "omit"):
        image[holes], how["nan_policy"] = np.nan, policy
    elif policy == "labels":
        image, cval, how["labels"] = (image % 4 // 1).astype(dtype), 2, True
    elif policy == "complex":
        image = image + 1j * image[::-1]
    elif policy in ("alpha", "gamma"):
        how[policy] = True if policy == "alpha" else 2
    elif policy == "plain":
        cval = pick([0, cval])
    laid_out = pick(LAYOUTS)(image)
    if policy == "masked":
        image, laid_out = np.ma.array(image, mask=holes), np.ma.array(laid_out, mask=holes)
    how |= {"kernel": kernel, "mode": modes, "cval": cval, "channel_axis": -1}

    with ik.options(engine="numpy", workers=1):
        plain = np.ma.filled(function(image, argument, **how).astype(complex), np.nan)
    engine, workers = pick(ENGINES), pick([1, 2])
    if chunks := pick([None, None, (97, 130, 1), (300, 64, -1)]):
        laid_out = pytest.importorskip("dask.array").from_array(laid_out, chunks, asarray=False)
    with ik.options(engine=engine, workers=workers):
        out = function(laid_out, argument, **how)
        out = np.ma.filled((out.compute() if chunks else out).astype(complex), np.nan)

    # Values reach 230. A float32 sum of a few hundred of them is good to about 1e-3.
    rounding = 0.5 * (image.dtype.kind in "iu")
    tolerance = 2e-3 if np.dtype(dtype).itemsize <= 2 or dtype == "f4" else 1e-9
    # float32 may move a share of valid samples across one half, at a few of so many outputs.
    unequal = ~np.isclose(out, plain, rtol=0, atol=2 * (rounding + tolerance), equal_nan=True)
    assert unequal.sum() <= (3 if policy in ("omit", "masked") and tolerance > 1e-9 else 0)
    corners = [(y, x) for y in (0, out.shape[0] - 1) for x in (0, out.shape[1] - 1)]
    for at in [*corners, *rng.integers(out.shape[:2], size=(25, 2)).tolist()]:
        rows = [
            reference.row(position, n, kernel, mode, step or 1, how.get("antialias", False))
            for (position, step), n, mode in zip(where(at), source, modes, strict=True)
        ]
        if (expected := expected_at(image, rows, policy, cval)) is not None:
            expected = np.maximum(expected, 0) if image.dtype.kind == "u" else expected
            assert_allclose(
                out[tuple(at)], expected, rtol=0, atol=rounding + tolerance, err_msg=str(at)
            )
