import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import interpkit as ik
from tests.reference import noise


def test_opencv_matrices():
    y, x = np.indices((50, 70))
    image = np.sin(y / 7) + np.cos(x / 9)
    turn = cv2.getRotationMatrix2D((20, 30), 25, 1.2)
    for warp, matrix in [
        (cv2.warpAffine, turn),
        (cv2.warpPerspective, np.r_[turn, [[1e-3, 2e-3, 1]]]),
    ]:
        expected = warp(image, matrix, (60, 40), borderMode=cv2.BORDER_REPLICATE)
        out = ik.warp(image, ik.maps.from_opencv(matrix), (40, 60), kernel="linear", mode="edge")
        # OpenCV may round coordinates to 1/32 pixel, on slopes that add up to a quarter.
        assert_allclose(out, expected, atol=0.25 / 32)
    with pytest.raises(ValueError, match=r"\(2, 3\) or \(3, 3\)"):
        ik.maps.from_opencv(np.eye(2))


CAMERA = np.array([[90, 0.5, 33.3], [0, 80, 24], [0, 0, 1]])
WIDER = np.array([[60, 0, 35], [0, 62, 22.5], [0, 0, 1]])
TERMS = [-0.3, 0.1, 0.01, -0.02, 0.05, 0.1, -0.04, 0.02, 0.01, -0.02, 0.015, 0.03, 0.05, -0.08]


@pytest.mark.parametrize("new_camera", [None, WIDER])
@pytest.mark.parametrize(
    ("model", "count"), [*(("pinhole", count) for count in (4, 5, 8, 12, 14)), ("fisheye", 4)]
)
def test_a_lens(model, count, new_camera):
    terms, peer = np.array([TERMS[:count]]), cv2.fisheye if model == "fisheye" else cv2
    ideal = CAMERA if new_camera is None else new_camera
    x, y = peer.initUndistortRectifyMap(CAMERA, terms, np.eye(3), ideal, (70, 50), cv2.CV_32FC1)
    lens = ik.maps.lens(CAMERA, terms, model=model, new_camera=new_camera)
    assert_allclose(lens(np.indices((50, 70))), [y, x], atol=1e-5)
    assert_allclose(lens.inverse(lens(np.indices((50, 70)))), np.indices((50, 70)), atol=1e-6)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"coefficients": np.zeros(6)}, "4, 5, 8, 12 or 14"),
        ({"model": "fisheye"}, "have 4 entries"),
        ({"model": "omni"}, "model must be"),
        ({"camera_matrix": CAMERA.T}, "camera_matrix must be"),
        ({"new_camera": np.eye(2)}, "new_camera must be"),
    ],
)
def test_bad_lenses(keywords, message):
    with pytest.raises(ValueError, match=message):
        ik.maps.lens(**{"camera_matrix": CAMERA, "coefficients": np.zeros(5), **keywords})


def test_a_rotation_of_a_volume():
    volume = noise((9, 9, 7))

    def turned(rotation):
        return ik.warp(volume, ik.maps.rotate(volume.shape, rotation))

    assert_array_equal(turned(Rotation.from_euler("z", 90, degrees=True)), np.rot90(volume))
    assert_allclose(
        turned(Rotation.from_euler("z", 20, degrees=True)), ik.rotate(volume, 20), atol=1e-13
    )
    rotation, centre = Rotation.from_rotvec([0.3, -0.5, 0.2]), np.array([4, 4, 3])
    landed = ik.maps.rotate(volume.shape, rotation).inverse(centre + np.arange(3))
    assert_allclose(landed, centre + rotation.apply(np.arange(3)))


def test_a_projection_matrix_as_the_new_camera():
    camera, terms = np.array([[50.0, 0, 20], [0, 52, 15], [0, 0, 1]]), np.array([-0.2, 0.1, 0, 0])
    projection = np.array([[40.0, 0, 21, -300], [0, 40, 14, 0], [0, 0, 1, 0]])
    x, y = cv2.initUndistortRectifyMap(camera, terms, None, projection, (40, 30), cv2.CV_32FC1)
    lens = ik.maps.lens(camera, terms, new_camera=projection)
    # OpenCV's maps are float32.
    assert_allclose(lens(np.indices((30, 40))), [y, x], atol=1e-5)
