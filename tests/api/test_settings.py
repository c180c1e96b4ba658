"""The keywords that every function shares."""

import inspect
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests import reference
from tests.reference import noise

SHARED = {
    "kernel": "cubic", "cval": 0, "channel_axis": None, "axes": None, "dtype": None, "out": None,
    "clip": False, "nan_policy": "propagate", "labels": False, "alpha": False, "gamma": None,
}  # fmt: skip


@pytest.mark.parametrize(
    "name",
    ["resize", "rescale", "sample", "warp", "rotate", "shift", "shear", "fisheye", "wave", "swirl"],
)
def test_shared_keywords_are_spelled_out_and_documented(name):
    function = getattr(ik, name)
    parameters = inspect.signature(function).parameters
    assert {key: parameters[key].default for key in SHARED} == SHARED
    lines = [line.split(" : ")[0] for line in function.__doc__.splitlines() if " : " in line]
    assert set(parameters) == {word for line in lines for word in line.split(", ")}


def test_import_is_light():
    code = "import sys, interpkit; interpkit.resize([[1.0, 2]], (3, 3)); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "scipy", "imagecodecs", "PIL", "dask", "matplotlib", "tqdm"} & set(loaded)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize(
    "arrange",
    [
        np.asfortranarray,
        lambda a: a[::-1, ::-1, ::-1].copy()[::-1, ::-1, ::-1],
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
        lambda a: np.moveaxis(np.moveaxis(a, 2, 0).copy(), 0, 2),
        lambda a: a.astype(">f8"),
        lambda a: np.frombuffer(b"x" + a.tobytes(), offset=1).reshape(a.shape),
        lambda a: a.tolist(),
    ],
)
def test_any_memory_layout(arrange):
    image = noise((40, 33, 3))
    for run in (
        lambda a: ik.resize(a, (17, 50)),
        lambda a: ik.rotate(a, 20, kernel="spline3"),
        lambda a: ik.swirl(a, 20),
    ):
        out = run(arrange(image))
        assert out.dtype == np.asarray(arrange(image)).dtype
        assert_allclose(out, run(image), atol=1e-13)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("axes", [(0, 1), (2, 3), (3, 0), (1, 2), (1, -1)])
def test_any_axes(axes):
    image = noise((6, 7, 8, 5))
    front = np.moveaxis(image, axes, (0, 1))
    out = ik.resize(image, (4, 11), axes=axes)
    assert_allclose(np.moveaxis(out, axes, (0, 1)), reference.resize(front, (4, 11)), atol=1e-13)
    turned = np.moveaxis(ik.rotate(image, 33, axes=axes), axes, (0, 1))
    assert_allclose(turned[..., 2, 3], ik.rotate(front[..., 2, 3], 33), atol=1e-13)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("channel_axis", [0, -1])
def test_hundreds_of_channels_each_with_a_cval(channel_axis):
    image, cval = noise((30, 40, 700)), np.arange(700.0)
    moved = np.ascontiguousarray(np.moveaxis(image, -1, channel_axis))
    for run in (
        lambda a, **k: ik.resize(a, (45, 21), mode="constant", **k),
        lambda a, **k: ik.rotate(a, 30, **k),
    ):
        out = np.moveaxis(run(moved, cval=cval, channel_axis=channel_axis), channel_axis, -1)
        for channel in (0, 255, 256, 699):
            assert_allclose(out[..., channel], run(image[..., channel], cval=channel), atol=1e-11)


@pytest.mark.usefixtures("engine")
def test_axes_longer_than_16_bits():
    ramp = np.tile(np.arange(70001.0), (2, 1))
    assert_allclose(
        ik.resize(ramp, (1, 140001), kernel="linear", grid="align_corners")[0],
        np.arange(140001) / 2,
    )
    assert_allclose(ik.sample(ramp.T, [[69999.25], [0.5]], kernel="linear"), 69999.25)


def test_the_guard_on_three_dimensions():
    rgb, chw = np.zeros((8, 9, 3)), np.zeros((3, 8, 9))
    assert ik.resize(rgb, (4, 4)).shape == (4, 4, 3)
    assert ik.resize(rgb[:2, :2], (4, 4)).shape == (4, 4, 3)
    assert ik.resize(rgb, (4, 4, 6)).shape == (4, 4, 6)
    with pytest.warns(ik.MistakeWarning):
        assert ik.rescale(chw, 2).shape == (6, 16, 18)
    assert ik.rescale(rgb[..., :2], 2, alpha=True).shape == (16, 18, 2)
    for call in (
        lambda: ik.rescale(rgb, 2),
        lambda: ik.warp(rgb, lambda at: at),
        lambda: ik.shift(rgb, 1),
    ):
        with pytest.raises(ValueError, match="channel_axis=-1"):
            call()
    for call in (lambda: ik.resize(chw, (4, 4)), lambda: ik.rotate(chw, 4)):
        with pytest.raises(ValueError, match="channel_axis=0"):
            call()


@pytest.mark.usefixtures("engine")
def test_out():
    image, store = noise((9, 9), "u1"), np.zeros((12, 14), "f4")
    out = store[::-1, ::2]
    assert ik.resize(image, (12, 7), out=out) is out
    assert_allclose(out, reference.resize(image, (12, 7)), atol=1e-4)
    assert not store[:, 1::2].any()


