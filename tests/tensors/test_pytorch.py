"""Gradients, transforms, compilers and devices in PyTorch."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interpkit as ik
from interpkit._arrays.foreign import libraries
from tests.reference import MODES, noise

# PyTorch's compiler and forward mode import parts of PyTorch that it has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")
LAYOUT = {"batch_axis": 0, "channel_axis": 1}


def leaves(torch, shape, count=2):
    """A batch, and a matrix for each image that puts no output near a knot of a kernel."""
    ndim = len(shape)
    matrices = np.eye(ndim + 1) + (noise((count, ndim + 1, ndim + 1)) - 0.5) / 3
    matrices[:, -1, :-1] /= 10
    arrays = noise((count, 2, *shape)), matrices
    return [torch.tensor(array, requires_grad=True) for array in arrays]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kernel", ["linear", "cubic", "lanczos3", "spline2", "spline3"])
def test_gradients_match_differences(torch, kernel, mode):
    def warp(*inputs):
        return ik.tensors.warp(*inputs, kernel=kernel, mode=mode, cval=0.5, **LAYOUT)

    for shape in [(5, 6), (3, 4, 3)]:
        inputs = leaves(torch, shape)
        assert torch.autograd.gradcheck(warp, inputs, fast_mode=True, check_forward_ad=True)
    if kernel in ("cubic", "spline3"):
        inputs = leaves(torch, (5, 6))
        assert torch.autograd.gradgradcheck(warp, inputs, fast_mode=True, check_fwd_over_rev=True)


def test_gradients_of_the_other_functions(torch):
    image = torch.tensor(noise((6, 7, 2)), requires_grad=True)
    number, pair = (torch.tensor(v, requires_grad=True) for v in (np.array(17.3), noise((2,))))
    calls = [
        (lambda x, a, c: ik.tensors.rotate(x, a, center=c, alpha=True, gamma="srgb"), number, pair),
        (lambda x, a, d: ik.tensors.shift(x, (a / 9, d[0]), clip=True), number, pair),
        (lambda x, at: ik.tensors.sample(x, 4 * at, derivative=(1, 0)), pair),
        (lambda x: ik.tensors.resize(x, (3, 9), kernel="spline3"),),
        (lambda x: ik.tensors.resize(x, (3, 2), reduce="median"),),
        (lambda x: ik.tensors.rotate(x, 10, kernel="area"),),
    ]
    for function, *more in calls:
        assert torch.autograd.gradcheck(function, (image, *more), fast_mode=True)
        assert torch.autograd.gradgradcheck(function, (image, *more), fast_mode=True)


@pytest.mark.parametrize(
    ("ours", "theirs", "shape"),
    [
        (("linear", "constant"), ("bilinear", "zeros"), (6, 7)),
        (("linear", "edge"), ("bilinear", "border"), (4, 5, 6)),
        ((ik.kernels.Keys(-0.75), "symmetric"), ("bicubic", "reflection"), (6, 7)),
    ],
)
def test_against_grid_sample(torch, ours, theirs, shape):
    batch = leaves(torch, shape)[0]
    at = torch.tensor(noise((2, len(shape), *shape)) * 10 - 2, requires_grad=True)
    grid = ((2 * at.movedim(1, -1) + 1) / torch.tensor(shape) - 1).flip(-1)
    results = [
        ik.tensors.sample(batch, at, kernel=ours[0], mode=ours[1], **LAYOUT),
        torch.nn.functional.grid_sample(batch, grid, *theirs, align_corners=False),
    ]
    both = [(y.detach(), *torch.autograd.grad(y.square().sum(), (batch, at))) for y in results]
    for result, expected in zip(*both, strict=True):
        assert_allclose(result, expected, 0, 1e-12)


@pytest.mark.parametrize("kernel", ["linear", "cubic", "spline3"])
def test_the_slope_at_the_identity(torch, kernel):
    image, offset = noise((7, 8)), torch.zeros(2, dtype=torch.float64, requires_grad=True)
    ik.tensors.shift(torch.tensor(image), offset, kernel=kernel)[3, 4].backward()
    slopes = [ik.sample(image, [3, 4], kernel=kernel, derivative=d) for d in [(1, 0), (0, 1)]]
    assert_allclose(-offset.grad, slopes, 1e-12)


def test_clip_keeps_the_gradient_of_values_at_its_limits(torch):
    # Linear cannot overshoot, so `clip` changes nothing. Every value of a mask is at a limit.
    mask = torch.tensor(noise((7, 8)).round(), requires_grad=True)
    offset = torch.zeros(2, dtype=torch.float64, requires_grad=True)
    assert_like_eager(
        torch,
        lambda *inputs: ik.tensors.shift(*inputs, kernel="linear", clip=True),
        lambda *inputs: ik.tensors.shift(*inputs, kernel="linear"),
        (mask, offset),
    )


@pytest.mark.parametrize("keywords", [{}, {"kernel": "spline3"}, {"nan_policy": "omit"}], ids=str)
def test_nan_that_the_loss_leaves_out_spoils_no_gradient(torch, keywords):
    image = torch.tensor(noise((9, 9)))
    image[4:6, 4:6] = torch.nan
    # The first row of the output lies on the horizon.
    matrix = torch.tensor([[1, 0, 0.3], [0.4, 1, 0], [0.3, 0, 0]], requires_grad=True)
    result = ik.tensors.warp(image.requires_grad_(), matrix, cval=np.nan, **keywords)
    result[result.isfinite()].sum().backward()
    assert result[0].isnan().all()
    assert matrix.grad.isfinite().all() and matrix.grad.any() and image.grad.isfinite().all()  # noqa: PT018


def bytes_kept(torch, function, *inputs):
    """How much a call keeps for its backward pass."""
    kept = {}

    def keep(tensor):
        kept[tensor.untyped_storage().data_ptr()] = tensor.untyped_storage().nbytes()
        return tensor

    with torch.autograd.graph.saved_tensors_hooks(keep, lambda tensor: tensor):
        function(*inputs)
    return sum(kept.values())


def test_the_neighbours_are_not_kept_for_the_backward_pass(torch):
    def warp(*inputs):
        return ik.tensors.warp(*inputs, **LAYOUT)

    # This backend chooses what to keep as the default one does, but generates no code.
    compiled = torch.compile(warp, fullgraph=True, backend="aot_eager_decomp_partition")
    inputs = leaves(torch, (9, 10, 11))
    assert_like_eager(torch, compiled, warp, inputs)
    for function in (warp, compiled):
        assert 0 < bytes_kept(torch, function, *inputs) < 10 * inputs[0].nbytes


def test_tiles_change_nothing(torch, monkeypatch):
    from interpkit._arrays.foreign import pytorch

    inputs, results = leaves(torch, (9, 10, 11)), []
    for tile in (2**30, 2**14):
        monkeypatch.setattr(pytorch, "_CPU_TILE", tile)
        monkeypatch.setattr(libraries, "TILE", tile)
        result = ik.tensors.warp(*inputs, **LAYOUT)
        labels = ik.tensors.warp(inputs[0] > 0.5, inputs[1], labels=True, **LAYOUT)
        results.append([labels, result.detach(), *torch.autograd.grad(result.sum(), inputs)])
    for whole, tiled in zip(*results, strict=True):
        assert_allclose(whole, tiled, 1e-11, 1e-12)


def model(batch, matrices):
    kernel = ik.kernels.Keys(-0.75)
    moved = ik.tensors.warp(batch, matrices, kernel=kernel, mode="reflect", **LAYOUT)
    return ik.tensors.resize(moved, (4, batch.shape[3] // 2), axes=(2, 3), dtype=batch.dtype)


def with_gradients(torch, function, inputs):
    result = function(*inputs)
    return [result.detach(), *torch.autograd.grad(result.square().sum(), inputs)]


def assert_like_eager(torch, function, original, inputs):
    both = (with_gradients(torch, call, inputs) for call in (function, original))
    for result, expected in zip(*both, strict=True):
        assert type(expected) is torch.Tensor
        assert_allclose(result, expected, 1e-10, 1e-12)


def test_func(torch):
    batch, matrices = (leaf.detach() for leaf in leaves(torch, (5, 6)))
    func = torch.func

    def loss(image, matrix):
        return model(image[None], matrix[None]).square().sum()

    expected = torch.autograd.functional.hessian(lambda m: loss(batch[0], m), matrices[0])
    for outer in (func.jacfwd, func.jacrev):
        for inner in (func.jacfwd, func.jacrev):
            assert_allclose(outer(inner(loss, 1), 1)(batch[0], matrices[0]), expected, 1e-9, 1e-9)
    for dims in [(0, 0), (0, None), (None, 0)]:
        inputs = [x if dim == 0 else x[0] for x, dim in zip((batch, matrices), dims, strict=True)]
        last = [x[1] if dim == 0 else x for x, dim in zip(inputs, dims, strict=True)]
        gradients = func.vmap(func.grad(loss, (0, 1)), dims)(*inputs)
        for result, single in zip(gradients, func.grad(loss, (0, 1))(*last), strict=True):
            assert_allclose(result[1], single, 1e-10, 1e-12)
    assert_allclose(func.functionalize(model)(batch, matrices), model(batch, matrices), 0, 1e-13)


def test_a_batch_of_gradients(torch):
    inputs, jacobian = tuple(leaves(torch, (4, 5))), torch.autograd.functional.jacobian
    both = (jacobian(model, inputs, vectorize=vectorize) for vectorize in (True, False))
    for together, one_by_one in zip(*both, strict=True):
        assert_allclose(together, one_by_one, 0, 1e-12)


def test_an_empty_result_has_a_gradient_of_zero(torch):
    batch, matrices = leaves(torch, (5, 6))
    nowhere = torch.zeros((2, 2, 0), requires_grad=True)
    model(batch[:0], matrices[:0]).sum().backward()
    ik.tensors.sample(batch.detach(), nowhere, **LAYOUT).sum().backward()
    for leaf in (batch, matrices, nowhere):
        assert torch.equal(leaf.grad, torch.zeros_like(leaf))


def test_without_the_private_names_of_pytorch(torch, monkeypatch):
    from interpkit._arrays.foreign import pytorch

    class PublicNames:
        def __getattr__(self, name):
            if name.startswith("_"):
                raise AttributeError(name)
            return getattr(torch, name)

    def results():
        hessian = torch.func.jacfwd(torch.func.jacfwd(lambda m: model(batch, m).square().sum()))
        return [*with_gradients(torch, model, (batch, matrices)), hessian(matrices).detach()]

    batch, matrices = leaves(torch, (4, 5), 1)
    expected = results()
    monkeypatch.setattr(pytorch, "torch", PublicNames())
    for result, wanted in zip(results(), expected, strict=True):
        assert_allclose(result, wanted, 1e-10, 1e-10)
    test_a_plan_refuses_a_map_that_needs_a_gradient(torch)
    # A table is not kept on a device if it might belong to a transform.
    table = np.ones(3)
    assert pytorch.PyTorch(batch.to("meta")).asarray(table).is_meta
    assert id(table) not in pytorch._placed


def test_compile(torch):
    compiled = torch.compile(model, fullgraph=True, backend="aot_eager")
    # The second shape makes PyTorch compile again, with symbolic lengths.
    for shape, count in [((5, 6), 2), ((6, 8), 3)]:
        assert_like_eager(torch, compiled, model, leaves(torch, shape, count))


def test_compile_takes_plans_maps_and_numpy_arrays(torch):
    image = torch.tensor(noise((6, 7)), requires_grad=True)
    plan, swirl = ik.plan(ik.rotate, image, 20, kernel="linear"), ik.maps.swirl((6, 7), 30)
    offset = np.array([0.5, 1.25])

    def chain(x):
        moved = ik.tensors.warp(plan.adjoint(plan(x)), swirl, kernel="nearest", dtype=np.float64)
        return ik.tensors.shift(moved, offset, kernel="linear")

    compiled = torch.compile(chain, fullgraph=True, backend="aot_eager")
    for _ in range(2):
        assert_like_eager(torch, compiled, chain, [image])
        offset += 1


@pytest.mark.skipif(not shutil.which("g++"), reason="the default backend needs a C++ compiler")
def test_compile_with_the_default_backend(torch):
    def warp(*inputs):
        return ik.tensors.warp(*inputs, kernel="linear", **LAYOUT)

    assert_like_eager(torch, torch.compile(warp, fullgraph=True), warp, leaves(torch, (5, 6)))


@pytest.mark.parametrize("strict", [False, True])
def test_export_with_any_batch_length(torch, strict):
    class Model(torch.nn.Module):
        def forward(self, batch, matrices):
            return model(batch, matrices)

    length = {0: torch.export.Dim("batch")}
    inputs = tuple(leaves(torch, (5, 6)))
    program = torch.export.export(Model(), inputs, dynamic_shapes=(length, length), strict=strict)
    batch, matrices = leaves(torch, (5, 6), 5)
    # The exported graph must have the slopes at whole positions too.
    matrices.data[0] = torch.eye(3)
    assert_like_eager(torch, program.module(), model, (batch, matrices))


def test_nothing_made_under_a_mode_outlives_it(torch):
    from torch._subclasses import FakeTensorMode

    for device in ("cpu", "meta"):
        image = torch.ones((6, 7), device=device)
        for function, argument in [(ik.rotate, 20), (ik.rescale, 0.6)]:
            plan = ik.plan(function, image, argument, cval=1, mode="constant")
            for _ in range(2):
                with FakeTensorMode() as mode:
                    plan(mode.from_tensor(image))
                torch.func.hessian(lambda x, plan=plan: plan(x).square().sum())(image)
                with torch.inference_mode():
                    plan(image)
                result = plan(image.clone().requires_grad_())
                result.sum().backward()
                assert type(result) is torch.Tensor
            assert device == "meta" or torch.allclose(result, torch.ones(()))


@pytest.mark.parametrize(
    "keywords",
    [{"kernel": "spline3", "clip": True}, {"kernel": "nearest"}, {"labels": True}, {"nodata": 2}],
    ids=str,
)
def test_no_value_is_read_from_the_device(torch, keywords):
    # Meta tensors have no values, so any such step raises.
    batch = torch.empty((2, 3, 8, 9), device="meta", requires_grad=True)
    angles = torch.empty(2, device="meta", requires_grad=True)
    results = [
        ik.tensors.rotate(batch, angles, cval=2, **LAYOUT, **keywords),
        ik.tensors.rotate(batch, 10, axes=(2, 3), **keywords),
        ik.tensors.rescale(batch, 0.5, **LAYOUT, **keywords),
    ]
    sum(result.sum() for result in results).backward()
    assert {result.device.type for result in (*results, batch.grad)} == {"meta"}


@pytest.mark.parametrize("name", ["float16", "bfloat16"])
def test_half_precision_is_sampled_at_the_right_places(torch, name):
    dtype = getattr(torch, name)
    stripes, matrix = (torch.arange(5000) % 2).to(dtype), torch.tensor([[1, 0.25]], dtype=dtype)
    with torch.autocast("cpu", dtype):
        result = ik.tensors.warp(stripes, matrix, kernel="linear")
        wide = ik.tensors.warp(stripes, matrix / 3, dtype=torch.float32)
        shrunk = ik.tensors.rescale(stripes.float(), 0.3)
        labels = ik.tensors.warp(stripes.half(), matrix, labels=True)
    assert labels[:9].tolist() == stripes[:9].tolist()
    assert (result.dtype, result[4000:4002].tolist()) == (dtype, [0.25, 0.75])
    assert_allclose(wide, ik.warp(stripes.float(), (matrix / 3).float()), 0, 1e-6)
    assert_allclose(shrunk, ik.rescale(stripes.float(), 0.3), 0, 1e-6)
    assert {ik.tensors.rescale(shrunk, 2, dtype=each).dtype for each in (dtype, name)} == {dtype}
    assert ik.plan(ik.rescale, stripes, 2, dtype="f4")(stripes).dtype == torch.float32


def test_a_plan_refuses_a_map_that_needs_a_gradient(torch):
    image, angle = torch.ones(4, 4), torch.tensor(3.0, requires_grad=True)
    for function, argument in [(ik.rotate, angle), (ik.shift, (1, angle))]:
        with pytest.raises(TypeError, match=r"ik\.tensors"):
            ik.plan(function, image, argument)
    assert ik.plan(ik.rotate, image, angle.detach()).shape == (4, 4)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({"mode": "bilinear"}, {"kernel": "linear"}),
        (
            {"mode": "bilinear", "align_corners": True},
            {"kernel": "linear", "grid": "align_corners"},
        ),
        ({"mode": "bicubic"}, {"kernel": ik.kernels.Keys(-0.75)}),
        ({"mode": "bicubic", "antialias": True}, {"antialias": True, "mode": "renormalize"}),
        ({"mode": "nearest"}, {"kernel": "hold", "grid": "asymmetric"}),
        ({"mode": "nearest-exact"}, {"kernel": "nearest"}),
    ],
    ids=str,
)
def test_the_guides_translation_of_interpolate(torch, theirs, ours):
    batch = leaves(torch, (11, 13))[0].detach()
    keywords = {"antialias": False, "mode": "edge", "axes": (2, 3), **ours}
    expected = torch.nn.functional.interpolate(batch, (7, 17), **theirs)
    assert_allclose(ik.tensors.resize(batch, (7, 17), **keywords), expected, 0, 1e-13)


def test_a_plain_function_points_to_the_one_for_tensors(torch):
    with pytest.raises(RuntimeError, match=r"use interpkit\.tensors"):
        ik.resize(torch.rand(8, 9, requires_grad=True), (4, 4))


@pytest.mark.parametrize("strict", [False, True])
def test_export_of_a_displacement_with_any_batch_length(torch, strict):
    class Model(torch.nn.Module):
        def forward(self, batch, fields):
            moved = ik.maps.displacement(fields)
            return ik.tensors.warp(batch, moved, batch_axis=0, channel_axis=1, kernel="linear")

    def inputs(length):
        return torch.rand(length, 1, 6, 7), torch.rand(length, 2, 6, 7)

    length = {0: torch.export.Dim("batch")}
    program = torch.export.export(
        Model(), inputs(4), dynamic_shapes=(length, length), strict=strict
    )
    batch, fields = inputs(3)
    expected = [
        ik.warp(image[0].numpy(), ik.maps.displacement(field.numpy()), kernel="linear")
        for image, field in zip(batch, fields, strict=True)
    ]
    assert_allclose(program.module()(batch, fields)[:, 0], expected, atol=2e-6)
