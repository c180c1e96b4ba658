"""
How do I resample a 3-D volume?
===============================

Scans often have thick slices. A scale for each axis makes the voxels cubes, and
`~interpkit.sample` then cuts along any plane. This volume is a synthetic ball, cut by a gyroid
surface.
"""

import matplotlib.pyplot as plt
import numpy as np

import interpkit as ik

spacing = (3.0, 1.0, 1.0)
z, y, x = np.meshgrid(*(np.arange(-48, 48, step) / 6 for step in spacing), indexing="ij")
gyroid = np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)
scan = np.exp(-(gyroid**2)) / (1 + np.exp(4 * (np.sqrt(x**2 + y**2 + z**2) - 7)))

cubes = ik.rescale(scan, spacing, exact_scale=True, kernel="spline3")
u, v = np.indices((192, 192)) / 2 - 48
plane = np.stack([48 + 0.8 * u, 48 + 0.6 * u, 48 + v])
views = {
    f"side view of {scan.shape}": scan[:, 40],
    f"side view of {cubes.shape}": cubes[:, 40],
    "an oblique plane": ik.sample(cubes, plane),
}

figure, panels = plt.subplots(
    1, 3, figsize=(10, 3.7), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, (title, view) in zip(panels, views.items(), strict=True):
    panel.imshow(view, cmap="bone", extent=(0, 1, 0, 1), interpolation="nearest", vmin=0, vmax=1)
    panel.set_title(title)
plt.show()
