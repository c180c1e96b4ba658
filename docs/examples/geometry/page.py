"""
How do I flatten a photograph of a page?
========================================

Give `~interpkit.maps.from_points` the page's four corners and the rectangle that they should
become. With ``expand=True`` instead of a shape, the rest of the photograph is kept too.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import interpkit as ik

page = data.page()
height, width = page.shape
rectangle = np.array([[0, 0], [width, 0], [width, height], [0, height]]) - 0.5
corners = np.array([[120, 50], [470, 95], [500, 310], [40, 250]])
# This stands in for a photograph of the page on a dark table.
slant = ik.maps.from_points(rectangle, corners, "projective", xy=True)
photo = ik.warp(page, slant, (350, 540), cval=50, antialias=True)

flatten = ik.maps.from_points(corners, rectangle, "projective", xy=True)
views = {
    "the photograph and its corners": photo,
    "flattened": ik.warp(photo, flatten, (height, width), antialias=True),
    "expand=True": ik.warp(photo, flatten, expand=True, antialias=True, cval=255),
}

figure, panels = plt.subplots(
    1, 3, figsize=(11, 2.9), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, (title, view) in zip(panels, views.items(), strict=True):
    panel.imshow(view, cmap="gray", vmin=0, vmax=255)
    panel.set_title(title)
panels[0].plot(*corners.T, "o", color="tab:orange")
plt.show()
