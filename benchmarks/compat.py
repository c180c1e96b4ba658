"""The drop-ins against their originals."""

import itertools
from functools import partial

import numpy as np
from scipy import ndimage
from skimage import transform

from benchmarks import report
from benchmarks.numpy_engine import HEADER, compare
from benchmarks.timing import peer_threads
from interpkit import compat


def drop_ins():
    rng = np.random.default_rng(0)
    rows = []
    for shape, scale, order in itertools.product([(1024, 1024), (96, 96, 96)], (2, 0.5), (1, 3)):
        image, size = rng.random(shape), [int(n * scale) for n in shape]
        for name, ours, theirs, peer, argument in [
            ("zoom", compat.ndimage.zoom, ndimage.zoom, "SciPy", scale),
            ("resize", compat.transform.resize, transform.resize, "scikit-image", size),
        ]:
            ours, theirs = (partial(f, image, argument, order=order) for f in (ours, theirs))
            # SciPy's zoom can end in a row of cval by mistake.
            inner = (slice(-1),) * image.ndim
            np.testing.assert_allclose(ours()[inner], theirs()[inner], atol=1e-10)
            label = f"{name} {'x'.join(map(str, shape))} by {scale}, order {order}"
            rows.append(compare(label, ours, peer, theirs))
    scan, oblique = rng.random((96, 96, 96)), np.eye(3) + rng.normal(0, 0.2, (3, 3))
    for order in (0, 1, 3):
        ours, theirs = (
            partial(one.affine_transform, scan, oblique, order=order)
            for one in (compat.ndimage, ndimage)
        )
        np.testing.assert_allclose(ours(), theirs(), atol=1e-10)
        rows.append(
            compare(f"oblique affine_transform 96x96x96, order {order}", ours, "SciPy", theirs)
        )
    return report.table("Drop-ins on float64, NumPy alone, one thread, milliseconds", HEADER, rows)


def run():
    with peer_threads(1):
        return "\n".join([drop_ins(), report.machine("scipy", "scikit-image")])
