"""The kernel for the usual window, at every way in which an image can end within its blocks."""

import numpy as np
import pytest
from skimage.metrics import structural_similarity

from acutance.metrics.ssim_blocks import block_sums

WEIGHTS = np.exp(-(np.arange(-5, 1) ** 2) / 4.5) * [1, 1, 1, 1, 1, 0.5]
WEIGHTS /= 2 * WEIGHTS.sum()


@pytest.mark.parametrize("channels", [1, 2, 3, 5])
@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
def test_blocks_agree_with_scikit_image(channels, dtype, white):
    rng = np.random.default_rng(0)
    for rows, columns in zip(range(11, 29), range(32, 50), strict=True):
        clean = rng.random((rows, columns, channels))
        first, second = ((white * image).astype(dtype) for image in (clean, clean * rng.uniform(0.5, 1, clean.shape)))
        expected = structural_similarity(
            first, second, data_range=white, gaussian_weights=True, use_sample_covariance=False, channel_axis=2
        )
        total, _ = block_sums(first, second, white, WEIGHTS)
        assert total / ((rows - 10) * (columns - 10) * channels) == pytest.approx(expected, abs=2e-6)


def test_samples_far_beyond_white_are_left_to_the_float64_kernel():
    far = np.full((11, 32, 1), 100, np.float32)
    assert block_sums(far, far, 1, WEIGHTS) is None
