"""The array libraries. ``nox -s tensors`` installs them; without one, its tests are skipped."""

import sys
from typing import Any, NamedTuple

import numpy as np
import pytest


class Library(NamedTuple):
    name: str
    #: From NumPy to the library, and back.
    there: Any
    back: Any

    def run(self, function, *arrays):
        """Call a function on the library's copies of NumPy arrays, and bring its result back."""
        tensors = [self.there(array) for array in arrays]
        # JAX would otherwise compile each operation on its own, which takes far longer.
        result = (sys.modules["jax"].jit(function) if self.name == "jax" else function)(*tensors)
        assert type(result) is type(tensors[0])
        assert self.name == "numpy" or result.device == tensors[0].device
        return self.back(result)


@pytest.fixture
def torch():
    torch = pytest.importorskip("torch")
    # The tensors are small, and other tests run beside these.
    torch.set_num_threads(1)
    return torch


@pytest.fixture
def jax():
    jax = pytest.importorskip("jax")
    with jax.enable_x64():
        yield jax


@pytest.fixture(params=["numpy", "torch", "strict"])
def library(request):
    """The libraries that compile nothing, and so can take many cases. Ask for JAX by name."""
    if request.param == "numpy":
        return Library("numpy", np.array, np.asarray)
    if request.param == "torch":
        return Library("torch", request.getfixturevalue("torch").tensor, np.asarray)
    if request.param == "jax":
        return Library("jax", request.getfixturevalue("jax").numpy.asarray, np.asarray)
    # Arrays on this device refuse to be converted to NumPy, or to meet those of another.
    xp = pytest.importorskip("array_api_strict")
    home, away = xp.asarray(0).device, xp.Device("device1")
    return Library(
        "strict", lambda a: xp.asarray(a, device=away), lambda a: np.from_dlpack(a.to_device(home))
    )
