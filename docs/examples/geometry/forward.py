"""
What if I know where the pixels go?
===================================

`~interpkit.resample_forward` takes the new position of every pixel edge, line by line, so no
inverse is needed. One pass along the rows and one along the columns make a two-dimensional warp.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import interpkit as ik

photo = ik.resize(data.astronaut(), (256, 256))
edges = np.linspace(-1, 1, 257)
waist = 1 - 0.45 * np.cos(np.linspace(-1.57, 1.57, 256)) ** 2

# Each row gets its own width; the last axis of length 1 serves all the channels.
row_edges = 128 + 128 * np.outer(waist, edges)[..., None]
pinched = ik.resample_forward(photo, row_edges, 256, axis=1, kernel="linear", cval=255)

column_edges = 128 + 100 * edges[:, None] + 25 * np.sin(np.arange(256) / 30)
waved = ik.resample_forward(
    pinched, column_edges[..., None], 256, axis=0, kernel="linear", cval=255
)

figure, panels = plt.subplots(
    1, 3, figsize=(10, 3.7), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, title, image in zip(
    panels, ["original", "rows", "then columns"], [photo, pinched, waved], strict=True
):
    panel.imshow(image)
    panel.set_title(title)
plt.show()
