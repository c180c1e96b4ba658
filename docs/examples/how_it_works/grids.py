"""
Why is my result shifted by half a pixel?
=========================================

Libraries place the outputs differently. ``half_pixel`` keeps the outer edges in place,
``align_corners`` the outer centres, and ``asymmetric`` the first centre alone. Resizing a ramp
shows where each output of 8 comes from among 4 inputs.
"""

import matplotlib.pyplot as plt
import numpy as np

import interpkit as ik

figure, panels = plt.subplots(3, figsize=(8, 4), sharex=True, layout="constrained")
for panel, grid in zip(panels, ["half_pixel", "align_corners", "asymmetric"], strict=True):
    # With -1 and 4 as its neighbours the ramp runs on, so each value is its own position.
    how = {"grid": grid, "kernel": "linear", "mode": "constant"}
    left, right = (ik.resize(np.arange(4.0), 8, cval=cval, **how) for cval in (-1, 4))
    positions = np.r_[left[:4], right[4:]]
    panel.bar(range(4), 1, width=1, color="whitesmoke", edgecolor="gray")
    panel.plot(range(4), [0.7] * 4, "ks", label="inputs")
    panel.plot(positions, [0.3] * 8, "o", label="outputs")
    panel.set(title=grid, yticks=[], xticks=range(4))
panels[0].legend(loc="center left", bbox_to_anchor=(1, 0.5))
plt.show()
