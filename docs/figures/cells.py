import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import interpkit as ik


def cells(edges):
    bounds = np.column_stack([edges[:-1], edges[1:]])
    centres = "x", bounds.mean(axis=1), {"bounds": "x_bnds"}
    return xr.Dataset({"x_bnds": (("x", "side"), bounds)}, {"x": centres})


old = cells([0.0, 1, 3, 4, 8, 10]).assign(rain=("x", [2.0, 6, 3, 8, 4]))
new = ik.xarray.resample_like(old, cells([0.0, 2, 6, 10]), kernel="area", reduce="sum")

figure, panels = plt.subplots(2, figsize=(7, 2.6), sharex=True)
for panel, name, data in zip(panels, ["old", "new"], [old, new], strict=True):
    widths = np.diff(data.x_bnds).ravel()
    bars = panel.bar(data.x, 1, widths, color="aliceblue", edgecolor="C0")
    panel.bar_label(bars, [f"{value:g}" for value in data.rain.values], label_type="center")
    panel.set(title=f"{name} cells: {float(data.rain.sum()):g} in all", yticks=[], xticks=range(11))
    panel.set(xlim=(0, 10), ylim=(0, 1))
for edge in new.x_bnds.values[1:, 0]:
    panels[0].axvline(edge, ymax=0.3, color="C1", linestyle="--")
