"""Measured data: reductions beside GDAL's warper, and the exact-area rotation."""

from functools import partial

import numpy as np
import rasterio
import reproject
from astropy.wcs import WCS
from rasterio import Affine, warp

import interpkit as ik
from benchmarks import report
from benchmarks.memory import extra_mib, time_ratio
from benchmarks.timing import peer_threads, race, using

NODATA = -9999
METHODS = {"mean": "average", "sum": "sum", "min": "min", "max": "max", "median": "med"}


def raster(side, holes=True):
    y, x = np.ogrid[:side, :side]
    heights = (
        500 + 90 * np.sin(y / 90) * np.cos(x / 70) + np.random.default_rng(0).random((side, side))
    )
    return np.where(holes & (np.sin(y / 40) * np.sin(x / 55) > 0.8), NODATA, heights).astype("f4")


def gdal(image, shape, transform, method, nodata=NODATA):
    out, north_up = np.empty(shape, image.dtype), Affine.scale(1, -1) * Affine.translation(9, 9)
    warp.reproject(
        image, out, src_transform=north_up, dst_transform=north_up * transform, src_crs="EPSG:3857",
        dst_crs="EPSG:3857", src_nodata=nodata, dst_nodata=nodata, warp_mem_limit=1024,
        resampling=warp.Resampling[method],
    )  # fmt: skip
    return out


def reduced(image, factor, name):
    shape = [round(n / factor) for n in image.shape]
    return ik.resize(image, shape, kernel="area", reduce=name, nodata=NODATA, min_valid=0)


def reductions():
    image, rows = raster(3200), []
    small, large = raster(2048), raster(6400)
    place = {"transform": Affine.scale(2), "nodata": NODATA, "dtype": "float32"}
    held = rasterio.open("raster", "w+", "MEM", *image.shape, 1, **place)
    held.write(image, 1)
    for name, method in METHODS.items():
        for factor in (4, 2.56):
            ours = using(partial(reduced, image, factor, name), "auto")
            theirs = partial(gdal, image, ours().shape, Affine.scale(factor), method)
            # GDAL's median is the lower of the middle two, and the noise is 1.
            np.testing.assert_allclose(ours(), theirs(), rtol=1e-5, atol=2 * (name == "median"))
            rivals = {"ours": ours, "gdal": theirs}
            if name == "mean":
                rivals["read"] = partial(
                    held.read, 1, out_shape=ours().shape, resampling=warp.Resampling.average
                )
            times = race(rivals, 3)
            times["gdal"] = min(times["gdal"], times.pop("read", np.inf))
            rows.append([name, factor, *times.values(), times["ours"] / times["gdal"]])
            calls = [using(partial(reduced, one, factor, name), "auto") for one in (small, large)]
            rows[-1] += [time_ratio(*calls), extra_mib(calls[1])]
    header = ["reduce", "factor", "interpkit", "GDAL", "ratio", "growth", "MiB"]
    return report.table("float32 3200x3200 with nodata, one thread, milliseconds", header, rows)


def rotation():
    def turned(image):
        return ik.rotate(image, 30, expand=True, kernel="area", reduce="sum")

    image = raster(512, holes=False)
    plan = ik.plan(ik.rotate, image, 30, expand=True)
    (a, b, c), (d, e, f), _ = plan.map.matrix
    centres = (
        Affine.translation(0.5, 0.5) * Affine(e, d, f, b, a, c) * Affine.translation(-0.5, -0.5)
    )
    frames = [WCS(naxis=2), WCS(naxis=2)]
    for frame, shape in zip(frames, (image.shape, plan.shape), strict=True):
        frame.wcs.ctype, frame.wcs.cdelt = ["RA---TAN", "DEC--TAN"], [1e-4, 1e-4]
        frame.wcs.crpix = (np.array(shape[::-1]) + 1) / 2
    frames[1].wcs.pc = [[e, d], [b, a]]
    rivals = {
        "interpkit, Numba": using(partial(turned, image), "numba"),
        "interpkit, NumPy": using(partial(turned, image), "numpy"),
        "GDAL's sum": partial(gdal, image, plan.shape, centres, "sum", 0),
        "reproject_exact": lambda: np.nan_to_num(
            np.multiply(*reproject.reproject_exact((image, frames[0]), frames[1], plan.shape))
        ),
    }
    times, ours, total = race(rivals, 3), turned(image), image.sum(dtype=float)
    rows = []
    for name, call in rivals.items():
        out = call()
        # GDAL loses part of a pixel here and there, which the last column shows.
        assert np.isclose(out, ours, rtol=1e-4)[250:450, 250:450].mean() > 0.999, name
        rows.append([name, times[name], f"{abs(out.sum(dtype=float) / total - 1):.0e}"])
    calls = [using(partial(turned, raster(side, False)), "auto") for side in (512, 1619)]
    return (
        report.table(
            "float32 512x512 turned 30 degrees, by exact areas",
            ["library", "milliseconds", "error of the total"],
            rows,
        )
        + f"\nTen times the pixels take {time_ratio(*calls):.1f} times as long, and "
        f"{extra_mib(calls[1]):.0f} MiB beyond the input and output.\n"
    )


def run():
    with peer_threads(1):
        return "\n".join(
            [reductions(), rotation(), report.machine("numba", "rasterio", "reproject")]
        )
