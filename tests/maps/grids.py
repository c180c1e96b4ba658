"""Rasters and skies for the tests."""

import numpy as np
from astropy.wcs import WCS, Sip
from rasterio import Affine


def profile(crs, west, north, step, shape):
    transform = Affine(step, 0, west, 0, -step, north)
    return {"crs": crs, "transform": transform, "height": shape[0], "width": shape[1]}


UTM = profile("EPSG:32633", 400_000, 5_600_000, 500, (120, 150))
DEGREES = profile("EPSG:4326", 13.5, 50.6, 0.005, (140, 240))
GLOBE = profile("EPSG:4326", -180, 90, 1, (180, 360))
ARCTIC = profile("EPSG:3413", -3e6, 3e6, 20_000, (300, 300))
SINUSOIDAL = profile("+proj=sinu +datum=WGS84", -2.1e7, 1.1e7, 1e5, (220, 420))


def sky(types, centre, step, shape, turn=0.0, sip=False):
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval, wcs.wcs.cdelt = types, centre, [-step, step]
    wcs.wcs.crpix, wcs.array_shape = [shape[1] / 2 + 0.3, shape[0] / 2], shape
    wcs.wcs.pc = [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
    if sip:
        a, b = np.zeros((2, 3, 3))
        a[2, 0], a[1, 1], b[0, 2] = 2e-4, -1e-4, 3e-4
        wcs.wcs.ctype = [f"{name}-SIP" for name in types]
        wcs.sip = Sip(a, b, None, None, wcs.wcs.crpix)
    return wcs


TANGENT = ["RA---TAN", "DEC--TAN"]


def equatorial(**keywords):
    return sky(TANGENT, [266.4, -28.94], 0.002, (120, 150), 0.2, **keywords)


def galactic(**keywords):
    return sky(["GLON-TAN", "GLAT-TAN"], [0, 0], 0.0015, (140, 130), **keywords)
