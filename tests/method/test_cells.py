from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from interpkit import _arrays
from interpkit._api.keywords import RESIZING
from interpkit._api.settings import checked_settings
from interpkit._method import cells, tables
from interpkit._method.boundary import Mode
from interpkit._method.cells import Cells
from interpkit._method.geometry import Separable
from interpkit._method.taps import AxisFilter
from interpkit._plan.plan import Plan
from interpkit._plan.request import Request

MODES = ["constant", "edge", "symmetric", "reflect", "wrap", "renormalize"]
INTERPOLATING = ["linear", "cubic", "lanczos3", "spline3", "spline5", "omoms3"]


def between(edges):
    edges = np.asarray(edges, float)
    return Cells((edges[:-1] + edges[1:]) / 2, edges[:-1], edges[1:])


def around(centres, width):
    return Cells(centres, centres - width / 2, centres + width / 2)


def rough(count, seed=0):
    """Cells of which the widest is up to thirty times the narrowest."""
    return between(np.cumsum(30 ** np.random.default_rng(seed).random(count + 1)))


def resampled(image, source, target, **keywords):
    """The image, taken from one set of cells to another along its first axis."""
    array, spec = _arrays.adapt(image)
    settings = checked_settings(spec, RESIZING | {"axes": 0, "mode": "renormalize"} | keywords)
    axis, filt = cells.output_axis(source, target, settings.filters[0], settings.reduction.is_sum)
    return _arrays.apply(
        Plan(Request(Separable([axis]), replace(settings, filters=(filt,)))), array
    )


def overlaps(source, target):
    return np.array(
        [
            [max(min(b, d) - max(a, c), 0) for c, d in zip(source.low, source.high, strict=True)]
            for a, b in zip(target.low, target.high, strict=True)
        ]
    )


@pytest.mark.parametrize("has_gaps", [False, True])
def test_every_reduction_follows_the_overlaps(has_gaps):
    source, rng = rough(60), np.random.default_rng(1)
    if has_gaps:
        source = Cells(*(x[np.arange(60) % 7 != 3] for x in source[:3]))
    target = between(np.linspace(source.low[0], source.high[-1], 12))
    values, weights = rng.integers(0, 4, len(source.low)).astype(float), overlaps(source, target)

    def by_area(image=values, **keywords):
        return resampled(image, source, target, kernel="area", **keywords)

    assert_allclose(by_area(), weights @ values / weights.sum(axis=1), atol=1e-12)
    assert_allclose(by_area(reduce="sum"), weights / (source.high - source.low) @ values)
    for name in ("min", "max", "median"):
        expected = [getattr(np, name)(values[row > 0]) for row in weights]
        assert_array_equal(by_area(reduce=name), expected)
    votes = [np.bincount(values.astype(int), row).argmax() for row in weights]
    assert_array_equal(by_area(labels=True), votes)
    valid = weights * (values > 0)
    is_enough = valid.sum(axis=1) >= 0.7 * weights.sum(axis=1)
    assert 0 < is_enough.sum() < len(is_enough)
    expected = np.where(is_enough, valid @ values / np.maximum(valid.sum(axis=1), 1e-9), 0)
    assert_allclose(by_area(nodata=0, min_valid=0.7), expected)


@pytest.mark.parametrize("mode", ["edge", "symmetric", "reflect", "wrap"])
@pytest.mark.parametrize("reduce", ["mean", "sum"])
def test_modes_repeat_the_cells_with_their_values(mode, reduce):
    source, values = rough(5), np.array([3.0, 1, 4, 1, 5])
    widths = np.pad(source.high - source.low, 40, mode)
    padded = between(np.cumsum([0, *widths]) - widths[:40].sum() + source.low[0])
    target = between(np.linspace(padded.low[3], padded.high[-3], 9))
    assert_allclose(
        resampled(values, source, target, kernel="area", mode=mode, reduce=reduce),
        resampled(np.pad(values, 40, mode), padded, target, kernel="area", reduce=reduce),
    )


def test_an_output_in_a_gap_or_outside_is_cval():
    source = Cells(np.array([0.5, 5.5]), np.array([0.0, 5]), np.array([1.0, 6]))
    target = between([-9, -1, 2, 4, 6])
    for keywords in ({"kernel": "area"}, {"reduce": "max"}, {"kernel": "area", "labels": True}):
        out = resampled(np.array([1.0, 2]), source, target, cval=7, **keywords)
        assert_array_equal(out, [7, 1, 7, 2])


@pytest.mark.parametrize("kernel", [*INTERPOLATING, "mitchell", "mks2021"])
@pytest.mark.parametrize("width", [0.1, 9, 60])
def test_kernels_reproduce_a_line(kernel, width):
    source = rough(50)
    at = np.linspace(source.centres[0], source.centres[-1], 201)
    out = resampled(3 * source.centres - 7, source, around(at, width), kernel=kernel)
    assert_allclose(out, 3 * at - 7, atol=1e-9)


