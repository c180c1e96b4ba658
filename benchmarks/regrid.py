"""Conservative regridding of daily global fields, beside xarray-regrid and a sparse product."""

import tracemalloc
from functools import partial

import dask.array as da
import numpy as np
import scipy.sparse
import xarray as xr
import xarray_regrid  # noqa: F401 (it adds the accessor)
from threadpoolctl import threadpool_limits

import interpkit as ik
from benchmarks import report
from benchmarks.timing import race, using

DAYS, CHUNK_DAYS = 365, 10
# The grid of ERA5: rows at both poles, from north to south, and longitudes from 0.
LAT, LON = np.linspace(90, -90, 721), np.arange(1440) / 4
TARGET = xr.Dataset(coords={"lat": np.arange(-89.5, 90), "lon": np.arange(-179.5, 180)})


def labelled(data):
    return xr.DataArray(data, {"lat": LAT, "lon": LON}, ("time", "lat", "lon"), name="heat")


def fields(days):
    heat = np.random.default_rng(0).random((days, len(LAT), len(LON)), np.float32)
    heat += (250 + 50 * np.cos(np.radians(LAT))).astype(np.float32)[:, None]
    return heat


def ours(cube, **keywords):
    return ik.xarray.resample_like(cube, TARGET, kernel="area", sphere="lat", **keywords)


def theirs(cube, skipna):
    return cube.regrid.conservative(TARGET, latitude_coord="lat", skipna=skipna, nan_threshold=0.5)


def sparse_matrix():
    """The weights of every source cell in every output, from the overlaps of their edges."""

    def shares(new, old, half_widths, measure, shifts=(0,)):
        (a, b), (c, d) = (
            (x - h, x + h) for x, h in zip((new[:, None], old), half_widths, strict=True)
        )
        overlaps = sum(
            np.maximum(measure(np.minimum(b, d + shift)) - measure(np.maximum(a, c + shift)), 0)
            for shift in shifts
        )
        return scipy.sparse.csr_array(overlaps / overlaps.sum(axis=1, keepdims=True))

    rows = shares(
        TARGET.lat.values, LAT, (0.5, 0.125), lambda x: np.sin(np.radians(x.clip(-90, 90)))
    )
    columns = shares(TARGET.lon.values, LON, (0.5, 0.125), lambda x: x, (0, -360))
    return scipy.sparse.kron(rows, columns, "csr").astype(np.float32)


def speed():
    cube, matrix, rows = labelled(fields(DAYS)), sparse_matrix(), []

    def product():
        return np.stack([matrix @ day.ravel() for day in cube.values]).reshape(DAYS, 180, 360)

    np.testing.assert_allclose(ours(cube), product(), rtol=1e-6)
    for has_holes in (False, True):
        if has_holes:
            cube.values[:, 200:400, 300:700] = np.nan
        call = partial(ours, cube, nan_policy="omit" if has_holes else "propagate")
        rivals = {
            "Numba": using(call, "auto"),
            "NumPy": using(call, "numpy"),
            "peer": partial(theirs, cube, has_holes),
        }
        # It weighs a row by the cosine at its middle, which differs a little near the poles.
        np.testing.assert_allclose(call()[:3], theirs(cube[:3], has_holes), rtol=1e-3)
        times = race(rivals if has_holes else rivals | {"sparse": product}, 0)
        seconds = [times[name] / 1e3 if name in times else "" for name in (*rivals, "sparse")]
        ratio = report.ratio(times["Numba"] / times["peer"])
        rows.append(["NaN left out" if has_holes else "none", *seconds, ratio])
    return report.table(
        f"{DAYS} float32 fields from a quarter of a degree to one degree, one thread, seconds",
        [
            "holes",
            "interpkit",
            "without Numba",
            "xarray-regrid",
            "sparse product",
            "ratio to xarray-regrid",
        ],
        rows,
    )


def memory():
    block = fields(CHUNK_DAYS)
    chunks = ((CHUNK_DAYS,) * (10 * DAYS // CHUNK_DAYS), *block.shape[1:])
    cube = labelled(da.map_blocks(block.copy, chunks=chunks, meta=block[:0]))
    tracemalloc.start()
    ours(cube).mean("time").compute(scheduler="synchronous")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (
        f"On dask, with one worker, the mean of ten regridded years ({cube.nbytes / 2**30:.0f} GiB "
        f"in chunks of {block.nbytes / 2**20:.0f} MiB) takes {peak / 2**20:.0f} MiB at its peak, "
        f"or {peak / block.nbytes:.1f} chunks.\n"
    )


def run():
    with threadpool_limits(1):
        peers = "numba", "xarray", "xarray-regrid", "sparse", "opt-einsum", "dask"
        return "\n".join([speed(), memory(), report.machine(*peers)])
