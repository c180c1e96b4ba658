import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage
from skimage import transform

import interpkit as ik
from interpkit import maps
from tests.reference import noise

SHAPE = (60, 70)
Y, X = np.indices(SHAPE, float)
SMOOTH = np.sin(Y / 9) + np.cos(X / 7)


@pytest.mark.parametrize(
    "second", [maps.rotate(SHAPE, 40), maps.swirl(SHAPE, 30), np.diag([0.8, 0.9, 1])]
)
def test_chain_applies_effects_in_order(second):
    first, how = maps.shift((3.5, -6)), {"kernel": "spline5", "mode": "edge"}
    twice = ik.warp(ik.warp(SMOOTH, first, **how), second, **how)
    assert_allclose(
        ik.warp(SMOOTH, maps.chain(first, second), **how)[20:40, 25:45],
        twice[20:40, 25:45],
        atol=1e-5,
    )


def test_a_chain_that_cancels_out_loses_nothing():
    image = noise((*SHAPE, 3))
    there_and_back = maps.chain(maps.swirl(SHAPE, 200), maps.swirl(SHAPE, -200))
    assert_allclose(ik.warp(image, there_and_back), image, atol=1e-11)


def test_displacement():
    field = 6 * noise((2, 40, 50)) - 3
    expected = ndimage.map_coordinates(
        SMOOTH, np.indices((40, 50)) + field, order=1, mode="nearest"
    )
    assert_allclose(
        ik.warp(SMOOTH, maps.displacement(field), kernel="linear", mode="edge"),
        expected,
        atol=1e-12,
    )
    between = maps.displacement(field)([0.5, 0])
    assert_allclose(between - (0.5, 0), field[:, :2, 0].mean(axis=1))


def test_a_map_is_only_asked_about_the_output():
    table = np.indices(SHAPE) * 1.5
    out = ik.warp(SMOOTH, lambda at: table[:, at[0].astype(int), at[1].astype(int)], antialias=True)
    assert_allclose(out, ik.warp(SMOOTH, np.diag([1.5, 1.5, 1]), antialias=True), atol=1e-12)


@pytest.mark.parametrize(
    "theirs",
    [
        transform.AffineTransform(rotation=0.2, translation=(5, -3), scale=(1.1, 0.8)),
        transform.ProjectiveTransform(np.array([[1, 0.1, 2], [0, 1, 0], [1e-3, 0, 1]])).inverse,
        transform.PolynomialTransform(np.array([[1, 1, 0, 1e-3, 0, 0], [0, 0.1, 1, 0, 0, 0]])),
    ],
)
def test_scikit_image_transforms_are_never_misread(theirs):
    for call in (
        lambda: ik.warp(SMOOTH, theirs),
        lambda: ik.warp(SMOOTH, theirs.__call__),
        lambda: maps.chain(theirs),
        lambda: maps.projective(theirs),
    ):
        with pytest.raises(TypeError, match="from_skimage"):
            call()
    expected = transform.warp(SMOOTH, theirs, order=1, mode="edge")
    assert_allclose(
        ik.warp(SMOOTH, maps.from_skimage(theirs), kernel="linear", mode="edge"),
        expected,
        atol=1e-10,
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (maps.chain, "at least one"),
        (lambda: maps.scale(SHAPE, 0), "must not be 0"),
        (lambda: maps.scale((*SHAPE, 3), 2), r"image.shape\[:2\]"),
        (lambda: maps.chain(np.eye(3), np.eye(4)), "agree"),
        (lambda: maps.affine([[1, 0], [1, 1]]), "projective"),
        (lambda: maps.displacement(np.zeros((5, 6, 2))), r"\(2, H, W\)"),
        (lambda: maps.swirl(SHAPE, 1)(np.zeros((9, 2))), r"\(2, ...\)"),
        (lambda: maps.from_skimage(transform.AffineTransform(dimensionality=3)), "2-D"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_maps_can_be_pickled():
    steps = maps.swirl(SHAPE, 9), maps.fisheye(SHAPE, 1), maps.wave(1, 9), maps.rotate(SHAPE, 3)
    chain = maps.chain(*steps, maps.displacement(noise((2, *SHAPE))))
    assert_allclose(pickle.loads(pickle.dumps(chain))([Y, X]), chain([Y, X]), rtol=0)


def test_a_chain_keeps_the_shapes_at_its_ends():
    halve = ik.plan(ik.resize, SMOOTH, (30, 35))
    turn = ik.plan(ik.rotate, halve(SMOOTH), 90, expand=True)
    for last in ([], [maps.shift((1, 1))], [maps.wave(1, 9)]):
        chained = maps.chain(halve.map, turn.map, *last)
        assert (chained.source_shape, chained.shape) == (SHAPE, (35, 30))
        assert ik.warp(SMOOTH, chained).shape == (35, 30)


def test_scale():
    zoomed = ik.warp(SMOOTH, maps.scale(SHAPE, 2), mode="symmetric")
    assert_allclose(zoomed, ik.rescale(SMOOTH, 2)[30:90, 35:105], atol=1e-12)
    assert_allclose(ik.warp(SMOOTH, maps.scale(SHAPE, (1, -1))), SMOOTH[:, ::-1], rtol=0)
    assert_allclose(maps.scale((9, 9, 9), (1, 2, 4), center=(0, 0, 1))([8, 8, 9]), [8, 4, 3])


@pytest.mark.parametrize(
    ("step", "is_pure"),
    [
        (maps.rotate(SHAPE, 3), True),
        (maps.swirl(SHAPE, 9), True),
        (maps.fisheye(SHAPE, 1), True),
        (maps.wave(1, 9), True),
        (maps.lens(np.diag([90, 90, 1]), [0.1, 0, 0, 0]), True),
        (maps.displacement(np.zeros((2, 3, 3))), False),
        (maps.Map(np.sqrt), False),
        (maps.Map(partial(np.add, 1)), False),
        (maps.from_skimage(np.sqrt), False),
    ],
)
def test_a_map_is_pure_unless_it_holds_something_of_the_users(step, is_pure):
    chained = maps.chain(maps.wave(1, 5), step)
    for mapping in (step, step.inverse, step.inverse.inverse, chained, chained.inverse):
        assert mapping._is_pure is is_pure
        assert pickle.loads(pickle.dumps(mapping))._is_pure is is_pure


def test_a_map_needs_a_function_or_a_matrix():
    with pytest.raises(TypeError, match="either a function or a matrix"):
        maps.Map()


@pytest.mark.parametrize(
    ("shape", "advice"),
    [((9, *SHAPE), r"pass axes=\(1, 2\)"), ((20, 25), r"\.inverse"), (SHAPE[::-1], "reverse")],
)
def test_an_image_that_is_not_the_maps_source(shape, advice):
    shrink = ik.plan(ik.resize, SMOOTH, (20, 25)).map
    with pytest.warns(ik.MistakeWarning, match=advice):
        ik.warp(np.zeros(shape), shrink)
    assert ik.warp(np.zeros(shape), shrink, axes=(0, 1)).shape[:2] == (20, 25)


@pytest.mark.parametrize("angle", [45, -45, 135])
@pytest.mark.parametrize("shape", [(224, 224), (116, 180), (8, 8)])
def test_a_rotation_keeps_the_last_bit_that_decides_ties(shape, angle):
    """The releases found the offset by this product. It follows the BLAS, so is not recorded."""
    matrix, middle = ik.maps.rotate(shape, angle).matrix, (np.array(shape) - 1) / 2
    assert matrix[:2, 2].tolist() == (middle - matrix[:2, :2].dot(middle)).tolist()