@pytest.mark.usefixtures("engine")
def test_clip():
    step = np.repeat([[10.0, 20.0]], 8, axis=1).repeat(9, axis=0)
    plain = ik.rescale(step, 3)
    assert plain.max() > 20
    assert_array_equal(ik.rescale(step, 3, clip=True), plain.clip(10, 20))
    assert_array_equal(ik.rotate(step, 30, clip=True), ik.rotate(step, 30).clip(0, 20))
    inside = [[4, 4], [6.5, 8.5]]
    assert ik.sample(step, inside, cval=-5, clip=True).tolist() == [10, 20]
    assert ik.sample(step, [[np.nan], [0]], mode="edge", cval=-5, clip=True) == -5


def test_empty_arrays():
    assert ik.resize(np.zeros((5, 6, 0)), (2, 3)).shape == (2, 3, 0)
    assert ik.rotate(np.zeros((0, 6, 7)), 9, axes=(1, 2), clip=True).shape == (0, 6, 7)
    assert ik.swirl(np.zeros((0, 6)), 9).shape == (0, 6)
    assert ik.resize(np.zeros((0, 6)), (0, 3)).shape == (0, 3)
    assert ik.sample(np.zeros((5, 6)), np.zeros((2, 0))).shape == (0,)
    with pytest.raises(ValueError, match="nothing to resample"):
        ik.resize(np.zeros((0, 6)), (2, 3))


def test_an_impossible_output_is_refused_at_once():
    with pytest.raises(MemoryError, match=r"GiB.*out=.*dask"):
        ik.resize(np.zeros((2, 2)), (10**7, 10**7))
    with pytest.raises(MemoryError):
        ik.rescale(np.zeros((2, 2)), 1e30)


IMAGE = np.zeros((6, 8))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"shape": (0, 3)}, ValueError, r"shape \(0, 3\) must be at least 1"),
        ({"shape": (2.5, 3)}, TypeError, "shape.*integer"),
        ({"shape": (None, None)}, ValueError, "aspect"),
        ({"shape": (2, 3, 4)}, ValueError, "3 axes"),
        ({"shape": ()}, ValueError, "0 axes"),
        ({"image": np.array([["a"]])}, TypeError, "image must be bool"),
        ({"image": 3.0}, ValueError, "at least one axis"),
        ({"mode": "mirror"}, ValueError, "'mirror' is 'reflect' here"),
        ({"mode": ["edge"]}, ValueError, "mode must be one value or one for each of the 2"),
        ({"grid": "corners"}, ValueError, "grid must be one of"),
        ({"axes": (0, 0)}, ValueError, "each once"),
        ({"axes": (0, 2)}, ValueError, "axes.*from -2 to 1"),
        ({"axes": 0}, ValueError, "names 1"),
        ({"channel_axis": 1}, ValueError, "besides channel_axis=1"),
        ({"cval": "red"}, TypeError, "cval"),
        ({"cval": 1j}, TypeError, "cval must be real"),
        ({"cval": np.nan, "dtype": "u1"}, ValueError, "cval is NaN"),
        ({"image": np.zeros((6, 8, 3)), "cval": [1, 2]}, ValueError, "2 values.*3 channels"),
        ({"dtype": "U3"}, TypeError, "dtype"),
        ({"image": IMAGE * 1j, "dtype": float}, TypeError, "must be complex"),
        ({"out": np.zeros((3, 3))}, ValueError, "out has shape"),
        ({"out": [0]}, TypeError, "out must be a NumPy array"),
        ({"out": IMAGE[:3, :4]}, ValueError, "share memory"),
        ({"out": np.broadcast_to(0.0, (3, 4))}, ValueError, "writable"),
        ({"out": np.zeros((3, 4)), "dtype": "f4"}, ValueError, "out has dtype"),
        ({"antialias": "no"}, TypeError, "antialias must be True or False"),
        ({"nan_policy": "skip"}, ValueError, "nan_policy"),
        ({"gamma": 0}, ValueError, "gamma"),
        ({"gamma": "rec709"}, ValueError, "gamma"),
        ({"labels": True, "gamma": 2.2}, ValueError, "labels never mix"),
        ({"labels": True, "dtype": "u1", "cval": -1}, ValueError, "must be a label"),
        ({"image": IMAGE * 1j, "clip": True}, ValueError, "no meaning for complex"),
        ({"image": IMAGE[..., None], "alpha": True}, ValueError, "colour and alpha"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        ik.resize(**{"image": IMAGE, "shape": (3, 4), **arguments})


@pytest.mark.parametrize("scale", [0, -1, np.nan, np.inf, "2", None, 1e308])
def test_bad_scales(scale):
    with pytest.raises((ValueError, TypeError), match="scale"):
        ik.rescale(IMAGE, scale)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("shape", [(1, 30, 3), (20, 1, 3), (20, 30, 1), (1, 1, 3), (1, 1, 1)])
def test_broadcast_inputs(shape):
    image = np.broadcast_to(noise(shape), (20, 30, 3))
    for run in (lambda a: ik.resize(a, (9, 50)), lambda a: ik.rotate(a, 20, kernel="spline3")):
        assert_allclose(run(image), run(image.copy()), atol=1e-13)
