"""An array's model keeps its layout, and forgets its sizes."""

import numpy as np
import pytest

from interpkit._engines.job import model_of

VIEWS = [
    lambda a: a,
    lambda a: a[3:-2, 1:-4],
    lambda a: a[::-1],
    lambda a: a[:, ::2],
    lambda a: a[..., ::-1],
    lambda a: a[..., :3],
    lambda a: a.swapaxes(0, 1),
    lambda a: np.asfortranarray(a),
    lambda a: np.broadcast_to(a[:1], a.shape),
]


def model(array):
    return model_of(array.shape, array.strides, array.itemsize)


@pytest.mark.parametrize("view", VIEWS)
def test_sizes_make_no_difference(view):
    assert model(view(np.empty((50, 60, 4), "u2"))) == model(view(np.empty((333, 70, 4), "u2")))


def test_layouts_do():
    assert len({model(view(np.empty((50, 60, 4), "u2"))) for view in VIEWS}) == len(VIEWS)
