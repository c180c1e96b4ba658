"""Masks, units and laziness are honoured or refused, never dropped."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage import transform as theirs

import interpkit as ik
from interpkit.compat import ndimage, transform
from tests.reference import noise

astropy_units = pytest.importorskip("astropy.units")
pint = pytest.importorskip("pint")
da = pytest.importorskip("dask.array")

IMAGE = noise((12, 14))
MASKED = np.ma.array(np.where(IMAGE > 0.8, 1e6, IMAGE), mask=IMAGE > 0.8)
QUANTITIES = [pint.Quantity, astropy_units.Quantity]
CALLS = [
    lambda a: ik.resize(a, (7, 20)),
    lambda a: ik.rotate(a, 20),
    lambda a: ik.sample(a, 9 * noise((2, 30))),
    lambda a: ik.resample_forward(a, np.arange(15) / 2, 7),
    lambda a: ik.plan(ik.swirl, a, 30)(a),
]


def assert_same(out, expected):
    assert_array_equal(np.ma.getmaskarray(out), np.ma.getmaskarray(expected))
    assert_allclose(np.ma.filled(out, 0), np.ma.filled(expected, 0), atol=1e-13)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize(
    "how", [{}, {"labels": True}, {"kernel": "nearest"}, {"kernel": "spline3"}]
)
def test_a_masked_cval(how):
    image = np.ma.array(np.full((20, 20), 100, "i2"))
    for out in (
        ik.rotate(image, 30, cval=np.ma.masked, **how),
        ik.shift(image, (3.3, -2), cval=np.ma.masked, **how),
        ik.resample_forward(image, np.arange(21) + 2.7, 30, cval=np.ma.masked),
    ):
        assert set(out.compressed()) == {100}
        assert 0.1 < out.mask.mean() < 0.4
    with pytest.raises(TypeError, match="cval is masked"):
        ik.rotate(image.data, 30, cval=np.ma.masked)


@pytest.mark.parametrize("call", CALLS)
def test_every_kind_of_mask(call):
    from astropy.nddata import CCDData
    from astropy.utils.masked import Masked

    data, mask = MASKED.data, MASKED.mask
    for image in (Masked(data, mask), CCDData(data, mask=mask, unit="adu"), list(MASKED)):
        out = call(image)
        assert type(out) is np.ma.MaskedArray
        assert_same(out, call(MASKED))
    out = call(Masked(data * astropy_units.m, mask))
    assert out.unit == "m"
    assert_same(np.ma.array(out.unmasked.value, mask=out.mask), call(MASKED))
    assert_same(call(da.from_array(MASKED, 5, asarray=False)).compute(), call(MASKED))
    hidden = da.from_array(data, 5).map_blocks(np.ma.masked_greater, 1, meta=np.empty((0, 0)))
    with pytest.raises(TypeError, match="chunk of image is masked"):
        call(hidden).compute()


def test_masks_in_other_arguments():
    field = np.ma.array(np.zeros((2, 12, 14)), mask=[MASKED.mask] * 2)
    expected = np.where(MASKED.mask, -1, IMAGE)
    for inverse_map in (ik.maps.displacement(field), lambda at: at + field):
        assert_array_equal(ik.warp(IMAGE, inverse_map, cval=-1), expected)
    assert_array_equal(ik.sample(IMAGE, list(np.indices(IMAGE.shape) + field), cval=-1), expected)
    for call in (
        lambda: ik.warp(IMAGE, np.ma.masked_equal(np.eye(3), 0)),
        lambda: ik.resample_forward([1, 2], np.ma.masked_equal([0, 1, 2], 1), 2),
        lambda: ik.evaluation.psnr(MASKED, IMAGE),
    ):
        with pytest.raises(ValueError, match="masked entries"):
            call()


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_units(quantity):
    for angle in (quantity(90, "degree"), quantity(np.pi / 2, "radian")):
        assert_allclose(ik.rotate(IMAGE, angle), ik.rotate(IMAGE, 90), atol=1e-13)
        assert_allclose(ik.swirl(IMAGE, angle), ik.swirl(IMAGE, 90), atol=1e-13)
        assert_allclose(
            ik.wave(IMAGE, 1, 5, phase=angle), ik.wave(IMAGE, 1, 5, phase=90), atol=1e-13
        )
    metres = quantity(IMAGE, "m")
    for call in CALLS:
        assert (call(metres) == quantity(call(IMAGE), "m")).all()
    out = quantity(np.empty(IMAGE.shape), "m")
    assert ik.shift(metres, 1, cval=quantity(2, "km"), out=out) is out
    assert out[0, 0] == quantity(2000, "m")
    for call in (
        lambda: ik.rotate(IMAGE, quantity(2, "m")),
        lambda: ik.shift(IMAGE, quantity(2, "degree")),
        lambda: ik.shift(IMAGE, quantity([2, 3], "m")),
        lambda: ik.sample(IMAGE, quantity([[2], [3]], "m")),
        lambda: ik.shift(IMAGE, 1, cval=quantity(2, "km")),
        lambda: ik.shift(metres, 1, out=np.empty(IMAGE.shape)),
        lambda: ik.shift(IMAGE, 1, out=out),
    ):
        with pytest.raises(TypeError, match=r"units|an angle|NumPy array"):
            call()


def test_a_lazy_call_keeps_its_arguments_and_has_one_name():
    chunked = da.from_array(IMAGE, 5)
    at, matrix, field, edges = 9 * noise((2, 7)), np.eye(3), noise((2, 12, 14)), np.arange(15.0)
    matrix[0, 1] = 0.1
    calls = [
        lambda a: ik.sample(a, at),
        lambda a: ik.warp(a, matrix),
        lambda a: ik.warp(a, ik.maps.chain(ik.maps.displacement(field), np.eye(3))),
        lambda a: ik.resample_forward(a, edges, 9),
        lambda a: ik.resize(a, (3, 3), cval=at[0, 0], kernel=ik.kernels.Custom(np.cos, 1)),
    ]
    lazy, expected = [call(chunked) for call in calls], [call(IMAGE) for call in calls]
    names = [one.name for one in lazy]
    assert names == [call(chunked).name for call in calls]
    for array in (at, matrix[:2], field, edges):
        array *= 0.7
    assert len({*names, *(call(chunked).name for call in calls)}) == 2 * len(calls)
    for one, values in zip(lazy, expected, strict=True):
        assert_allclose(one.compute(), values, atol=1e-13)
    others = [{}, {"kernel": "linear"}, {"mode": "wrap"}, {"clip": True}, {"dtype": "f4"}]
    assert len({ik.rotate(chunked, 9, **how).name for how in others}) == len(others)


class Store:
    """Like a Zarr array or an h5py dataset: no arithmetic, and no methods of NumPy's."""

    shape, dtype, ndim = IMAGE.shape, IMAGE.dtype, 2

    def __array__(self, dtype=None, copy=None):
        return IMAGE.copy()


@pytest.mark.filterwarnings("ignore::pint.UnitStrippedWarning")
@pytest.mark.parametrize(
    "image",
    [
        Store(),
        da.from_array(IMAGE, 5),
        np.ma.array(IMAGE, mask=MASKED.mask),
        *(one(IMAGE, "m") for one in QUANTITIES),
    ],
    ids=lambda image: type(image).__module__,
)
def test_the_drop_ins_take_what_their_originals_take(image):
    for name, argument in [
        ("resize", [(5, 6)]), ("rescale", [2]), ("rotate", [9]), ("swirl", []), ("warp_polar", []),
        ("warp", [np.eye(3) + 0.01]), ("resize_local_mean", [(3, 4)]),
        ("downscale_local_mean", [2]),
    ]:  # fmt: skip
        out = getattr(transform, name)(image, *argument)
        assert type(out) is np.ndarray
        assert_allclose(out, getattr(theirs, name)(IMAGE, *argument), atol=1e-10)
    assert_array_equal(ndimage.zoom(image, 2), ndimage.zoom(IMAGE, 2))
