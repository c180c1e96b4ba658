import dataclasses
import pickle
import typing

import numpy as np
import pytest
import skimage.data
from numpy.testing import assert_allclose

import interpkit as ik
from interpkit import kernels
from interpkit._api import keywords
from interpkit.kernels import _cardinal
from tests import reference

OBJECTS = [
    *map(kernels.get, kernels.names()),
    kernels.Keys(-5),
    kernels.Keys(2.5),
    kernels.MitchellNetravali(0.7, -0.2),
    kernels.Lanczos(1),
    kernels.Lanczos(2.5),
    kernels.Lanczos(12),
    kernels.BSpline(4),
    kernels.Custom(lambda x: np.exp(-2 * x**2), 1.7),
]


def test_every_name_has_a_reference():
    assert sorted(kernels.names()) == sorted(reference.KERNELS)


@pytest.mark.parametrize("name", reference.FORMULAS)
def test_values_follow_the_formula(name):
    x = np.linspace(-8, 8, 641)
    assert_allclose(kernels.get(name)(x), reference.FORMULAS[name][0](x), atol=1e-14)


@pytest.mark.parametrize("a", [-5, -0.75, 0, 3])
def test_keys_for_any_a(a):
    x = np.linspace(-3, 3, 101)
    assert_allclose(kernels.Keys(a)(x), reference.cubic(0, -a)(x), atol=1e-13)


@pytest.mark.parametrize("kernel", OBJECTS, ids=repr)
def test_acts_like_a_ufunc(kernel):
    assert kernel(np.zeros((2, 0, 3), np.uint8)).shape == (2, 0, 3)
    assert isinstance(kernel(0.25), float)
    assert np.isnan(kernel(np.nan))
    assert not kernel([kernel.radius + 1e-9, -np.inf, 1e300]).any()


@pytest.mark.parametrize("name", reference.INTERPOLATING)
def test_interpolating_kernels_vanish_exactly_at_other_samples(name):
    assert kernels.get(name)(np.arange(-6, 7)).tolist() == [0] * 6 + [1] + [0] * 6


@pytest.mark.parametrize("kernel", OBJECTS, ids=repr)
def test_frequency_response_matches_quadrature(kernel):
    f = np.array([0, 1e-9, 1e-4, 0.003, 0.0033, 0.1, 1 / 3, 0.5, -0.77, 1, 2.3, 5.1])
    knots = np.union1d(np.arange(0, kernel.radius, 0.5), [kernel.radius])
    knots = np.union1d(knots, -knots)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    half = np.diff(knots)[:, None] / 2
    x = (knots[:-1, None] + half * (nodes + 1)).ravel()
    delay = 0.5 if kernel == kernels.get("hold") else 0
    expected = np.cos(2 * np.pi * f[:, None] * (x + delay)) @ (kernel(x) * (half * weights).ravel())
    assert_allclose(kernel.frequency_response(f), expected, atol=1e-9)
    assert isinstance(kernel.frequency_response(0.2), float)


def test_an_asymmetric_kernel_has_a_complex_response():
    late = kernels.Custom(lambda x: (x > 0) & (x < 1), 1)
    f = np.array([0.1, 0.4])
    assert_allclose(late.frequency_response(f), np.sinc(f) * np.exp(-1j * np.pi * f), atol=1e-9)


def test_kernels_are_immutable_values():
    assert kernels.get("bicubic") == kernels.Keys() != kernels.Keys(-0.75)
    assert kernels.get("lanczos") == kernels.Lanczos(3.0)
    assert kernels.Spline(3) != kernels.BSpline(3)
    assert pickle.loads(pickle.dumps(kernels.Spline(4))) == kernels.get("spline4")
    with pytest.raises(dataclasses.FrozenInstanceError):
        kernels.Keys().a = 1


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: kernels.get("cubik"), ValueError, "kernel must be one of .*'cubic'.*'cubik'"),
        (lambda: kernels.get(3), TypeError, "kernel"),
        (lambda: kernels.Keys(np.nan), ValueError, "a must be finite"),
        (lambda: kernels.Lanczos(0.5), ValueError, "n must be at least 1"),
        (lambda: kernels.Spline(6), ValueError, "order must be from 2 to 5"),
        (lambda: kernels.BSpline(1.5), TypeError, "order"),
        (lambda: kernels.Custom("x", 1), TypeError, "function"),
        (lambda: kernels.Custom(np.cos, 0), ValueError, "radius"),
        (lambda: kernels.Custom(lambda x: x[:1], 1)([0, 0.1]), ValueError, "one finite weight"),
    ],
)
def test_bad_parameters(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_the_type_of_names_lists_them_all():
    assert set(typing.get_args(keywords.KernelName)) == {*kernels.names(), *kernels._ALIASES}


@pytest.mark.parametrize(
    ("name", "poles"), [("omoms3", [-0.3441311543]), ("omoms5", [-0.47581271, -0.070925719])]
)
def test_the_poles_of_omoms(name, poles):
    assert_allclose(_cardinal.poles(kernels.get(name)._basis), poles, atol=5e-9)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize(
    ("name", "decibels"),
    [("spline3", 33.14), ("omoms3", 34.82), ("spline5", 35.28), ("omoms5", 35.79)],
)
def test_a_photograph_after_fifteen_turns(name, decibels):
    original = turned = skimage.data.camera() / 255
    for _ in range(15):
        turned = ik.rotate(turned, 24, kernel=name, mode="reflect")
    disc = np.hypot(*(np.indices(original.shape) - 255.5)) < 200
    assert ik.evaluation.psnr(original[disc], turned[disc]) == pytest.approx(decibels, abs=0.01)
