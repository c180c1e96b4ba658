import matplotlib.pyplot as plt
import numpy as np

import interpkit as ik

turn = ik.maps.affine([[1.9, 0.9, 2.1], [-0.9, 1.9, 2.4]])
# Warping an image with a single 1 gives that pixel's share in the output.
impulses = np.eye(30).reshape(5, 6, 30)
shares = ik.warp(impulses, turn, (1, 1), kernel="area", reduce="sum").reshape(5, 6)
rows, columns = turn(np.array([[-0.5, -0.5, 0.5, 0.5], [-0.5, 0.5, 0.5, -0.5]]))

figure, panel = plt.subplots(figsize=(4.8, 4))
panel.pcolormesh(range(6), range(5), shares, cmap="Blues", vmin=0, vmax=2, edgecolor="lightgray")
panel.fill(columns, rows, fill=False, edgecolor="C1", linewidth=2)
for row, column in np.argwhere(shares > 0.005):
    panel.text(column, row, f"{shares[row, column]:.2f}", ha="center", va="center")
panel.set(aspect="equal", ylim=(4.5, -0.5), title="one output pixel, over the source")
