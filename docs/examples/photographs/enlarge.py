"""
How do I enlarge a picture without steps or halos?
==================================================

`~interpkit.enlarge` follows edges. Here it stands beside two kernels at 4 times, on a photograph,
on text and on line art. It cannot bring back fine texture, and it is not for measurements.
"""

import matplotlib.pyplot as plt
import numpy as np
import skimage.data

import interpkit as ik

horse = ik.rescale(255 * skimage.data.horse().astype(np.uint8), 0.2, kernel="area")
pictures = [skimage.data.astronaut()[60:130, 170:250], skimage.data.page()[10:80, 150:230], horse]
methods = {
    "cubic": lambda image: ik.rescale(image, (4, 4)),
    "lanczos3": lambda image: ik.rescale(image, (4, 4), kernel="lanczos3"),
    "enlarge": lambda image: ik.enlarge(image, 4),
}

figure, panels = plt.subplots(
    3, 3, figsize=(10, 8.9), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for column, (name, method) in zip(panels.T, methods.items(), strict=True):
    column[0].set_title(name)
    for panel, picture in zip(column, pictures, strict=True):
        panel.imshow(method(picture), cmap="gray", vmin=0, vmax=255, interpolation="nearest")
plt.show()
