"""
How do I regrid a climate cube?
===============================

`interpkit.xarray` works by dimension name, and gives the new coordinates. Here twelve synthetic
months become four quarters on a coarser grid, which then goes back onto the fine one, with
longitude wrapping.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import interpkit as ik

grid = xr.Dataset(
    coords={
        "time": np.arange("2020-01", "2021-01", dtype="M8[M]").astype("M8[ns]"),
        "lat": np.arange(89.0, -90, -2),
        "lon": np.arange(1.0, 360, 2),
    }
)
season, lat, lon = (
    np.cos(np.pi * grid.time.dt.month / 6),
    np.radians(grid.lat),
    np.radians(grid.lon),
)
heat = -12 * season * np.sin(lat) + 45 * np.cos(lat) - 15 + 5 * np.sin(3 * lon + 4 * lat)
heat = heat.rename("temperature").assign_attrs(units="°C")

coarse = ik.xarray.resize(heat, {"time": 4, "lat": 9, "lon": 18}, kernel="area")
back = ik.xarray.resample_like(coarse, grid.drop_vars("time"), mode={"lon": "wrap"})

figure, panels = plt.subplots(1, 3, figsize=(12, 2.9), layout="constrained")
for panel, field in zip(panels, (heat[1], coarse[0], back[0]), strict=True):
    field.plot(ax=panel, vmin=-30, vmax=35, cmap="RdYlBu_r", add_colorbar=panel is panels[-1])
    panel.set_title(f"{str(field.time.values)[:10]}, {field.shape[0]} x {field.shape[1]}")
plt.show()
