"""
How do I replace SciPy in a script?
===================================

Change ``from scipy import ndimage`` to ``from interpkit.compat import ndimage``. The results
agree to rounding, as the scale of the difference shows.
"""

import matplotlib.pyplot as plt
import scipy.ndimage
from matplotlib.colors import CenteredNorm
from skimage import data

import interpkit as ik


def script(ndimage):
    image = ndimage.zoom(data.camera() / 255, 1.5)
    return ndimage.rotate(image, 20, reshape=False, mode="mirror")


theirs, ours = script(scipy.ndimage), script(ik.compat.ndimage)

figure, panels = plt.subplots(
    1, 3, figsize=(11, 3.6), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, title, image in zip(panels, ["SciPy", "interpkit"], [theirs, ours], strict=False):
    panel.imshow(image, cmap="gray")
    panel.set_title(title)
figure.colorbar(
    panels[2].imshow(ours - theirs, cmap="RdBu", norm=CenteredNorm(), interpolation="nearest")
)
panels[2].set_title("difference")
plt.show()
