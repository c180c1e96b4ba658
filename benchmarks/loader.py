"""A data loader's small jobs with new numbers, and a video's one map on many frames."""

import os
import statistics
import subprocess
import sys

import affiners
import cv2
import numpy as np
from scipy.spatial.transform import Rotation

import interpkit as ik
from benchmarks import report
from benchmarks.drawn import Call, by_cykooz, picture, race, warm_up

RNG = np.random.default_rng(0)
PHOTO, FRAME = picture((375, 500, 3), "uint8"), picture((1080, 1920, 3), "uint8")
IMAGE = picture((240, 240, 3), "uint8")
MASK = IMAGE[..., 0] // 32
SCAN = picture((96, 96, 96), "float32")
GROWTH = """
import numpy as np, psutil, interpkit as ik
image, sizes = np.zeros((64, 1100), np.uint8), []
for call in range(10**6):
    ik.resize(image[:, : 64 + call % 1000], (8, 8 + call // 1000), kernel="nearest")
    if call % 10**5 == 10**5 - 1:
        sizes.append(psutil.Process().memory_info().rss / 2**20)
print(sizes[0], sizes[-1])
"""


def crop():
    height, width = RNG.integers(150, 376), RNG.integers(200, 501)
    top, left = RNG.integers(376 - height), RNG.integers(501 - width)
    return PHOTO[top : top + height, left : left + width]


def crop_linear():
    image = crop()
    return Call(
        lambda: ik.resize(image, (224, 224), kernel="linear", antialias=False),
        lambda: cv2.resize(image, (224, 224), interpolation=cv2.INTER_LINEAR),
    )


def crop_antialiased():
    image = crop()
    return Call(lambda: ik.resize(image, (224, 224)), by_cykooz(image, (224, 224)))


def turning(image, kernel, flag):
    def draw():
        angle = RNG.uniform(-30, 30)

        def by_opencv():
            matrix = cv2.getRotationMatrix2D((119.5, 119.5), angle, 1)
            return cv2.warpAffine(image, matrix, (240, 240), flags=flag)

        return Call(lambda: ik.rotate(image, angle, kernel=kernel), by_opencv)

    return draw


def patch():
    volume = np.ascontiguousarray(SCAN[16:64, 16:64, 16:64])
    linear = Rotation.from_rotvec(RNG.uniform(-0.3, 0.3, 3)).as_matrix()
    offset = 23.5 - linear @ [23.5, 23.5, 23.5]
    matrix = np.column_stack([linear, offset])
    return Call(
        lambda: ik.warp(volume, matrix, kernel="linear"),
        lambda: affiners.affine_transform(volume, linear, offset),
    )


def undistorting():
    camera, coefficients = np.array([[1e3, 0, 960], [0, 1e3, 540], [0, 0, 1]]), [-0.2, 0.05, 0, 0]
    plan = ik.plan(ik.warp, FRAME, ik.maps.lens(camera, coefficients), kernel="linear")
    arguments = camera, np.array(coefficients), None, camera, (1920, 1080), cv2.CV_32FC1
    x, y = cv2.initUndistortRectifyMap(*arguments)
    return lambda: Call(lambda: plan(FRAME), lambda: cv2.remap(FRAME, x, y, cv2.INTER_LINEAR))


LOADER = {
    "a random crop to 224 x 224, linear": ("OpenCV", crop_linear),
    "the same, antialiased cubic": ("cykooz.resizer", crop_antialiased),
    "240 x 240 RGB by a new angle, linear": ("OpenCV", turning(IMAGE, "linear", cv2.INTER_LINEAR)),
    "its mask, nearest": ("OpenCV", turning(MASK, "nearest", cv2.INTER_NEAREST)),
    "a patch of 48 x 48 x 48 by a new matrix, linear": ("affine-rs", patch),
}


def measure(name, peer, draw, calls):
    call = draw()
    ours, theirs = call.ours(), call.peer()
    theirs = np.reshape(theirs() if callable(theirs) else theirs, ours.shape)
    # The libraries treat the rim differently.
    middle = tuple(slice(side // 4, side - side // 4) for side in ours.shape)
    limit = 2 if ours.dtype.kind == "u" else 1e-4
    if (np.abs(ours[middle].astype(float) - theirs[middle]) > limit).mean() > 0.01:
        raise SystemExit(f"{peer} differs from interpkit in: {name}")
    mine, other = (1e3 * time for time in race(draw, calls))
    return [name, mine, peer, other, mine / other]


def middling():
    """The default number of threads against one, around the sizes at which threads begin."""
    rows = []
    for side in (400, 550, 700, 1000, 1400):
        image, row = picture((side, side, 3), "uint8"), [f"{side} x {side} x 3"]
        for call in (
            lambda image=image: ik.rescale(image, (0.7, 0.7), kernel="nearest"),
            lambda image=image: ik.rescale(image, (0.7, 0.7), kernel="linear"),
            lambda image=image: ik.rotate(image, 17, kernel="nearest"),
            lambda image=image: ik.rotate(image, 17, kernel="linear"),
        ):

            def alone(call=call):
                with ik.options(workers=1):
                    return call()

            def by_default(call=call):
                with ik.options():
                    return call()

            default, one = race(lambda: Call(by_default, alone), 41)
            row.append(report.ratio(default / one))
        rows.append(row)
    header = ["image", "resize, nearest", "resize, linear", "rotate, nearest", "rotate, linear"]
    return report.table("The default number of threads: its time over that of one", header, rows)


def run():
    cv2.setNumThreads(1)
    with ik.options(workers=1):
        warm_up()
        rows = [measure(name, *job, 201) for name, job in LOADER.items()]
        video = measure("a 1080p frame by a plan with ``maps.lens``", "OpenCV", undistorting(), 21)
    mean = statistics.geometric_mean(row[-1] for row in rows)
    cells = [[*row[:-1], report.ratio(row[-1])] for row in (*rows, video)]
    header = ["call", "interpkit", "peer", "its time", "ratio"]
    variables = {**os.environ, "INTERPKIT_WORKERS": "1"}
    sizes = subprocess.check_output([sys.executable, "-c", GROWTH], env=variables).split()
    early, late = map(float, sizes)
    return "\n".join(
        [
            report.table(
                "A data loader's calls, and video; one thread, microseconds", header, cells
            ),
            f"Over the first five, the geometric mean of the ratios is {mean:.2f}. A process that "
            f"resizes by new sizes holds {early:.0f} MiB after 100,000 calls, and {late:.0f} MiB "
            "after a million.\n",
            middling(),
            report.machine("numba", "opencv-python-headless", "cykooz.resizer", "affine-rs"),
        ]
    )
