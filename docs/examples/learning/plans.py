"""
How do keypoints and boxes follow an image?
===========================================

One `~interpkit.plan` resamples every frame of a video, and its map moves whatever was marked on
them. A box that is turned or bent is no longer a box, so `~interpkit.maps.Map.move_boxes` gives
the box around its moved outline. For a scan's affine, see :doc:`/recipes`.
"""

import matplotlib.pyplot as plt
import numpy as np

import interpkit as ik

y, x = np.indices((120, 160))
board = 0.25 * ((y // 10 + x // 10) % 2)
points = np.array([[35, 35], [80, 60], [125, 85]])  # x, y
boxes = np.hstack([points - 12, points + 13])  # x0, y0, x1, y1, in pixel edges
video = [board + (np.hypot(x - column, y - row) < 12) for column, row in points]

both = ik.maps.chain(ik.maps.fisheye(board.shape, 0.8), ik.maps.rotate(board.shape, 25))
plan = ik.plan(ik.warp, video[0], both, antialias=True)
rows = {
    "three frames": (video, points, boxes),
    "warped": (map(plan, video), plan.map.move_points(points), plan.map.move_boxes(boxes)),
}

figure, panels = plt.subplots(
    2, 3, figsize=(9, 4.7), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for row, (name, marked) in zip(panels, rows.items(), strict=True):
    row[0].set_ylabel(name)
    for panel, frame, point, box in zip(row, *marked, strict=True):
        panel.imshow(frame, cmap="gray", vmin=0, vmax=1.25)
        panel.plot(*point, "r+")
        # imshow puts the first pixel's edge at -0.5.
        corner, size = box[:2] - 0.5, box[2:] - box[:2]
        panel.add_patch(plt.Rectangle(corner, *size, fill=False, color="orange"))
plt.show()
