"""
What lies outside the image?
============================

The mode decides. ``symmetric`` repeats the edge pixel and ``reflect`` does not. ``renormalize``
cuts sharply at the edge, where ``constant`` blends into ``cval``.
"""

import matplotlib.pyplot as plt
from skimage import data

import interpkit as ik

tiny = ik.resize(data.astronaut()[20:220, 120:320], (12, 12))
zoom_out = [[0.1, 0, -9], [0, 0.1, -9]]
modes = ["constant", "renormalize", "edge", "symmetric", "reflect", "wrap"]

figure, panels = plt.subplots(
    2, 3, figsize=(9, 6.4), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, mode in zip(panels.flat, modes, strict=True):
    panel.imshow(ik.warp(tiny, zoom_out, (291, 291), mode=mode, cval=(0, 70, 140)))
    panel.set_title(mode)
plt.show()
