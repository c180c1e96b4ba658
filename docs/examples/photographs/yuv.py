"""
How do I handle YUV 4:2:0?
==========================

Video keeps chroma at half the size of luma. Resize each plane to the shape that you need,
straight from its own. JPEG centres its chroma, which is the default grid. MPEG-2 aligns it with
the left luma column, which a matrix expresses.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import color, data

import interpkit as ik

ycbcr = color.rgb2ycbcr(data.astronaut()[330:450, 110:230])
luma, chroma = ycbcr[..., 0], ycbcr[..., 1:]
centred = ik.resize(chroma, (60, 60))
left_sited = ik.warp(chroma, [[2, 0, 0.5], [0, 2, 0]], (60, 60), antialias=True, mode="symmetric")


def shown(large_chroma):
    return color.ycbcr2rgb(np.dstack([ik.resize(luma, (360, 360)), large_chroma])).clip(0, 1)


# Output pixel j is at (j - 1) / 3 in luma, and luma column x is at x / 2 in chroma.
back = [[1 / 6, 0, -5 / 12], [0, 1 / 6, -1 / 6]]
results = {
    "luma, 120 x 120": luma,
    "Cr, 60 x 60": centred[..., 1],
    "enlarged, centred chroma": shown(ik.resize(centred, (360, 360))),
    "enlarged, left-sited chroma": shown(ik.warp(left_sited, back, (360, 360), mode="symmetric")),
}

figure, panels = plt.subplots(
    1, 4, figsize=(12, 3.3), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, (title, result) in zip(panels, results.items(), strict=True):
    panel.imshow(result, cmap="gray", interpolation="nearest")
    panel.set_title(title)
plt.show()
