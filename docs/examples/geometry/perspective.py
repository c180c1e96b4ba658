"""
How do I write a map, and keep it from aliasing?
================================================

A map takes output coordinates and returns where to look. This one lays a checkerboard on the
ground. With ``antialias=True`` it fades to grey at the horizon, and stays sharp nearby.
"""

import matplotlib.pyplot as plt
import numpy as np

import interpkit as ik


def ground(at):
    row, column = at
    # Above the horizon there is nothing to see, and NaN gives cval.
    depth = np.where(row > 30, 1 / np.maximum(row - 30, 1e-9), np.nan)
    return np.stack([24000 * depth, 110 * (column - 250) * depth])


board = ik.data.checkerboard(64, square=16)

figure, panels = plt.subplots(
    1, 2, figsize=(10.4, 3.5), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, antialias in zip(panels, [False, True], strict=True):
    view = ik.warp(board, ground, (300, 500), mode="wrap", cval=0.85, antialias=antialias)
    panel.imshow(view, cmap="gray", vmin=0, vmax=1, interpolation="nearest")
    panel.set_title(f"antialias={antialias}")
plt.show()
