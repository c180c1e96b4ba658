"""
How do I shrink without moiré?
==============================

Detail that is too fine for the new size turns into false pattern unless the kernel is widened.
`~interpkit.resize` widens it by default. Only the rings in the middle of the chart are real.
"""

import matplotlib.pyplot as plt
from skimage import data

import interpkit as ik

images = {"zone plate": ik.data.zoneplate(512), "bricks": data.brick() / 255}
ways = {
    "cubic, antialias=False": {"antialias": False},
    "area": {"kernel": "area"},
    "cubic": {},
    "lanczos3": {"kernel": "lanczos3"},
}

figure, rows = plt.subplots(
    2, 4, figsize=(11, 5.9), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for row, (name, image), size in zip(rows, images.items(), (128, 64), strict=True):
    row[0].set_ylabel(name)
    for panel, (title, keywords) in zip(row, ways.items(), strict=True):
        small = ik.resize(image, (size, size), **keywords)
        panel.imshow(
            small, cmap="gray", vmin=image.min(), vmax=image.max(), interpolation="nearest"
        )
        panel.set_title(title)
plt.show()
