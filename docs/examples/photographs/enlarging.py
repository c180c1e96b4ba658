"""
Which kernel should I enlarge with?
===================================

``nearest`` shows the pixels and ``linear`` a faint grid. ``cubic`` suits most pictures.
``lanczos3`` and ``spline3`` are a little sharper, and leave a slight halo beside hard edges.
"""

import matplotlib.pyplot as plt
from skimage import data

import interpkit as ik

eye = data.chelsea()[85:145, 135:205]
kernels = ["nearest", "linear", "mitchell", "cubic", "spline3", "lanczos3"]

figure, panels = plt.subplots(
    2, 3, figsize=(10, 6.2), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, kernel in zip(panels.flat, kernels, strict=True):
    panel.imshow(ik.resize(eye, (None, 420), kernel=kernel))
    panel.set_title(kernel)
plt.show()
