import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import interpkit as ik
from tests import reference
from tests.reference import noise

pytestmark = pytest.mark.usefixtures("engine")

H, W = 31, 46
Y, X = np.indices((H, W), float)


def formula(name, center):
    """An effect's arguments, and its source coordinates written out."""
    cy, cx = center or ((H - 1) / 2, (W - 1) / 2)
    dy, dx = Y - cy, X - cx
    if name == "rotate":
        t = np.radians(-137)
        args, y, x = (-137,), dy * np.cos(t) + dx * np.sin(t), dx * np.cos(t) - dy * np.sin(t)
    elif name == "shear":
        args, y, x = (0.313, -0.271), dy - 0.271 * dx, dx + 0.313 * dy
    elif name == "fisheye":
        r2 = (dx / W) ** 2 + (dy / H) ** 2
        factor = 1 + 0.8 * r2 - 0.3 * r2**2
        args, y, x = (0.8, -0.3), dy * factor, dx * factor
    else:
        t = np.radians(70) * np.hypot(dx, dy) / (H / 2)
        args, y, x = (70,), dy * np.cos(t) - dx * np.sin(t), dx * np.cos(t) + dy * np.sin(t)
    return args, [y + cy, x + cx]


@pytest.mark.parametrize("order", [0, 1, 3])
@pytest.mark.parametrize("center", [None, (4.2, 30.1)])
@pytest.mark.parametrize("name", ["rotate", "shear", "fisheye", "swirl"])
def test_effects_follow_their_formulas(name, center, order):
    image = noise((H, W))
    args, at = formula(name, center)
    out = getattr(ik, name)(
        image, *args, center=center, kernel=reference.BY_ORDER[order], mode="reflect"
    )
    assert_allclose(out, ndimage.map_coordinates(image, at, order=order, mode="mirror"), atol=1e-11)


@pytest.mark.parametrize("along", "xy")
@pytest.mark.parametrize("displace", "xy")
def test_wave(displace, along):
    image, at = noise((H, W)), {"y": Y, "x": X}
    at[displace] = at[displace] + 2.5 * np.sin(2 * np.pi * at[along] / 17 + np.radians(40))
    expected = ndimage.map_coordinates(image, [at["y"], at["x"]], order=1, mode="grid-constant")
    out = ik.wave(image, 2.5, 17, displace=displace, along=along, phase=40, kernel="linear")
    assert_allclose(out, expected, atol=1e-12)


def test_shift_in_three_dimensions():
    volume, offset = noise((9, 10, 11)), (1.5, -0.25, 3)
    expected = ndimage.shift(volume, offset, mode="grid-wrap")
    assert_allclose(ik.shift(volume, offset, kernel="spline3", mode="wrap"), expected, atol=1e-12)


@pytest.mark.parametrize("kernel", reference.KERNELS)
def test_colour_and_stacks_are_done_plane_by_plane(kernel):
    stack = noise((2, 12, 15, 3))
    out = ik.swirl(stack, 50, axes=(1, 2), kernel=kernel, antialias=True)
    assert_allclose(
        out[1, ..., 2], ik.swirl(stack[1, ..., 2], 50, kernel=kernel, antialias=True), atol=1e-12
    )


@pytest.mark.parametrize("kernel", reference.INTERPOLATING)
@pytest.mark.parametrize("turns", range(-2, 6))
def test_quarter_turns_are_exact(turns, kernel):
    image = noise((5, 8, 2))
    out = ik.rotate(image, 90 * turns, expand=True, kernel=kernel, cval=np.nan, antialias=True)
    assert_array_equal(out, np.rot90(image, turns))


@pytest.mark.parametrize(
    ("effect", "args", "gain"),
    [(ik.rotate, (30,), 1), (ik.rotate, (-112,), 1), (ik.shear, (0.6, 0.5), 1 / 0.7)],
)
def test_expand_holds_everything_and_no_more(effect, args, gain):
    out = effect(np.ones((60, 90)), *args, expand=True, center=(0, 0), kernel="linear")
    # Only the blur at the four corners can fall outside.
    assert out.sum() == pytest.approx(60 * 90 * gain, abs=4)
    assert all(side.any() for side in (out[:2], out[-2:], out[:, :2], out[:, -2:]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a: ik.rotate(a, np.nan), "angle"),
        (lambda a: ik.rotate(a, 1, center=(1, 2, 3)), "center must have 2"),
        (lambda a: ik.rotate(a[0], 1), "rotate is for 2 axes"),
        (lambda a: ik.shift(a, (1, np.inf)), "offset"),
        (lambda a: ik.shear(a, 2, 0.5, expand=True), "kx"),
        (lambda a: ik.wave(a, 1, 0), "wavelength"),
        (lambda a: ik.wave(a, 1, 5, along="z"), "along"),
        (lambda a: ik.swirl(a, 1, radius=-1), "radius"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(np.ones((4, 4)))
