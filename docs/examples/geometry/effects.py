"""
Which effects are there?
========================

Each is a map with a function of its own. `interpkit.maps.chain` applies several in one
resampling, so the picture is softened only once.
"""

import matplotlib.pyplot as plt
from skimage import data

import interpkit as ik

photo = ik.resize(data.coffee(), (200, 300))
shape, how = photo.shape[:2], {"antialias": True, "cval": 255}
both = ik.maps.chain(ik.maps.wave(5, 40), ik.maps.rotate(shape, 15))
results = {
    "rotate": ik.rotate(photo, 20, expand=True, **how),
    "shift": ik.shift(photo, (20, 40.5), **how),
    "shear": ik.shear(photo, kx=0.4, expand=True, **how),
    "fisheye, barrel": ik.fisheye(photo, 1.5, **how),
    "fisheye, pincushion": ik.fisheye(photo, -0.6, **how),
    "swirl": ik.swirl(photo, 60, **how),
    "wave, transverse": ik.wave(photo, 6, 50, **how),
    "wave, longitudinal": ik.wave(photo, 6, 50, along="x", **how),
    "wave, then rotate": ik.warp(photo, both, **how),
}

figure, panels = plt.subplots(
    3, 3, figsize=(10, 7.4), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, (title, result) in zip(panels.flat, results.items(), strict=True):
    panel.imshow(result)
    panel.set_title(title)
plt.show()
