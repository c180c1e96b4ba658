"""``area`` in a 2-D warp, against Shapely's polygons."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import interpkit as ik
from tests import reference
from tests.reference import MODES, noise, one_or_each

shapely = pytest.importorskip("shapely")
pytestmark = pytest.mark.usefixtures("engine")
MAPS = [
    ik.maps.affine([[1.3, 0.9, -3], [-0.7, 1.9, 2]]),
    ik.maps.affine([[0.2, 0.1, 3], [0.15, -0.3, 7]]),
    ik.maps.affine([[1, 1, -2], [0, 1, 0]]),
    ik.maps.projective([[2, 0.4, -1], [0.3, 1.5, 0], [0.05, 0.02, 1]]),
    ik.maps.swirl((7, 8), 25),
]


def overlapped(image, inverse_map, at, modes, cval):
    """The values under an output, their areas, and which are outside under ``constant``."""
    corners = inverse_map(np.add(at, [[-0.5, -0.5], [-0.5, 0.5], [0.5, 0.5], [0.5, -0.5]]).T).T
    ranges = map(np.arange, np.floor(corners.min(axis=0)), corners.max(axis=0) + 1)
    y, x = (one.ravel() for one in np.meshgrid(*ranges))
    cells = shapely.box(y - 0.5, x - 0.5, y + 0.5, x + 0.5)
    areas = shapely.area(shapely.intersection(cells, shapely.Polygon(corners)))
    filled = np.zeros(len(y), bool)
    for index, middle, n, mode in zip(
        (y, x), corners.mean(axis=0), image.shape, modes, strict=True
    ):
        outside = (index < 0) | (index >= n)
        if mode == "renormalize":
            areas[outside | (abs(middle - (n - 1) / 2) > n / 2)] = 0
        filled |= outside & (mode == "constant")
    values = reference.sample(image, np.array([y, x]), "nearest", modes, cval)
    return values[areas > 1e-12], areas[areas > 1e-12], filled[areas > 1e-12]


@settings(max_examples=30)
@given(st.sampled_from(MAPS), one_or_each(MODES, 2))
def test_against_shapely(inverse_map, mode):
    image, modes, how = noise((9, 10)), reference.each(mode, 2), {"mode": mode, "cval": 2}
    chunked = pytest.importorskip("dask.array").from_array(image, 4)
    out = {}
    for name in ("mean", "min", "max", "median"):
        out[name] = ik.warp(image, inverse_map, (7, 8), kernel="area", reduce=name, **how)
        lazy = ik.warp(chunked, inverse_map, (7, 8), kernel="area", reduce=name, **how)
        assert_allclose(lazy.compute(scheduler="synchronous"), out[name], atol=1e-13)
    for at in np.ndindex(7, 8):
        values, areas, filled = overlapped(image, inverse_map, at, modes, 2)
        assert out["mean"][at] == pytest.approx(
            np.average(values, weights=areas) if len(areas) else 2
        )
        # Under ``edge``, a pixel that is repeated outside counts fewer times than it appears.
        for name in ("min", "max", "median")[: 2 if "edge" in modes else 3]:
            assert out[name][at] == pytest.approx(
                getattr(np, name)(values[~filled]) if (~filled).any() else 2
            )


@pytest.mark.parametrize("mirrored", [1, -1])
@pytest.mark.parametrize(("angle", "shrink"), [(45, 3), (10, 0.4), (30, 1), (77, 90), (45, 700)])
def test_the_total_is_kept(angle, shrink, mirrored):
    side = max(int(4 * shrink), 30) if shrink < 100 else 600
    star, sky, m = np.zeros((side, side)), noise((side, side)), int(1.5 * side / shrink) + 3
    star[side // 3, side // 2] = 1
    linear = shrink * ik.maps.rotate((1, 1), angle).matrix[:2, :2] * [1, mirrored]
    matrix = np.c_[linear, (side - 1) / 2 - linear.sum(axis=1) * (m - 1) / 2]
    for inverse_map in (matrix, ik.maps.chain(matrix, ik.maps.wave(0.1, 9))):
        for image in (star, sky):
            out = ik.warp(image, inverse_map, (m, m), kernel="area", reduce="sum")
            assert out.sum() == pytest.approx(image.sum(), rel=1e-11)


def test_nan_and_labels_follow_the_overlaps():
    image = np.ones((9, 9))
    image[4, 4] = np.nan
    spoiled = np.isnan(ik.shear(image, 1, kernel="area"))
    assert np.argwhere(spoiled).tolist() == [[4, 3], [4, 4], [4, 5]]
    classes = (3 * noise((9, 10))).astype("u1")
    out = ik.warp(classes, MAPS[0], (7, 8), kernel="area", labels=True, mode="wrap")
    for at in np.ndindex(7, 8):
        values, areas, _ = overlapped(classes, MAPS[0], at, ["wrap"] * 2, 0)
        assert out[at] == np.bincount(values.astype(int), areas).round(9).argmax()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("reduce", ["mean", "max"])
def test_folds_horizons_and_nan_corners(mode, reduce):
    ones, how = np.ones((300, 300)), {"kernel": "area", "mode": mode, "reduce": reduce}
    horizon = ik.warp(ones, [[0, 0, 3000], [0, 30, -600], [1, 0, -10]], (20, 40), cval=5, **how)
    assert (horizon[10] == 5).all()
    assert (np.abs(horizon - 3) < 2 + 1e-12).all()
    wild = 300 * noise((2, 41, 41))
    wild[0, 9, 9], wild[1, 20, 20] = np.nan, 1e300

    def table(at):
        return wild[:, (at[0] + 0.5).astype(int), (at[1] + 0.5).astype(int)]

    out = ik.warp(ones, table, (40, 40), cval=1, **how)
    assert_allclose(out, 1)
    assert (ik.warp(ones, table, (40, 40), cval=5, **how)[8:10, 8:10] == 5).all()
    flat = ik.warp(noise((9, 9)), [[0, 0, 3], [1, 1, 0]], (2, 2), **how)
    assert_allclose(flat, noise((9, 9))[3, [[0, 1], [1, 2]]])
