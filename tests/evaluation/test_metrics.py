import numpy as np
import pytest
from skimage import metrics

from interpkit import evaluation
from tests.reference import noise


@pytest.mark.parametrize("shape", [(30, 41), (20, 25, 3), (12, 13, 14)])
@pytest.mark.parametrize(("dtype", "span"), [("u1", 255), ("u2", 65535), ("i2", 65535), ("f8", 1)])
def test_against_scikit_image(shape, dtype, span):
    x = noise(shape, dtype)
    y = (0.7 * x + 0.3 * noise(shape, dtype, seed=1)).astype(dtype)
    first, second = x.astype(float), y.astype(float)
    assert evaluation.mae(x, y) == pytest.approx(
        np.linalg.norm((first - second).ravel(), 1) / x.size
    )
    assert evaluation.mse(x, y) == pytest.approx(metrics.mean_squared_error(first, second))
    assert evaluation.psnr(x, y) == pytest.approx(
        metrics.peak_signal_noise_ratio(first, second, data_range=span)
    )
    window = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    channel_axis = -1 if shape[-1] == 3 else None
    expected = metrics.structural_similarity(
        first, second, data_range=span, channel_axis=channel_axis, **window
    )
    assert evaluation.ssim(x, y) == pytest.approx(expected, abs=1e-12)
    assert evaluation.ssim(
        first.T, second.T, data_range=span, channel_axis=channel_axis and 0
    ) == pytest.approx(expected)


def test_bad_arguments():
    with pytest.raises(ValueError, match="one shape"):
        evaluation.mse(np.ones((3, 1)), np.ones((3, 3)))
    with pytest.raises(ValueError, match="11 pixels"):
        evaluation.ssim(np.ones((9, 30)), np.ones((9, 30)))
    with pytest.raises(ValueError, match="data_range"):
        evaluation.psnr([1], [2], data_range=0)
