"""
Why does my image get fringes, or darken?
=========================================

Transparent pixels have a colour too, which leaks unless ``alpha=True``. And sRGB values are not
amounts of light, so averaging them dims small bright things unless ``gamma="srgb"``.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import interpkit as ik

y, x = np.indices((12, 12)) - 5.5
disc = np.where(
    (np.hypot(y, x) < 4)[..., None], np.uint8([255, 160, 0, 255]), np.uint8([0, 0, 255, 0])
)
stars = data.hubble_deep_field()[:600, :600]
results = {
    "alpha=False": ik.resize(disc, (240, 240)),
    "alpha=True": ik.resize(disc, (240, 240), alpha=True),
    "gamma=None": ik.resize(stars, (60, 60), kernel="area"),
    'gamma="srgb"': ik.resize(stars, (60, 60), kernel="area", gamma="srgb"),
}

figure, panels = plt.subplots(
    1, 4, figsize=(11, 3.1), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, (title, result) in zip(panels, results.items(), strict=True):
    panel.imshow(result, interpolation="nearest")
    panel.set_title(title)
plt.show()