@pytest.mark.parametrize("kernel", INTERPOLATING)
@pytest.mark.parametrize("mode", MODES)
def test_kernels_pass_through_the_samples(kernel, mode):
    source, values = rough(20), np.random.default_rng(2).random(20)
    assert_allclose(resampled(values, source, source, kernel=kernel, mode=mode), values, atol=1e-12)


@pytest.mark.parametrize("kernel", ["cubic", "spline3"])
def test_third_order_kernels_reproduce_a_parabola(kernel):
    source = rough(90)
    at = np.linspace(source.centres[35], source.centres[55], 99)
    out = resampled(source.centres**2, source, around(at, 0), kernel=kernel)
    assert_allclose(out, at**2, rtol=1e-10)


@pytest.mark.parametrize("kernel", ["linear", "cubic", "spline3", "mitchell"])
@pytest.mark.parametrize("mode", MODES[:-1])
@pytest.mark.parametrize("size", [10, 47])
def test_nearly_even_cells_give_nearly_the_plain_resize(kernel, mode, size):
    rng = np.random.default_rng(3)
    source, values = between(np.arange(21) + 1e-7 * rng.random(21)), rng.random(20)
    out = resampled(values, source, between(np.linspace(0, 20, size + 1)), kernel=kernel, mode=mode)
    assert_allclose(out, ik.resize(values, size, kernel=kernel, mode=mode), atol=1e-5)


@pytest.mark.parametrize("kernel", ["linear", "bspline", "box"])
@pytest.mark.parametrize("width", [0.1, 9, 60])
def test_a_kernel_with_no_negative_lobe_gets_no_negative_weight(kernel, width):
    source = rough(50)
    target = around(np.linspace(source.low[0], source.high[-1], 201), width)
    filt = AxisFilter(ik.kernels.get(kernel), Mode.RENORMALIZE, antialias=True)
    axis, filt = cells.output_axis(source, target, filt)
    entries = tables.entries(axis, 50, filt, np.dtype(float))
    assert entries.weights.min() >= 0
    assert_allclose(np.bincount(entries.rows, entries.weights), 1)


def test_antialiasing_removes_what_the_outputs_cannot_hold():
    source = between(np.linspace(1, 3, 2001) ** 2)
    target = between(np.linspace(2, 8, 31))
    assert np.abs(resampled(np.sin(300 * source.centres), source, target)).max() < 1e-3


def test_a_nan_spoils_only_its_neighbourhood():
    source, values = rough(80), np.ones(80)
    values[40] = np.nan
    halfway = around((source.centres[1:] + source.centres[:-1]) / 2, 0)
    for kernel in ("cubic", "spline3"):
        out = resampled(values, source, halfway, kernel=kernel)
        assert np.flatnonzero(np.isnan(out)).tolist() == [38, 39, 40, 41]
        assert_allclose(out[~np.isnan(out)], 1)


def test_one_output_over_a_very_long_axis():
    source = between(np.linspace(0, 1, 2**18 + 9) ** 2)
    assert_allclose(resampled(source.centres, source, between([0, 1]), kernel="area"), 0.5)


@pytest.mark.parametrize(
    "keywords",
    [
        {"kernel": "area"},
        {"kernel": "area", "reduce": "sum", "mode": "constant"},
        {"kernel": "area", "nodata": 2, "mode": "wrap"},
        {"kernel": "area", "labels": True},
        {"reduce": "median", "mode": "wrap"},
        {"reduce": "max", "cval": 9},
        {"kernel": "cubic", "mode": "constant", "cval": 5},
        {"kernel": "spline3", "mode": "wrap"},
    ],
    ids=str,
)
@pytest.mark.parametrize("size", [9, 300])
def test_engines_and_dask_agree_with_one_column_at_a_time(keywords, size):
    da = pytest.importorskip("dask.array")
    source = rough(120)
    target = between(np.linspace(source.low[0] - 90, source.high[-1] + 20, size + 1))
    image = np.random.default_rng(4).integers(0, 5, (120, 600)).astype(np.float32)
    with ik.options(engine="numpy"):
        expected = resampled(image, source, target, **keywords)
        column = resampled(image[:, 7], source, target, **keywords)
    # Sums of up to a hundred terms in float32, in different orders.
    assert_allclose(column, expected[:, 7], rtol=1e-5, atol=1e-5)
    for array in (image, da.from_array(image, (35, 300))):
        assert_allclose(resampled(array, source, target, **keywords), expected, 1e-5, 1e-5)


def test_outputs_narrower_than_the_rounding_of_coordinates_keep_their_width():
    source, target = between([0, 30, 60])._replace(rounding=1.0), between(np.arange(601) / 10)
    out = resampled(np.array([300.0, 600]), source, target, kernel="area", reduce="sum")
    assert_allclose(out, np.repeat([1, 2], 300))
