"""Moving points and boxes, and ``expand``, against where marks in the pixels land."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from interpkit import maps
from tests.maps import every, grids
from tests.reference import noise

SHAPE = every.SHAPE
MAPS = ["letterbox", "rotate", "points", "thin plate", "barrel", "transverse wave", "fisheye lens"]


def bounds(mask):
    rows, columns = np.nonzero(mask)
    return np.array([columns.min(), rows.min(), columns.max() + 1, rows.max() + 1])


@pytest.mark.parametrize("name", MAPS)
def test_points_and_boxes_follow_the_pixels(name):
    mapping, (y, x) = every.named(name), np.indices(SHAPE)
    spot = ik.warp(np.exp(-((x - 81.3) ** 2 + (y - 45.6) ** 2) / 8), mapping, antialias=True)
    peak = np.unravel_index(spot.argmax(), spot.shape)[::-1]
    # A sheared spot's brightest pixel need not be the nearest to its middle.
    assert_allclose(mapping.move_points([81.3, 45.6]), peak, atol=1.2)

    # Ten times finer, so that a mistake of half a pixel shows.
    finer = ik.plan(ik.rescale, spot, 10).map
    box = np.zeros(SHAPE, bool)
    box[30:85, 40:110] = True
    drawn = bounds(ik.warp(box, maps.chain(mapping, finer), kernel="nearest", axes=(0, 1))) / 10
    assert_allclose(mapping.move_boxes([40, 30, 110, 85]), drawn, atol=0.15)


def test_detections_go_back_through_a_letterbox():
    letterbox = ik.plan(ik.resize, np.empty((1080, 1920, 3)), (640, 640), fit="pad").map
    assert_allclose(letterbox.move_boxes([0, 0, 1920, 1080]), [0, 140, 640, 500], atol=1e-12)
    assert_allclose(letterbox.inverse.move_boxes([[10, 150, 20, 170]]), [[30, 30, 60, 90]])
    assert_allclose(letterbox.move_points([1, 1]), [0, 140], atol=1e-12)


@pytest.mark.parametrize("name", ["rotate", "swirl", "folding function"])
def test_any_number_of_rows(name):
    mapping = every.named(name)
    assert mapping.move_points([]).shape == (0, 2)
    assert mapping.move_boxes([]).shape == mapping.move_boxes(np.empty((0, 4))).shape == (0, 4)
    boxes = np.cumsum(20 * noise((2, 3, 4)), axis=-1)
    boxes[1, 1, 2] = np.nan
    moved = mapping.move_boxes(boxes)
    assert_array_equal(np.isnan(moved).all(axis=-1), [[0, 0, 0], [0, 1, 0]])
    assert_array_equal(moved[1, 2], mapping.move_boxes(boxes[1, 2]))


def test_many_long_outlines():
    boxes = np.array([0, 0, 4000, 4000]) + 9.0 * np.arange(20)[:, None]
    assert_allclose(maps.wave(3, 40).move_boxes(boxes), boxes + np.array([-3, 0, 3, 0]), atol=0.01)


def test_a_horizon():
    mapping = maps.projective([[1, 0, 0], [0, 1, 0], [1 / 64, 0, 1]])
    assert_array_equal(np.isnan(mapping.move_points([[5, 64], [5, 9]])), [[1, 1], [0, 0]])
    moved = mapping.move_boxes([[0, 50, 9, 70], [0, 0, 9, 9]])
    assert_array_equal(np.isnan(moved), [[True] * 4, [False] * 4])


def test_points_in_a_volume():
    assert_array_equal(maps.shift((1, 2, 3)).move_points([[0, 0, 0]]), [[3, 2, 1]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.move_points(np.zeros((2, 5))), r"rows of \(x, y\)"),
        (lambda m: m.move_boxes(np.zeros((4, 5))), r"rows of \(x0"),
        (lambda m: m.move_boxes([50, 50, 10, 10]), "width, height"),
        (lambda m: maps.shift((1, 2, 3)).move_boxes([0, 0, 1, 1]), "2 axes"),
        (lambda m: ik.warp(noise(SHAPE), m, (5, 5), expand=True), "cannot go with shape"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(maps.shift((1, 1)))


@pytest.mark.parametrize("name", [*MAPS, "swirl", "displacement"])
def test_expand_holds_everything_and_no_more(name):
    mapping, image = every.named(name), np.ones(SHAPE)
    plan = ik.plan(ik.warp, image, mapping, expand=True, kernel="area", reduce="sum")
    out = plan(image)
    # The sides of an output pixel are taken as straight, which a swirl's are far from.
    assert out.sum() == pytest.approx(image.sum(), rel=1e-3 if name == "swirl" else 1e-5)
    assert all(side.any() for side in (out[0], out[-1], out[:, 0], out[:, -1]))
    x0, y0, x1, y1 = plan.map.move_boxes([0, 0, 150, 120])
    assert_allclose([y0 + y1, x0 + x1], out.shape, atol=0.3)
    assert -1e-6 < min(x0, y0) <= max(x0, y0) < 0.65


def test_expand_by_a_matrix():
    image, volume = noise((9, 14)), noise((5, 6, 7))
    turned = ik.warp(image, maps.rotate((50, 3), 30).matrix, expand=True)
    assert_allclose(turned, ik.rotate(image, 30, expand=True), atol=1e-12)
    assert_array_equal(ik.warp(image, maps.shift((70, -3)), expand=True), image)
    assert_array_equal(ik.warp(volume, np.eye(4)[[2, 1, 0, 3]], expand=True), volume.T)
    assert_allclose(ik.warp(volume, lambda at: at + 3, expand=True), volume, atol=1e-6)


@pytest.mark.parametrize("focal", [100, 5000])
def test_expand_stops_where_a_lens_folds(focal):
    lens = maps.lens([[focal, 0, focal], [0, focal, focal], [0, 0, 1]], [-0.3, 0, 0, 0])
    # The whole of the fold's circle, of radius focal / sqrt(0.9), comes from within the image.
    image = np.broadcast_to(np.uint8(0), (2 * focal, 2 * focal))
    shape = ik.plan(ik.warp, image, lens, expand=True).shape
    assert_allclose(shape, 2 * focal / np.sqrt(0.9), atol=1, rtol=1e-4)


HORIZON = maps.projective([[1, 0, 0], [0, 1, 0], [1 / 70.3, 0, 1]])
MERCATOR = grids.profile(3857, -2e7, 2e7, 1e5, (400, 400))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: HORIZON, "finite bounding box"),
        (lambda: maps.chain(HORIZON, maps.wave(1, 9)), "finite bounding box"),
        (lambda: maps.lens(np.diag([50, 50, 1]), [0] * 4, model="fisheye"), "finite bounding box"),
        (lambda: every.projected(grids.GLOBE, MERCATOR), "finite bounding box"),
        (lambda: np.diag([1, 0, 1]), "singular"),
        (lambda: lambda at: at * np.nan, "no part of the image"),
    ],
)
def test_expand_without_a_bounding_box(build, message):
    with pytest.raises(ValueError, match=message):
        ik.warp(np.ones((180, 360)), build(), expand=True)


def test_a_box_whose_outline_partly_lands_nowhere():
    lens = maps.lens([[1000, 0, 959.5], [0, 1000, 539.5], [0, 0, 1]], [-0.3, 0, 0, 0])
    # No ray reaches the frame's left and right sides. What shows ends at the circle of the fold.
    fold = 1000 / np.sqrt(0.9)
    whole, corner = lens.move_boxes([[0, 0, 1920, 1080], [0, 0, 20, 20]])
    assert_allclose(whole[::2], [960 - fold, 960 + fold], atol=0.5)
    assert np.isnan(corner).all()
    assert_allclose(lens.move_boxes([0, 540, 960, 540]), [960 - fold, 540, 960, 540], atol=0.5)


def test_a_box_round_the_whole_disc_of_the_earth():
    disc = grids.profile("+proj=ortho +datum=WGS84", -7e6, 7e6, 1e5, (140, 140))
    moved = every.projected(disc, grids.GLOBE).move_boxes([0, 0, 140, 140])
    assert_allclose(moved, [90, 0, 270, 180], atol=0.5)
