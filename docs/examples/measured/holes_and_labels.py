"""
What about missing data, and label maps?
========================================

By default a NaN, red here, spoils every output that its kernel reaches. ``omit`` works from the
valid samples. Labels must never be averaged: ``labels=True`` takes a vote, and gives smooth
outlines.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import interpkit as ik

holes = ik.rescale(data.camera()[60:260, 160:360] / 255, 0.5)
holes[np.random.default_rng(0).random(holes.shape) < 0.02] = np.nan
holes[70:85, 65:85] = np.nan

y, x = np.indices((14, 14))
regions = np.where(np.hypot(y - 6, x - 6) < 4.3, 8, np.where(x + 2 * y > 23, 4, 0))

figure, (top, bottom) = plt.subplots(
    2, 3, figsize=(9, 6.4), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
grey = plt.get_cmap("gray").with_extremes(bad="red")
for panel, policy in zip(top, ["input", "propagate", "omit"], strict=True):
    shown = holes if policy == "input" else ik.rescale(holes, 2, nan_policy=policy)
    panel.imshow(shown, cmap=grey, vmin=0, vmax=1, interpolation="nearest")
    panel.set_title(policy)
ways = {
    "nearest": {"kernel": "nearest"},
    "cubic invents labels": {},
    "labels=True": {"labels": True},
}
for panel, (title, keywords) in zip(bottom, ways.items(), strict=True):
    panel.imshow(
        ik.rescale(regions, 16, **keywords),
        cmap="tab10",
        vmin=-0.5,
        vmax=9.5,
        interpolation="nearest",
    )
    panel.set_title(title)
plt.show()
