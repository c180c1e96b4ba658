import numpy as np
import pytest
from hypothesis import assume, given
from numpy.testing import assert_allclose
from PIL import Image

import interpkit as ik
from interpkit.compat import preset
from tests.reference import noise, shapes

sizes = given(shapes(2, 60), shapes(2, 90))


def check(source, shape, theirs, keywords):
    image = noise(source, "f4")
    close = np.ones(shape, bool)
    if keywords["kernel"] in ("nearest", "hold", "box"):
        # Where a source position is exactly a tie, the peers' rounding noise decides.
        for axis, (n, m) in enumerate(zip(source, shape, strict=True)):
            i = np.arange(m)
            tie = i * n % m == 0 if keywords["kernel"] == "hold" else (2 * i + 1) * n % (2 * m) == 0
            if keywords["kernel"] == "box" and n > m:
                tie = (2 * i * n % (2 * m) == m) | (2 * (i + 1) * n % (2 * m) == m)
            close &= np.expand_dims(~tie | (n % m == 0), 1 - axis)
    assert_allclose(ik.resize(image, shape, **keywords)[close], theirs(image)[close], atol=1e-4)


@pytest.mark.parametrize("method", ["nearest", "box", "bilinear", "bicubic", "lanczos"])
@sizes
def test_pillow(method, source, shape):
    def theirs(image):
        return np.asarray(
            Image.fromarray(image).resize(shape[::-1], Image.Resampling[method.upper()])
        )

    check(source, shape, theirs, preset("pillow", method))


@pytest.mark.parametrize("method", ["nearest", "linear", "cubic", "lanczos4", "area"])
@sizes
def test_opencv(method, source, shape):
    cv2 = pytest.importorskip("cv2")
    flag = getattr(cv2, f"INTER_{method.upper()}")
    check(
        source,
        shape,
        lambda a: cv2.resize(a, shape[::-1], interpolation=flag),
        preset("opencv", method),
    )


@pytest.mark.parametrize(
    ("method", "options"),
    [("nearest", {}), ("nearest-exact", {})]
    + [
        (method, {"antialias": antialias, "align_corners": corners})
        for method in ("bilinear", "bicubic")
        for antialias in (False, True)
        for corners in (False, True)
    ],
)
@sizes
def test_torch(method, options, source, shape):
    torch = pytest.importorskip("torch")
    # With antialiasing, PyTorch fills an output one pixel wide from its first row.
    assume(shape[1] > 1 or not options.get("antialias"))

    def theirs(image):
        return torch.nn.functional.interpolate(
            torch.from_numpy(image)[None, None], shape, mode=method, **options
        )[0, 0].numpy()

    check(source, shape, theirs, preset("torch", method, **options))


@pytest.mark.parametrize(
    ("args", "options", "message"),
    [
        (("vips", "cubic"), {}, "library"),
        (("opencv", "bicubic"), {}, "'cubic'"),
        (("pillow", "bicubic"), {"antialias": True}, "torch"),
        (("torch", "nearest"), {"align_corners": True}, "align_corners"),
    ],
)
def test_bad_arguments(args, options, message):
    with pytest.raises(ValueError, match=message):
        preset(*args, **options)
