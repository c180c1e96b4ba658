"""One array as each kind that interpkit takes, and the way back."""

import numpy as np
import pytest


class Store:
    """An array that can only be sliced."""

    def __init__(self, array):
        self.array, self.shape, self.dtype = array, array.shape, array.dtype

    def __getitem__(self, index):
        return self.array[index]


def in_chunks(array):
    return pytest.importorskip("dask.array").from_array(array, 4, asarray=False)


def as_tensor(array):
    return pytest.importorskip("torch").from_numpy(array)


def computed(result):
    if hasattr(result, "compute"):
        return result.compute(scheduler="synchronous")
    return np.asanyarray(result)
