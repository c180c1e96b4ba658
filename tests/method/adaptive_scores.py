"""How well a method brings shrunk photographs back."""

import functools

import numpy as np
import skimage.data

import interpkit as ik

TUNING = [
    "astronaut",
    "camera",
    "coffee",
    "chelsea",
    "rocket",
    "coins",
    "text",
    "stereo_motorcycle",
]
SHRINKS = ["cubic", "area", "dropping"]


@functools.cache
def luma(name):
    """BT.601 luma, as papers on super-resolution take it."""
    image = getattr(skimage.data, name)()
    image = image[0] if isinstance(image, tuple) else image
    image = 255 * image if image.dtype == bool else image
    return 16 + image @ [65.481, 128.553, 24.966] / 255 if image.ndim == 3 else image.astype(float)


def mean_psnr(enlarge, shrink, scale, names=TUNING):
    scores = []
    for name in names:
        image = luma(name)
        image = image[: len(image) // 12 * 12, : image.shape[1] // 12 * 12].astype("f4")
        if shrink == "dropping":
            back = enlarge(image[scale // 2 :: scale, scale // 2 :: scale], scale)
            # At an even scale, the samples that are kept lie half a pixel off the new centres.
            back = ik.shift(back, 0 if scale % 2 else 0.5, kernel="lanczos3", mode="symmetric")
        else:
            back = enlarge(ik.rescale(image, 1 / scale, kernel=shrink), scale)
        inner = np.s_[scale:-scale, scale:-scale]
        scores.append(ik.evaluation.psnr(image[inner], back[inner], data_range=255))
    return np.mean(scores)
