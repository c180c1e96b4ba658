"""A displacement whose field is a tensor."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interpkit as ik
from tests.reference import noise


def displace(image, field, *shape, **keywords):
    return ik.tensors.warp(image, ik.maps.displacement(field), *shape, **keywords)


@pytest.mark.parametrize("library", ["torch", "strict", "jax"], indirect=True)
@pytest.mark.parametrize("count", [2, 3])
def test_the_numbers_of_the_numpy_function(library, count):
    # Three fields of two axes have the shape of one field of three.
    batch, fields = noise((count, 6, 7)), noise((count, 2, 5, 8)) * 4 - 2
    result = library.run(lambda *pair: displace(*pair, batch_axis=0), batch, fields)
    assert_allclose(result[1], ik.warp(batch[1], ik.maps.displacement(fields[1])), 0, 1e-13)
    result = library.run(lambda *pair: displace(*pair, (7, 4)), batch[0], fields[0])
    assert_allclose(result, ik.warp(batch[0], ik.maps.displacement(fields[0]), (7, 4)), 0, 1e-13)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")
def test_the_gradient_reaches_the_field(torch):
    inputs = [torch.tensor(noise(shape), requires_grad=True) for shape in [(4, 5), (2, 4, 5)]]
    assert torch.autograd.gradcheck(displace, inputs, fast_mode=True)
    compiled = torch.compile(displace, fullgraph=True, backend="eager")
    gradients = [torch.autograd.grad(f(*inputs).sum(), inputs[1])[0] for f in (compiled, displace)]
    assert_allclose(*gradients, 0, 1e-13)
    with pytest.raises(TypeError, match=r"ik\.tensors"):
        ik.plan(ik.warp, inputs[0], ik.maps.displacement(inputs[1]))


def test_the_numpy_functions_still_take_it(torch):
    image, field = noise((4, 5)), noise((2, 4, 5))
    ours, plain = map(ik.maps.displacement, (torch.tensor(field), field))
    assert np.array_equal(ik.warp(image, ours), ik.warp(image, plain))
    assert np.array_equal(ours([1.5, 2]), plain([1.5, 2]))
    with pytest.raises(ValueError, match="field"):
        ik.warp(image, ik.maps.displacement(torch.zeros(4, 2, 4, 5)))
