"""
How do I regrid a climate field and keep its mean?
==================================================

A synthetic field of rain goes from a one-degree grid, with longitudes from 0, to a coarse one, with
longitudes from -180. Interpolating misses some storms and inflates others. ``kernel="area"`` with
``sphere="lat"`` weighs each cell by its area on the globe, so the global mean stays as it was.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import interpkit as ik

fine = xr.Dataset(coords={"lat": np.arange(89.5, -90, -1), "lon": np.arange(0.5, 360)})
coarse = xr.Dataset(coords={"lat": np.arange(-82.5, 90, 15), "lon": np.arange(-170, 180, 20)})

lat, lon = np.radians(fine.lat), np.radians(fine.lon)
tropics = 9 * np.exp(-(((lat - 0.1 * np.sin(2 * lon)) / 0.08) ** 2))
storms = 14 * np.sin(2 * lat) ** 2 * np.maximum(np.sin(7 * lon + 9 * lat), 0) ** 4
rain = (0.5 + tropics + storms).rename("rain").assign_attrs(units="mm/day")


def global_mean(field):
    # On evenly spaced latitudes, a cell's area is in proportion to the cosine at its middle.
    return float(field.weighted(np.cos(np.radians(field.lat))).mean())


fields = {
    "original": rain,
    "interpolated": ik.xarray.resample_like(
        rain, coarse, kernel="linear", antialias=False, sphere="lat"
    ),
    "conservative": ik.xarray.resample_like(rain, coarse, kernel="area", sphere="lat"),
}

figure, panels = plt.subplots(1, 3, figsize=(12, 2.9), layout="constrained")
for panel, (name, field) in zip(panels, fields.items(), strict=True):
    field.plot(ax=panel, vmin=0, vmax=12, cmap="YlGnBu", add_colorbar=panel is panels[-1])
    panel.set_title(f"{name}: mean {global_mean(field):.10f}")
plt.show()
