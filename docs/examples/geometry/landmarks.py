"""
How do I bend an image through landmarks?
=========================================

A thin plate moves each landmark to its target, and everything between them as smoothly as it can.
Landmarks that stay where they are hold the rest of the picture still.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import interpkit as ik

cat = data.chelsea()
pinned = [[x, y] for x in (0, 225, 450) for y in (0, 299)] + [[0, 150], [450, 150]]
landmarks = np.array([*pinned, [172, 115], [315, 135], [262, 240]])
targets = np.array([*pinned, [145, 95], [345, 115], [255, 215]])

bend = ik.maps.from_points(landmarks, targets, "thin_plate", xy=True)
board = ik.data.checkerboard(cat.shape[:2], square=25)

figure, panels = plt.subplots(
    1, 3, figsize=(11, 2.9), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
panels[0].imshow(cat)
panels[0].plot(*landmarks.T, "o", color="cyan")
panels[1].imshow(ik.warp(cat, bend, mode="edge"))
panels[1].plot(*bend.move_points(landmarks).T, "o", color="cyan")
panels[2].imshow(ik.warp(board, bend, kernel="area", cval=0.5), cmap="gray")
for panel, title in zip(panels, ["landmarks", "bent", "the same map on squares"], strict=True):
    panel.set_title(title)
plt.show()
