"""Plans on the arrays of PyTorch, JAX and array-api-strict. ``nox -s tensors`` installs those."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests.operators.cases import CASES, forward_plans, planned
from tests.reference import noise
from tests.tensors.conftest import jax, torch

__all__ = ["jax", "torch"]


@pytest.fixture(params=["torch", "jax", "strict", "strict, on another device"])
def library(request):
    """Functions to a library's arrays, and back."""
    if request.param == "torch":
        return request.getfixturevalue("torch").tensor, np.asarray
    if request.param == "jax":
        return request.getfixturevalue("jax").numpy.asarray, np.asarray
    xp = pytest.importorskip("array_api_strict")
    home = xp.asarray(0).device
    device = home if request.param == "strict" else xp.Device("device1")
    return lambda a: xp.asarray(a, device=device), lambda a: np.from_dlpack(a.to_device(home))


def check(library, plan, image, linear=True):
    there, back = library
    array = there(image)
    # JAX would otherwise compile each operation on its own, which takes far longer.
    whole = sys.modules["jax"].jit if "jax" in type(array).__module__ else lambda call: call
    out = whole(plan)(array)
    assert (type(out), out.device) == (type(array), array.device)
    # Sums of up to a few thousand terms, in another order.
    tolerance = 200 * np.finfo(plan.dtype).eps * max(np.nanmax(np.abs(plan(image))), 1)
    assert back(out).dtype == plan.dtype
    assert_allclose(back(out), plan(image), 0, tolerance)
    if linear:
        values = noise(plan.shape, plan.dtype)
        assert_allclose(
            back(whole(plan.adjoint)(there(values))), plan.adjoint(values), 1e-6, tolerance
        )


@pytest.mark.parametrize("name", CASES)
def test_the_same_numbers(library, name):
    image = noise((2, 13, 15, 3))
    jax = "jax" in type(library[0](image)).__module__
    # JAX compiles every plan, so it gets the cases in turn.
    kernels = ["cubic", "spline3", "area"]
    if jax:
        # A spline's pyramid makes a graph that is slow to compile.
        kernels = ["linear" if CASES[name][2].get("antialias") else kernels[len(name) % 3]]
    for kernel in kernels:
        check(
            library, planned(name, image.shape, axes=(1, 2), kernel=kernel, mode="reflect"), image
        )
    if not jax or name in ("shift", "rotate"):
        check(library, planned(name, image.shape, axes=(1, 2), cval=(1, 2, np.nan)), image, False)


def test_other_calls(library):
    for plan in list(forward_plans())[::3]:
        check(library, plan, noise(plan._spec.shape))
    for dtype in ("f4", "c8"):
        check(library, planned("shrink", (9, 300), dtype), noise((9, 300), dtype))
    check(library, ik.plan(ik.rotate, np.empty((9, 9), "u1"), 5, dtype="f4"), noise((9, 9), "u1"))
    check(library, planned("sample", (9, 9), derivative=(1, 0)), noise((9, 9)))


def test_a_batch_with_channels(library):
    image, edges = noise((4, 5, 3)), np.cumsum(noise((4, 6, 3)), axis=1) + 1
    for cval in (0, 0, 0), (1, 2, 3):
        plans = [
            ik.plan(ik.resample_forward, image, edges, 7, axis=1, cval=cval),
            ik.plan(ik.shift, image, 1.5, axes=1, cval=cval),
        ]
        for plan in plans:
            check(library, plan, image, not any(cval))
    labels = (4 * image).round()
    plan = ik.plan(ik.shift, labels, 1.3, axes=1, cval=(7, 8, 9), labels=True)
    check(library, plan, labels, False)


@pytest.mark.parametrize("name", ["shift", "enlarge", "rotate"])
def test_nan_spreads_no_further(library, name):
    image = noise((12, 12))
    image[0, 0] = image[6, 7] = np.nan
    check(library, planned(name, image.shape), image, False)


@pytest.mark.parametrize("name", ["shrink", "rotate", "horizon"])
def test_pytorchs_transformations(torch, name, monkeypatch):
    x = torch.tensor(noise((3, 11, 12)), requires_grad=True)
    monkeypatch.setattr(torch.Tensor, "__array__", lambda *_, **__: pytest.fail("it was copied"))
    function, arguments, keywords = CASES[name]
    plan = ik.plan(function, x[0], *arguments, kernel="spline3", **keywords)
    with torch.inference_mode():
        plan(x[0])
    # The tables are made once.
    monkeypatch.setattr(ik._arrays.foreign.fixed.factors, "of", None)
    monkeypatch.setattr(ik._arrays.foreign.FixedMap, "_locate", None)
    y = noise(plan.shape)
    (torch.vmap(plan)(x) * torch.tensor(y)).sum().backward()
    assert_allclose(x.grad[1].numpy(), plan.adjoint(y), 0, 1e-12)
    assert torch.autograd.gradcheck(plan, x[0], fast_mode=True)


def test_tables_made_under_a_transformation_outlive_it(torch):
    plan, x = planned("rotate", (8, 9)), torch.tensor(noise((8, 9)))
    for _ in range(2):
        slope = torch.func.grad(lambda x: plan(x).sum())(x)
    assert_allclose(slope, plan.adjoint(np.ones((8, 9))), 0, 1e-14)
    assert_allclose(plan(x), plan(x.numpy()), 0, 1e-14)


def test_pytorchs_own_dtypes_and_devices(torch):
    for dtype in (torch.float16, torch.bfloat16):
        x = torch.full((2, 6, 6), 3, dtype=dtype)
        out = ik.plan(ik.rescale, x, 2, axes=(1, 2))(x)
        assert (out.dtype, out.is_contiguous(), out.unique().tolist()) == (dtype, True, [3])
    x = torch.empty((6, 6), device="meta")
    assert ik.plan(ik.rotate, x, 9, cval=1)(x).device.type == "meta"
    assert type(ik.rescale(torch.ones(3, 3), 2)) is np.ndarray


@pytest.mark.parametrize("name", ["shrink", "rotate"])
def test_jaxs_transformations(jax, name):
    x, plan = jax.numpy.asarray(noise((3, 11, 12))), planned(name, (11, 12))
    y = noise(plan.shape)
    slope = jax.jit(jax.grad(lambda x: (jax.vmap(plan)(x) * y).sum()))(x)
    assert_allclose(slope[1], plan.adjoint(y), 0, 1e-13)
    # The tables were made in a trace, and a plan may be made in one.
    assert_allclose(plan(x[0]), plan(np.asarray(x[0])), 0, 1e-14)
    twice = jax.jit(lambda x: ik.plan(ik.rescale, x, 2, kernel="nearest")(x))(x[0])
    assert_array_equal(twice[::2, ::2], x[0])


def test_refusals(library):
    image = library[0](np.ones((4, 4)))
    with pytest.raises(ValueError, match="nan_policy"):
        ik.plan(ik.rescale, image, 2, nan_policy="raise")(image)
    with pytest.raises(ValueError, match="enlarge"):
        ik.plan(ik.enlarge, image, 2)(image)
    with pytest.raises(ValueError, match="the plan is for shape"):
        ik.plan(ik.rescale, np.ones((4, 5)), 2)(image)
