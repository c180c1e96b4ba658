"""Adjoints and matrices, held to the plan itself."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import lsqr

import interpkit as ik
from tests.operators.cases import CASES, HORIZON, forward_plans, planned
from tests.reference import MODES, noise, one_or_each, shapes

KERNELS = ["nearest", "area", "linear", "cubic", "spline3"]
LAYOUTS = [((), (), {}), ((), (3,), {"channel_axis": -1}), ((2, 1), (), {"axes": (2, 3)})]


def check(plan, shape, dtype="f8"):
    x, y = noise(shape, dtype) - 0.5, noise(plan.shape, dtype, seed=1) - 0.5
    forward, back, matrix = plan(x), plan.adjoint(y), plan.as_matrix()
    assert (back.shape, back.dtype, type(matrix)) == (x.shape, x.dtype, sparse.csr_array)
    # Sums of up to a few thousand rounded terms, each at most as large as these.
    slack = 64 * np.finfo(dtype).eps
    rows, columns = (abs(matrix).sum(axis=axis).max(initial=1) for axis in (1, 0))
    assert_allclose(matrix @ x.ravel(), forward.ravel(), 0, slack * rows)
    assert_allclose(matrix.T @ y.ravel(), back.ravel(), 0, slack * columns)
    products = [np.vdot(a.astype("c16"), b) for a, b in [(forward, y), (x, back)]]
    assert abs(products[0] - products[1]) <= slack * rows * np.sqrt(y.size)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("name", CASES)
@settings(max_examples=20)
@given(st.data(), shapes(2, 20), st.sampled_from(KERNELS), st.sampled_from(LAYOUTS))
def test_the_adjoint_is_the_transpose(name, data, shape, kernel, layout):
    shape, mode = (*layout[0], *shape, *layout[1]), data.draw(one_or_each(MODES, 2))
    check(planned(name, shape, kernel=kernel, mode=mode, **layout[2]), shape)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("dtype", ["f4", "c16"])
@pytest.mark.parametrize("name", ["shrink", "rotate", "horizon"])
def test_other_dtypes(name, dtype):
    check(planned(name, (40, 90), dtype), (40, 90), dtype)


@pytest.mark.usefixtures("engine")
def test_other_shapes_of_call():
    for plan in forward_plans():
        check(plan, plan._spec.shape)
    volume, turn = np.empty((6, 7, 8)), np.eye(4)[:3] + noise((3, 4)) / 2
    for function, argument, keywords in [
        (ik.resize, (9, 3, 8), {"kernel": "spline3"}),
        (ik.resize, (3, 4), {"axes": (2, 0), "kernel": "lanczos3"}),
        (ik.warp, turn, {"kernel": "linear"}),
        (ik.warp, turn, {"antialias": True, "kernel": "linear"}),
        (ik.warp, ik.maps.displacement(noise((3, 6, 7, 8))), {"kernel": "linear"}),
        (ik.sample, noise((1, 4, 5)) * 6, {"axes": 1, "kernel": "omoms3"}),
        (ik.sample, noise((2, 9)) * 6, {"axes": (2, 0), "derivative": (1, 2), "kernel": "spline3"}),
        (ik.sample, np.empty((3, 0)), {}),
    ]:
        check(ik.plan(function, volume, argument, **keywords), volume.shape)
    check(ik.plan(ik.sample, np.empty((9, 1)), noise((2, 20)) * [[1], [9]], axes=(1, 0)), (9, 1))
    # Nearly every output lies beyond one edge, so the transpose's table would be lopsided.
    check(ik.plan(ik.shift, np.empty((900, 5)), (800.5, 0), mode="edge"), (900, 5))


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("name", ["enlarge", "rotate", "swirl", "footprints"])
def test_the_bits_do_not_depend_on_the_threads(name, monkeypatch):
    monkeypatch.setattr(ik._base.machine, "cpus", lambda: 8)
    plan = planned(
        name, (520, 530), "f4", mode="wrap", kernel="linear" if name[0] == "f" else "cubic"
    )
    values, results = noise(plan.shape, "f4"), []
    for workers in (1, 3):
        with ik.options(workers=workers):
            results.append(plan.adjoint(values))
    assert_array_equal(*results)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("name", ["shrink", "shift", "rotate", "footprints"])
def test_nan_goes_only_where_it_has_weight(name):
    plan = planned(name, (30, 40))
    (values := np.ones(plan.shape))[7, 9] = np.nan
    reached = plan.as_matrix()[[7 * plan.shape[1] + 9]].toarray().reshape(30, 40) != 0
    assert_array_equal(np.isnan(plan.adjoint(values)), reached)


def test_a_solver_undoes_an_enlargement():
    image = noise((9, 8), "u1")
    plan = pickle.loads(pickle.dumps(ik.plan(ik.rescale, image, 2, dtype=float)))
    operator = plan.as_operator()
    assert_allclose(lsqr(operator, plan(image).ravel(), atol=0, btol=0)[0], image.ravel(), 0, 1e-9)
    both = noise((72, 2), "c16")
    assert_allclose(operator @ both, plan.as_matrix() @ both, 0, 1e-14)


@pytest.mark.parametrize(
    "keywords",
    [
        {"cval": 1}, {"clip": True}, {"labels": True}, {"alpha": True}, {"gamma": 2}, {"nodata": 1},
        {"nan_policy": "omit"}, {"reduce": "max"}, {"dtype": "u1"},
    ],
)  # fmt: skip
def test_a_plan_that_is_not_linear_names_the_keyword(keywords):
    plan = ik.plan(ik.rescale, np.empty((8, 8, 2)), (2, 2), **keywords)
    for call in (plan.as_matrix, plan.as_operator, lambda: plan.adjoint(np.empty(plan.shape))):
        with pytest.raises(ValueError, match=f"linear plan, and .*{next(iter(keywords))}="):
            call()


def test_other_refusals():
    with pytest.raises(ValueError, match="enlarge is not linear"):
        ik.plan(ik.enlarge, np.empty((8, 8)), 2).as_matrix()
    with pytest.raises(ValueError, match="masked image"):
        ik.plan(ik.rescale, np.ma.masked_all((8, 8)), 2).as_matrix()
    with pytest.raises(ValueError, match=r"output shape \(4,\), got \(2,\)"):
        ik.plan(ik.rescale, np.empty(2), 2).adjoint([1.0, 2.0])
    vast = SimpleNamespace(shape=(300_000, 300_000), dtype=np.dtype(float))
    for plan in (ik.plan(ik.rescale, vast, 0.5), ik.plan(ik.warp, vast, HORIZON)):
        with pytest.raises(MemoryError, match="as_operator"):
            plan.as_matrix()
