"""Maps from grids and landmarks, beside the libraries that people use for each."""

import itertools

import numpy as np
import SimpleITK
from rasterio import Affine, warp
from scipy.spatial.transform import Rotation
from skimage import transform

import interpkit as ik
from benchmarks import report
from benchmarks.memory import extra_mib
from benchmarks.timing import peer_threads, race, using


def hills(*shape):
    """A float32 image whose slope is under 0.1 a pixel along each axis."""
    axes = np.ix_(*(np.arange(n, dtype="f4") for n in shape))
    return sum(np.sin(at / (10 + 3 * axis)) for axis, at in enumerate(axes))


def compare(job, peer, ours, theirs, tolerance):
    """A row of the table. Both calls take a number, and make a new map from it each time."""
    # The libraries differ in the outer pixels, and in ties for the nearest.
    agreement = np.isclose(ours(0), theirs(0), rtol=0, atol=tolerance).mean()
    assert agreement > 0.95, (job, agreement)
    numbers = itertools.count(1)
    rivals = {
        "ours": using(lambda: ours(next(numbers)), "auto"),
        "theirs": lambda: theirs(next(numbers)),
    }
    times = race(rivals, 2)
    ratio = report.ratio(times["ours"] / times["theirs"])
    return [job, times["ours"], peer, times["theirs"], ratio, extra_mib(rivals["ours"])]


def reprojection(kernel, resampling):
    image, shape = hills(4000, 4000), (3200, 5000)
    utm = Affine(30, 0, 440_000, 0, -30, 5_600_000)
    source = {"crs": "EPSG:32633", "transform": utm, "height": 4000, "width": 4000}

    def place(number):
        return Affine(3.4e-4, 0, 14.15 + number * 1e-4, 0, -3.4e-4, 50.555)

    def ours(number):
        size = {"height": shape[0], "width": shape[1]}
        target = {"crs": "EPSG:4326", "transform": place(number), **size}
        return ik.warp(image, ik.maps.between(source, target), kernel=kernel)

    def theirs(number):
        # Without the scales GDAL would widen its kernel, which is slower.
        return warp.reproject(
            image, np.zeros(shape, "f4"), src_transform=utm, src_crs="EPSG:32633",
            dst_transform=place(number), dst_crs="EPSG:4326", warp_mem_limit=1024,
            resampling=warp.Resampling[resampling], XSCALE=1, YSCALE=1,
        )[0]  # fmt: skip

    # GDAL's coordinates are good to an eighth of a pixel, and ours to a hundredth.
    tolerance = 0.2 if kernel == "nearest" else 0.025
    return compare(f"4000x4000 from UTM to degrees, {kernel}", "GDAL", ours, theirs, tolerance)


def scans(kernel, interpolator):
    volume = hills(160, 256, 256)
    source, target = (SimpleITK.GetImageFromArray(volume) for _ in range(2))
    source.SetSpacing([0.9, 0.9, 1.2])

    def turned(number):
        turn = Rotation.from_rotvec([0.1, -0.15, 0.2 + number * 1e-3])
        target.SetDirection(turn.as_matrix().ravel())
        return target

    def ours(number):
        return ik.warp(volume, ik.maps.between(source, turned(number)), kernel=kernel)

    def theirs(number):
        out = SimpleITK.Resample(source, turned(number), SimpleITK.Transform(), interpolator)
        return SimpleITK.GetArrayFromImage(out)

    return compare(f"160x256x256 onto an oblique scan, {kernel}", "SimpleITK", ours, theirs, 1e-4)


def thin_plate():
    image = hills(1000, 1000)

    def landmarks(number):
        rng = np.random.default_rng(number)
        target = np.mgrid[50:1000:100, 50:1000:100].reshape(2, -1).T + rng.uniform(
            -30, 30, (100, 2)
        )
        return target + rng.normal(0, 5, target.shape), target

    def ours(number):
        bend = ik.maps.from_points(*landmarks(number), "thin_plate", xy=True)
        return ik.warp(image, bend, kernel="linear")

    def theirs(number):
        bend = transform.ThinPlateSplineTransform.from_estimate(*landmarks(number)[::-1])
        return transform.warp(image, bend, order=1)

    # scikit-image fits its spline in float32.
    return compare("1000x1000 through 100 landmarks, linear", "scikit-image", ours, theirs, 0.02)


def run():
    SimpleITK.ProcessObject.SetGlobalDefaultNumberOfThreads(1)
    with peer_threads(1):
        rows = [
            reprojection("nearest", "nearest"),
            reprojection("linear", "bilinear"),
            reprojection("cubic", "cubic"),
            scans("nearest", SimpleITK.sitkNearestNeighbor),
            scans("linear", SimpleITK.sitkLinear),
            thin_plate(),
        ]
    header = ["job", "interpkit", "peer", "its time", "ratio", "our extra MiB"]
    title = "float32, a new map in each call, one thread, milliseconds"
    packages = "numba", "pyproj", "rasterio", "simpleitk", "scikit-image"
    return "\n".join([report.table(title, header, rows), report.machine(*packages)])
