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


@pytest.mark.parametrize("count", [4, 5, 8])
def test_a_lens(count):
    camera = np.array([[90, 0.5, 33.3], [0, 80, 24], [0, 0, 1]])
    terms = np.array([[-0.3, 0.1, 0.01, -0.02, 0.05, 0.1, -0.04, 0.02][:count]])
    x, y = cv2.initUndistortRectifyMap(camera, terms, None, camera, (70, 50), cv2.CV_32FC1)
    assert_allclose(ik.maps.lens(camera, terms)(np.indices((50, 70))), [y, x], atol=1e-5)
    with pytest.raises(ValueError, match="4, 5, 8, 12 or 14"):
        ik.maps.lens(camera, np.zeros(6))
    with pytest.raises(ValueError, match="camera_matrix must be"):
        ik.maps.lens(camera.T, terms)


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
