"""
How much does repeated warping lose?
====================================

Small losses add up. After 36 turns of 10 degrees, the long kernels keep far more. Better still,
chain the maps and resample once.
"""

import matplotlib.pyplot as plt
from skimage import data

import interpkit as ik

photo = data.camera()[60:316, 130:386]

figure, panels = plt.subplots(
    1, 5, figsize=(12, 3), subplot_kw={"xticks": [], "yticks": []}, layout="constrained"
)
for panel, kernel in zip(panels, ["nearest", "linear", "cubic", "spline3", "spline5"], strict=True):
    trip = ik.evaluation.full_turn(photo, 36, kernel=kernel)
    panel.imshow(trip.image[40:-40, 40:-40], cmap="gray", vmin=0, vmax=255)
    panel.set_title(f"{kernel}: {trip.psnr:.1f} dB")
plt.show()
