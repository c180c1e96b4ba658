"""
How do I put a raster in another projection?
============================================

`~interpkit.maps.between` takes two grids. These are dicts; open rasterio datasets, GeoTIFFs read by
`interpkit.io` and DataArrays work the same way. What lies off the globe gets ``cval``.
"""

import matplotlib.pyplot as plt
import numpy as np

import interpkit as ik


def centred(crs, step, height, width):
    """A grid whose middle is the CRS's origin. The transform is in rasterio's order."""
    transform = (step, 0, -step * width / 2, 0, -step, step * height / 2)
    return {"crs": crs, "transform": transform, "height": height, "width": width}


# A made-up field, with a line every 30 degrees.
latitude, longitude = np.mgrid[89.75:-90:-0.5, -179.75:180:0.5]
field = np.cos(np.radians(latitude)) * (1 + 0.3 * np.sin(np.radians(3 * longitude + 4 * latitude)))
field[(np.abs(latitude % 30 - 15) > 14.5) | (np.abs(longitude % 30 - 15) > 14.5)] = 1.5

globe = centred("EPSG:4326", 0.5, *field.shape)
targets = {
    "Mollweide": centred("+proj=moll +lon_0=150 +datum=WGS84", 60_000, 310, 620),
    "orthographic": centred("+proj=ortho +lat_0=55 +lon_0=160 +datum=WGS84", 40_000, 330, 330),
}
views = {"longitude and latitude": field}
for title, target in targets.items():
    reproject = ik.maps.between(globe, target)
    views[title] = ik.warp(field, reproject, mode=("edge", "wrap"), cval=np.nan, antialias=True)

figure, panels = plt.subplots(1, 3, figsize=(11, 2.6), width_ratios=[2, 2, 1], layout="constrained")
for panel, (title, view) in zip(panels, views.items(), strict=True):
    panel.imshow(view, vmin=0, vmax=1.5)
    panel.set_title(title)
    panel.set_axis_off()
plt.show()
