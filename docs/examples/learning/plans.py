"""
How do keypoints, boxes and affines follow an image?
====================================================

One `~interpkit.plan` resamples every frame of a video, and its map moves whatever was marked on
them. A box that is turned or bent is no longer a box, so its outline is moved and boxed again.
"""

import matplotlib.pyplot as plt
import numpy as np

import interpkit as ik

y, x = np.indices((120, 160))
centres = np.array([[35, 60, 85], [35, 80, 125]])
video = [
    0.25 * ((y // 10 + x // 10) % 2) + (np.hypot(y - row, x - column) < 12)
    for row, column in centres.T
]
both = ik.maps.chain(ik.maps.fisheye(y.shape, 0.8), ik.maps.rotate(y.shape, 25))
plan = ik.plan(ik.warp, video[0], both, antialias=True)

side = np.linspace(-12, 12, 25)
square = np.hstack([[side, 0 * side + end][::turn] for end in (-12, 12) for turn in (1, -1)])
figure, panels = plt.subplots(
    2, 3, figsize=(9, 4.7), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for (above, below), frame, centre in zip(panels.T, video, centres.T, strict=True):
    outline = centre[:, None] + square
    for panel, image, point, edge in [
        (above, frame, centre, outline),
        (below, plan(frame), plan.map.inverse(centre), plan.map.inverse(outline)),
    ]:
        panel.imshow(image, cmap="gray", vmin=0, vmax=1.25)
        panel.plot(*point[::-1], "r+")
        corner, size = edge.min(axis=1)[::-1], np.ptp(edge, axis=1)[::-1]
        panel.add_patch(plt.Rectangle(corner, *size, fill=False, color="orange"))
plt.show()

# %%
# A scan's affine takes voxel indices to millimetres. After resampling, it is the old affine times
# the plan's matrix, so the bright voxel stays where it was in the patient.

scan = np.zeros((20, 64, 64))
scan[7, 30, 41] = 1
affine = np.array([[3, 0, 0, -30], [0, 1, 0, -32], [0, 0, 1, -32], [0, 0, 0, 1]])
cubes = ik.plan(ik.rescale, scan, (3, 1, 1))
brightest = np.unravel_index(cubes(scan).argmax(), cubes.shape)
print("before:", affine @ [7, 30, 41, 1])
print("after: ", (affine @ cubes.map.matrix @ [*brightest, 1]).round(9))
