import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests import reference
from tests.reference import noise


def slow(line, edges, size, kernel, cval):
    if edges[-1] < edges[0]:
        line, edges = line[::-1], edges[::-1]
    n, out = len(line), []
    for j in range(size):
        low, high = np.interp([j, j + 1], edges, np.arange(n + 1))
        cuts = np.unique(np.clip(np.arange(2 * n + 1) / 2, low, high))
        middles = (cuts[1:] + cuts[:-1]) / 2
        values = (
            line[middles.astype(int)]
            if kernel == "area"
            else np.interp(middles - 0.5, range(n), line)
        )
        mean = values @ np.diff(cuts) / (high - low) if high > low else 0
        covered = max(min(j + 1, edges[-1]) - max(j, edges[0]), 0)
        out.append(mean * covered + cval * (1 - covered))
    return out


@given(
    st.integers(1, 20), st.integers(1, 25), st.sampled_from(["area", "linear"]), st.integers(0, 99)
)
def test_matches_a_plain_loop_with_edges_per_line(n, size, kernel, seed):
    image = noise((n, 4, 2))
    edges = np.cumsum(3 * noise((n + 1, 4, 1), seed=seed) ** 2 + 0.01, axis=0) - 2
    edges[:, 1] = edges[::-1, 1].copy()
    out = ik.resample_forward(image, edges, size, axis=0, kernel=kernel, cval=[5, 7])
    flat = ik.resample_forward(image, edges[..., 0], size, axis=0, kernel=kernel, cval=[5, 7])
    assert_array_equal(flat, out)
    for line in range(4):
        assert_allclose(
            out[:, line, 1], slow(image[:, line, 1], edges[:, line, 0], size, kernel, 7), atol=1e-10
        )


@pytest.mark.parametrize("size", [7, 40, 93])
def test_even_edges_give_an_area_resize(size):
    image = noise((3000, 40))
    expected = reference.resize(image.T, (size,), "area").T
    assert_allclose(
        ik.resample_forward(image, np.linspace(0, size, 41), size), expected, atol=1e-12
    )


@pytest.mark.parametrize("kernel", ["area", "linear"])
def test_flux_is_conserved(kernel):
    line, edges = noise(50), 30 * np.linspace(0, 1, 51) ** 2
    spans = np.diff(np.interp(np.arange(31), edges, np.arange(51)))
    assert ik.resample_forward(line, edges, 30, kernel=kernel) @ spans == pytest.approx(line.sum())


def test_pixels_of_no_width_still_count():
    assert_allclose(ik.resample_forward([1.0, 3, 10, 20], [0, 0, 1, 2, 2], 2), [2, 15])


def test_extreme_values_stay_local():
    out = ik.resample_forward([1e30, 1, np.nan, 2, np.inf, 3], np.arange(7), 7, cval=np.nan)
    assert_array_equal(out, [1e30, 1, np.nan, 2, np.inf, 3, np.nan])


def test_dtypes_and_masks():
    assert ik.resample_forward(np.array([0, 3], ">u2"), [0, 0.5, 1], 1).tolist() == [2]
    assert ik.resample_forward([1j, 3], [0, 0.5, 1], 1) == 1.5 + 0.5j
    masked = np.ma.masked_equal([4, 9, 9, 9, 6, 8], 9)
    assert ik.resample_forward(masked, np.arange(7) / 2, 3).tolist() == [4, None, 7]
    assert ik.resample_forward(np.zeros((0, 2)), [0, 1, 2], 5).shape == (0, 5)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([0, 2, 1, 3], r"turn back at edges\[2\] = 1, after edges\[1\] = 2"),
        ([[0, 1, 2, 3], [3, 2, 2, 2.5]], r"edges\[1, 3\] = 2.5"),
        ([0, 1, np.nan, 3], r"edges\[2\] is nan"),
        ([0, 1, 2], r"shape \(4,\) or broadcast to \(2, 4\)"),
        (np.zeros((3, 4)), "broadcast"),
    ],
)
def test_bad_edges(edges, message):
    with pytest.raises(ValueError, match=message):
        ik.resample_forward(np.ones((2, 3)), edges, 3)
