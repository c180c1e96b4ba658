"""
What goes wrong elsewhere?
==========================

Three ordinary calls to SciPy with its defaults, and the same requests here. Shrinking without a
filter invents patterns. One NaN spreads through a spline's prefilter over the whole image. And a
grid that pins the corner pixels moves everything between them.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import ndimage
from skimage import data

import interpkit as ik

rings = ik.data.zoneplate()
photo = ik.rescale(data.camera() / 255, 0.2)
photo[20, 75] = np.nan
board = np.indices((4, 4)).sum(axis=0) % 2.0
rows = {
    "scipy.ndimage": [
        ndimage.zoom(rings, 0.3),
        ndimage.rotate(photo, 10, reshape=False),
        ndimage.zoom(board, 30, order=0),
    ],
    "interpkit": [
        ik.rescale(rings, 0.3),
        ik.rotate(photo, 10, kernel="spline3"),
        ik.rescale(board, 30, kernel="nearest"),
    ],
}

figure, panels = plt.subplots(2, 3, figsize=(7.5, 5.2), layout="constrained")
grey = plt.get_cmap("gray").with_extremes(bad="crimson")
for row, (name, images) in zip(panels, rows.items(), strict=True):
    row[0].set_ylabel(name, fontsize="large")
    for panel, image in zip(row, images, strict=True):
        panel.imshow(image, cmap=grey, vmin=0, vmax=1, interpolation="nearest")
        panel.set(xticks=[], yticks=[])
titles = ["shrink fine rings", "rotate, with one NaN (red)", "enlarge 4 x 4 pixels"]
for panel, title in zip(panels[0], titles, strict=True):
    panel.set_title(title)
plt.show()
