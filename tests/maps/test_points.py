"""Maps fitted to points, against OpenCV, scikit-image and SciPy."""

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import RBFInterpolator
from scipy.spatial.transform import Rotation
from skimage import transform

import interpkit as ik
from interpkit import maps
from tests.reference import noise

KINDS = ["rigid", "similarity", "affine", "projective", "thin_plate"]
CORNERS = np.array([[30, 10], [90, 20], [100, 80], [10, 70]], "f4")
PAGE = np.array([[0, 0], [59, 0], [59, 79], [0, 79]], "f4")
#: An easting and a northing.
FAR = np.array([500_000.0, 5_400_000.0])
TILT = transform.ProjectiveTransform(np.array([[0.9, 0.3, 20], [-0.2, 1.1, 5], [3e-4, 1e-4, 1]]))


def noisy_pairs(rng, count=30):
    source = 500 * rng.random((count, 2))
    return source, TILT(source) + rng.normal(0, 0.5, source.shape)


def test_a_page_from_four_corners():
    y, x = np.indices((100, 120))
    image = np.sin(y / 7) + np.cos(x / 9)
    flatten = maps.from_points(CORNERS, PAGE, "projective", xy=True)
    matrix = cv2.getPerspectiveTransform(CORNERS, PAGE)
    assert_allclose(flatten.matrix, maps.from_opencv(matrix).matrix / np.linalg.inv(matrix)[2, 2])
    theirs = transform.warp(
        image,
        transform.estimate_transform("projective", PAGE * np.ones(2), CORNERS * np.ones(2)),
        order=1,
    )
    assert_allclose(ik.warp(image, flatten, (80, 60), kernel="linear"), theirs[:80, :60], atol=1e-9)


@pytest.mark.parametrize("origin", [0, FAR])
@pytest.mark.parametrize(("kind", "name"), [("rigid", "euclidean"), ("similarity", "similarity")])
def test_rigid_and_similar_fits_are_scikit_images(kind, name, origin, rng):
    source, target = noisy_pairs(rng)
    source, target = source + origin, target + origin
    expected = transform.estimate_transform(name, source, target)(source)
    fitted = maps.from_points(source, target, kind, xy=True)
    assert_allclose(fitted.move_points(source), expected, rtol=0, atol=1e-7)


@pytest.mark.parametrize("origin", [0, FAR])
def test_an_affine_fit_is_least_squares(origin, rng):
    source, target = noisy_pairs(rng)
    lifted = np.column_stack([source, np.ones(len(source))])
    expected = lifted @ np.linalg.lstsq(lifted, target, rcond=None)[0]
    moved = maps.from_points(source + origin, target + origin, xy=True).move_points(source + origin)
    assert_allclose(moved - origin, expected, rtol=0, atol=1e-7)
    matrix, _ = cv2.estimateAffine2D(source, target, ransacReprojThreshold=1e6)
    # OpenCV rounds the points to float32.
    assert_allclose(moved - origin, lifted @ matrix.T, rtol=0, atol=1e-3)


@pytest.mark.parametrize(("source_origin", "target_origin"), [(0, 0), (0, FAR), (FAR, FAR)])
def test_a_projective_fit_is_least_squares(source_origin, target_origin, rng):
    source, target = noisy_pairs(rng)
    fitted = maps.from_points(source + source_origin, target + target_origin, "projective", xy=True)
    moved = fitted.move_points(source + source_origin) - target_origin
    opencv = transform.ProjectiveTransform(cv2.findHomography(source, target)[0])(source)
    # OpenCV rounds the points to float32.
    assert_allclose(moved, opencv, rtol=0, atol=1e-3)
    # scikit-image stops at the linear estimate, which is near but leaves larger distances.
    linear = transform.estimate_transform("projective", source, target)(source)
    assert_allclose(moved, linear, rtol=0, atol=0.2)
    assert np.square(moved - target).sum() < np.square(linear - target).sum()


@pytest.mark.parametrize("kind", KINDS)
def test_three_dimensions_and_both_orders(kind, rng):
    source, others = 40 * rng.random((2, 3, 8))
    turn, offset = Rotation.from_rotvec([0.3, -1.5, 2]).as_matrix(), np.array([[5], [-7], [2]])
    target = turn @ source + offset
    assert_allclose(
        maps.from_points(source, target, kind)(turn @ others + offset), others, atol=1e-8
    )
    by_rows = maps.from_points(source[::-1].T, target[::-1].T, kind, xy=True)
    assert_allclose(by_rows(turn @ others + offset), others, atol=1e-8)


@pytest.mark.parametrize("kind", ["rigid", "similarity"])
def test_a_turn_never_mirrors_and_needs_two_points(kind):
    mirrored = maps.from_points(CORNERS, CORNERS * [-1, 1], kind, xy=True)
    assert np.linalg.det(mirrored.matrix) > 0
    quarter = maps.from_points([[0, 0], [4, 0]], [[0, 4], [0, 0]], kind, xy=True)
    assert_array_equal(ik.warp(noise((5, 5)), quarter), np.rot90(noise((5, 5))))


@pytest.mark.parametrize("kind", KINDS[:4])
def test_points_that_move_whole_pixels_copy(kind):
    image = noise((9, 9))
    moved = maps.from_points(CORNERS[:, None], CORNERS[:, None] + [2, 1], kind, xy=True)
    assert_array_equal(ik.warp(image, moved), ik.shift(image, (1, 2)))


