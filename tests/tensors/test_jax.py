"""Gradients, transforms and devices in JAX."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interpkit as ik
from interpkit._arrays.foreign import libraries
from tests.reference import noise


@pytest.mark.parametrize(("shape", "kernel"), [((7, 8), "spline3"), ((5, 4, 6), "cubic")])
def test_gradients_match_differences_of_the_numpy_function(jax, monkeypatch, shape, kernel):
    monkeypatch.setattr(libraries, "TILE", 2**10)
    ndim, keywords = len(shape), {"kernel": kernel, "cval": 0.5, "axes": range(len(shape))}
    images, weights = noise((2, *shape)), noise(shape, seed=1)
    matrices = np.eye(ndim + 1)[:-1] + noise((2, ndim, ndim + 1)) / 4
    # Learning starts at the identity.
    matrices[0] = np.eye(ndim + 1)[:-1]

    def loss(image, matrix, warp=ik.tensors.warp):
        return (warp(image, matrix, **keywords) * weights).sum()

    with jax.checking_leaks():
        gradients = jax.jit(jax.vmap(jax.grad(loss, (0, 1))))(images, matrices)
    for image, matrix, to_image, to_matrix in zip(images, matrices, *gradients, strict=True):
        image_step, matrix_step = 1e-7 * noise(shape, seed=2), 1e-7 * noise(matrix.shape, seed=3)
        ends = [loss(image + s * image_step, matrix + s * matrix_step, ik.warp) for s in (1, -1)]
        change = np.vdot(to_image, image_step) + np.vdot(to_matrix, matrix_step)
        # A cubic's second derivative jumps at whole positions, so the error is first order.
        assert_allclose(change, (ends[0] - ends[1]) / 2, 1e-5)


def test_second_derivatives(jax):
    image, at = noise((7, 8)), np.array([3.3, 4.6])
    hessian = jax.jit(jax.hessian(ik.tensors.sample, 1))(image, at)
    expected = [ik.sample(image, at, derivative=d) for d in [(2, 0), (1, 1), (1, 1), (0, 2)]]
    assert_allclose(hessian.ravel(), expected, 1e-10)


@pytest.mark.filterwarnings("error")
def test_nothing_is_kept_from_a_trace_or_a_setting(jax):
    image = noise((6, 7), "f4")
    for x64 in (False, True):
        with jax.enable_x64(x64):
            whole = jax.numpy.asarray((image * 99).astype("i4"))
            for _ in range(2):
                result = jax.jit(lambda x: ik.tensors.rescale(x, 0.5, reduce="sum"))(whole)
            assert result.dtype == ("f8" if x64 else "f4")
            expected = ik.rescale(np.asarray(whole), 0.5, reduce="sum")
            assert_allclose(result, expected, 1e-13 if x64 else 1e-6)
    with jax.enable_x64(False), pytest.raises(ValueError, match="jax_enable_x64"):
        ik.tensors.rescale(jax.numpy.asarray(image), 2, dtype="f8")


def test_a_plan_refuses_a_traced_map(jax):
    with pytest.raises(TypeError, match=r"ik\.tensors"):
        jax.grad(lambda angle: ik.plan(ik.rotate, np.ones((4, 4)), angle).shape[0] * angle)(3.0)


def test_strict_promotion(jax):
    def both(image, angle):
        turned = ik.tensors.rotate(image, angle, kernel="spline3", cval=1)
        return ik.tensors.resize(turned, (3, 4))

    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        assert jax.eval_shape(both, noise((6, 7, 2)), np.array(3.0)).shape == (3, 4, 2)


SHARDED = """
import jax, numpy as np, interpkit as ik
from jax.sharding import AxisType, NamedSharding, PartitionSpec

batch = np.random.default_rng(0).random((4, 7, 9, 3), "f4")
plan = ik.plan(ik.resize, batch, (5, 3), axes=(1, 2), channel_axis=3, kernel="linear")
small, turned = plan(batch), ik.rotate(batch, 20, axes=(1, 2), kernel="linear")
rotate = jax.jit(lambda *a: ik.tensors.rotate(*a, batch_axis=0, channel_axis=3, kernel="linear"))
nearest = {"axes": (1, 2), "kernel": "nearest", "cval": (1, 2, 3)}
fixed = jax.jit(lambda x: ik.tensors.rotate(x, 20, **nearest))
for kind in AxisType.Auto, AxisType.Explicit:
    sharding = NamedSharding(jax.make_mesh((2,), ("batch",), (kind,)), PartitionSpec("batch"))
    array, angles = jax.device_put((batch, np.full(4, 20.0, "f4")), sharding)
    pairs = [
        (resized := plan(array), small),
        (jax.jit(plan.adjoint)(resized), plan.adjoint(small)),
        (rotate(array, angles), turned),
        (fixed(array), ik.rotate(batch, 20, **nearest)),
    ]
    for result, expected in pairs:
        assert result.sharding.is_equivalent_to(sharding, 4)
        np.testing.assert_allclose(result, expected, 0, 1e-5)
"""


def test_a_batch_that_is_sharded_over_two_devices(jax):
    # The number of devices is fixed when JAX starts.
    environment = {**os.environ, "JAX_NUM_CPU_DEVICES": "2", "JAX_PLATFORMS": "cpu"}
    subprocess.run([sys.executable, "-c", SHARDED], env=environment, check=True)
