"""
How do I shrink an elevation model with holes?
==============================================

Say which value means *missing*. Otherwise -9999 is averaged into the heights around each hole.
``min_valid`` sets how much of an output must be known, and ``reduce="max"`` keeps the peaks.
"""

import matplotlib.pyplot as plt
import numpy as np

import interpkit as ik

rng = np.random.default_rng(3)
layers = [ik.resize(rng.normal(size=(n, n)), (360, 360)) / n for n in (4, 9, 20, 45, 100)]
heights = (1000 + 1100 * sum(layers)).astype(np.int16)
heights[ik.resize(rng.random((22, 22)), heights.shape) > 0.85] = -9999

views = {
    "original": heights,
    "without nodata": ik.resize(heights, (45, 45)),
    "nodata=-9999": ik.resize(heights, (45, 45), nodata=-9999),
    'reduce="max", min_valid=0': ik.resize(
        heights, (45, 45), nodata=-9999, reduce="max", min_valid=0
    ),
}
figure, panels = plt.subplots(
    1, 4, figsize=(11, 3.1), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
colours = plt.get_cmap("terrain").with_extremes(bad="black", under="red")
for panel, (title, view) in zip(panels, views.items(), strict=True):
    shown = panel.imshow(np.ma.masked_equal(view, -9999), cmap=colours, vmin=-200, vmax=2000)
    panel.set_title(title)
figure.colorbar(shown, ax=panels, label="metres", extend="min")
plt.show()