@pytest.mark.parametrize("smoothing", [0, 300])
@pytest.mark.parametrize(("ndim", "origin"), [(2, 0), (3, 0), (2, 5e6)])
def test_a_thin_plate_is_scipys(ndim, origin, smoothing, rng):
    target, points = 200 * rng.random((2, ndim, 25))
    source = target + rng.normal(0, 5, target.shape)
    expected = RBFInterpolator(target.T, source.T, smoothing=smoothing)(points.T).T
    bend = maps.from_points(source + origin, target + origin, "thin_plate", smoothing=smoothing)
    assert_allclose(bend(points + origin) - origin, expected, rtol=0, atol=1e-7)
    if not smoothing:
        assert_allclose(bend.inverse(source + origin), target + origin, rtol=0, atol=1e-6)


def test_a_landmark_may_be_given_twice():
    twice = maps.from_points(CORNERS[[0, 1, 2, 3, 0]], PAGE[[0, 1, 2, 3, 0]], "thin_plate", xy=True)
    assert_allclose(twice.move_points(CORNERS), PAGE, atol=1e-6)


@pytest.mark.parametrize("gap", [0, 1e-13, 1e-9, 1e-3, 1])
def test_a_thin_plate_meets_close_landmarks_or_refuses(gap, rng):
    source = 500 * rng.random((2, 30))
    target = source + rng.normal(0, 5, source.shape)
    source[:, 0], target[:, 0] = source[:, 1] + 1, target[:, 1] + gap
    if gap < 1e-3:
        with pytest.raises(ValueError, match="same target, or nearly so"):
            maps.from_points(source, target, "thin_plate")
    else:
        assert_allclose(maps.from_points(source, target, "thin_plate")(target), source, atol=0.01)


def test_corners_in_another_order_get_a_warning():
    crossed = PAGE[[0, 1, 3, 2]]
    with pytest.warns(ik.MistakeWarning, match="same order") as caught:
        torn = maps.from_points(CORNERS, crossed, "projective", xy=True)
    assert caught[0].filename == __file__
    expected = maps.from_opencv(cv2.getPerspectiveTransform(CORNERS, crossed))
    assert_allclose(torn([5, 7]), expected([5, 7]))
    # A mirrored or turned page is whole, and gets no warning.
    for page in (PAGE[::-1], np.roll(PAGE, 1, axis=0)):
        maps.from_points(CORNERS, page, "projective", xy=True)


LINE = np.arange(5)[:, None] * [0.1, 0.3]
BENT_LINE = np.array([[0, 0], [1, 1], [2, 2], [5, 0]])
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


@pytest.mark.parametrize(
    ("source", "target", "kind", "message"),
    [
        (CORNERS[:1], PAGE[:1], "rigid", "too few.*at least 2"),
        (CORNERS[:2], PAGE[:2], "affine", "too few.*at least 3"),
        (CORNERS[:3], PAGE[:3], "projective", "too few.*at least 4"),
        (CORNERS[:0], PAGE[:0], "thin_plate", "too few.*at least 3"),
        (CORNERS, PAGE[:3], "affine", "same shape"),
        (CORNERS, np.ones((4, 2)), "similarity", "target points are all the same"),
        (LINE, noise((5, 2)), "affine", "source points lie in a line"),
        (LINE + FAR, noise((5, 2)), "projective", "source points lie in a line"),
        (noise((5, 2)), (LINE + 9).astype("f4"), "thin_plate", "target points lie in a line"),
        (LINE[:, [0, 1, 1]], noise((5, 3)), "rigid", "lie in a line"),
        (noise((5, 2))[:, [0, 1, 1]], noise((5, 3)), "affine", "lie in a plane"),
        (BENT_LINE, PAGE, "projective", "lie in a line"),
        (
            (np.r_[LINE[[0, 1, 3]], [[4, 0]]] + 9).astype("f4"),
            PAGE,
            "projective",
            "source.* in a line",
        ),
        (noise((6, 2)), np.r_[LINE, [[4, 0]]], "projective", "target points lie in a line"),
        (BENT_LINE, BENT_LINE, "projective", "lie in a line"),
        (SQUARE, SQUARE[[0, 1, 3, 2]], "affine", "cannot be inverted"),
        (SQUARE, SQUARE[::-1], "similarity", "no rotation"),
        (CORNERS, np.where(PAGE == 79, np.nan, PAGE), "affine", "point 2 has NaN"),
        (CORNERS, PAGE[[0, 1, 2, 0]], "thin_plate", "same target"),
        (noise((5001, 2)), noise((5001, 2)), "thin_plate", "at most 5,000"),
        (CORNERS, PAGE, "homography", "kind must be one of"),
    ],
)
def test_points_that_fix_no_map(source, target, kind, message):
    with pytest.raises(ValueError, match=message):
        maps.from_points(source, target, kind, xy=True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [3, 4, 50])
def test_points_the_wrong_way_round_get_a_hint(kind, count):
    rows = noise((count, 2))
    with pytest.raises(ValueError, match="pass xy=True"):
        maps.from_points(rows, rows, kind)
    with pytest.raises(ValueError, match="leave xy out"):
        maps.from_points(rows.T, rows.T, kind, xy=True)


@pytest.mark.parametrize(("kind", "smoothing"), [("affine", 1), ("thin_plate", -1)])
def test_bad_smoothing(kind, smoothing):
    with pytest.raises(ValueError, match="smoothing"):
        maps.from_points(CORNERS, PAGE, kind, xy=True, smoothing=smoothing)
