"""
Which kernel should I enlarge with?
===================================

``nearest`` shows the pixels and ``linear`` a faint grid. ``cubic`` suits most pictures.
``lanczos3`` and ``spline3`` are a little sharper, and leave a slight halo beside hard edges.
"""

import matplotlib.pyplot as plt
from skimage import data

import interpkit as ik

# In two greys, so that halos have room to show on both sides of an edge.
horse = ik.rescale(0.25 + 0.5 * data.horse(), 1 / 14, kernel="area")
kernels = ["nearest", "linear", "mitchell", "cubic", "spline3", "lanczos3"]

figure, panels = plt.subplots(
    2, 3, figsize=(10, 6.2), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, kernel in zip(panels.flat, kernels, strict=True):
    panel.imshow(ik.rescale(horse, 15, kernel=kernel), cmap="gray", vmin=0.1, vmax=0.9)
    panel.set_title(kernel)
plt.show()
