"""Jobs drawn at random, with new sizes and numbers in every call, against the fastest peer.

``python -m benchmarks.drawn small --seed 3`` runs one set, and prints every job.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from typing import NamedTuple

import cv2
import numpy as np
from cykooz_resizer import FilterType, ImageData, PixelType, ResizeAlg, ResizeOptions, Resizer

import interpkit as ik
from benchmarks import report

#: The loops were tuned on seeds 0 to 3.
PUBLISHED_SEED = 11
JOBS = 60
#: The range of the sides, and how many calls of each job are timed.
SETS = {"small": (160, 640, 15), "large": (800, 2400, 5)}
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe,+popcnt,+sse4.2",
    "OPENCV_CPU_DISABLE": "AVX512-SKX,AVX512-ICL",
}
FLAGS = {"nearest": cv2.INTER_NEAREST, "linear": cv2.INTER_LINEAR, "cubic": cv2.INTER_CUBIC}
BORDERS = {
    "constant": cv2.BORDER_CONSTANT,
    "edge": cv2.BORDER_REPLICATE,
    "reflect": cv2.BORDER_REFLECT_101,
    "wrap": cv2.BORDER_WRAP,
}
OPENCV_CUBIC = ik.kernels.Keys(-0.75)


class Call(NamedTuple):
    """One call on each side. The peer may return a function that converts its result, untimed."""

    ours: object
    peer: object


def picture(shape, dtype):
    """Smooth enough that the libraries' small differences in method stay small."""
    y, x = np.ogrid[: shape[0], : shape[1]]
    planes = [
        0.5 + 0.2 * np.sin(y / (19 + 3 * i)) + 0.2 * np.cos(x / (23 - 2 * i) + y / 61)
        for i in range((*shape, 1)[2])
    ]
    scale = 1 if dtype == "float32" else np.iinfo(dtype).max
    return (np.stack(planes, axis=-1) * scale).astype(dtype).reshape(shape)


def by_cykooz(image, shape):
    channels = (*image.shape, 1)[2]
    name = {"uint8": "U8", "uint16": "U16", "float32": "F32"}[image.dtype.name]
    kind = getattr(PixelType, name + (f"x{channels}" if channels > 1 else ""))
    options = ResizeOptions(
        resize_alg=ResizeAlg.convolution(FilterType.catmull_rom), use_alpha=False
    )
    source, resizer = ImageData(*image.shape[1::-1], kind, image.tobytes()), Resizer()

    def run():
        resizer.resize(source, target := ImageData(*shape[::-1], kind), options)
        return lambda: np.frombuffer(target.get_buffer(), image.dtype)

    return run


def resize_job(rng, whole):
    scale = np.exp(rng.uniform(np.log(0.2), np.log(2)))
    kernel = rng.choice([*FLAGS, *["area", "antialiased cubic"] * int(scale < 1)]).item()

    def draw():
        height, width = (side - rng.integers(16) for side in whole.shape[:2])
        image, shape = whole[:height, :width].copy(), (round(height * scale), round(width * scale))
        if kernel == "antialiased cubic":
            return Call(lambda: ik.resize(image, shape), by_cykooz(image, shape))
        flag = cv2.INTER_AREA if kernel == "area" else FLAGS[kernel]

        keywords = {"kernel": {"cubic": OPENCV_CUBIC}.get(kernel, kernel), "antialias": False}
        return Call(
            lambda: ik.resize(image, shape, **keywords),
            lambda: cv2.resize(image, shape[::-1], interpolation=flag),
        )

    return f"resize by {scale:.2f}, {kernel}", draw


def warp_job(rng, image):
    kind = rng.choice(["affine", "perspective", "field"]).item()
    kernel, mode = rng.choice(list(FLAGS)).item(), rng.choice(list(BORDERS)).item()
    height, width = image.shape[:2]
    keywords = {"kernel": {"cubic": OPENCV_CUBIC}.get(kernel, kernel), "mode": mode}
    border = {"borderMode": BORDERS[mode]}

    def draw():
        middle = (width - 1) / 2, (height - 1) / 2
        xy = np.eye(3)
        xy[:2] = cv2.getRotationMatrix2D(middle, rng.uniform(-45, 45), rng.uniform(0.8, 1.25))
        if kind == "perspective":
            xy[2, :2] = rng.uniform(-0.2, 0.2, 2) / (width, height)
        matrix = xy[np.ix_([1, 0, 2], [1, 0, 2])]
        if kind == "field":
            y, x = at = np.indices((height, width), np.float32)
            amplitude, phase = rng.uniform(3, 20), rng.uniform(0, 6)
            at += amplitude * np.stack([np.sin(x / 47 + phase), np.cos(y / 39 + phase)])
            return Call(
                lambda: ik.sample(image, at, **keywords),
                lambda: cv2.remap(image, x, y, FLAGS[kernel], **border),
            )
        peer, given = (cv2.warpAffine, xy[:2]) if kind == "affine" else (cv2.warpPerspective, xy)
        flags = FLAGS[kernel] | cv2.WARP_INVERSE_MAP
        return Call(
            lambda: ik.warp(image, matrix, **keywords),
            lambda: peer(image, given, (width, height), flags=flags, **border),
        )

    return f"{kind}, {kernel}, {mode}", draw


def drawn_jobs(name, seed):
    """Each job's description, and a function that draws another call of it."""
    low, high, _ = SETS[name]
    for number in range(JOBS):
        rng = np.random.default_rng([seed, number])
        dtype, channels = rng.choice(["uint8", "uint16", "float32"]), rng.choice([1, 3, 4])
        sides = tuple(rng.integers(low, high + 1, 2).tolist())
        image = picture(sides + (channels,) * int(channels > 1), dtype)
        what, draw = (warp_job if number % 2 else resize_job)(rng, image)
        yield f"{dtype} {' x '.join(map(str, image.shape))}, {what}", draw


def check(what, call):
    """Our result must be the NumPy engine's to rounding, and the peer's picture."""
    result = call.ours()
    with ik.options(engine="numpy"):
        exact = call.ours()
    peer = call.peer()
    peer = np.reshape(peer() if callable(peer) else peer, result.shape)
    scale, rounding = (1, 1e-6) if result.dtype.kind == "f" else (np.iinfo(result.dtype).max, 1)
    if np.abs(result - exact.astype(float)).max() > rounding:
        raise SystemExit(f"the engines differ in: {what}")
    # A peer's nearest may lie half a step away, and it may place the image's edge elsewhere.
    limit = scale * (0.08 if "nearest" in what else 0.005) + rounding
    if (share := (np.abs(result - peer.astype(float)) > limit).mean()) > 0.02:
        raise SystemExit(f"the peer differs in {share:.1%} of: {what}")


def race(draw, count):
    """Each side's median time in ms, over calls that neither has seen. Each is first in turn."""
    times = {"ours": [], "peer": []}
    for number in range(count):
        call = draw()
        for side in sorted(times, reverse=number % 2):
            start = time.perf_counter()
            getattr(call, side)()
            times[side].append(time.perf_counter() - start)
    return [1e3 * statistics.median(side) for side in times.values()]


def warm_up():
    """Small jobs are compiled only in a process that has made many, as a data loader does."""
    for side in range(100, 140):
        ik.resize(np.zeros((side, 99), np.uint8), (50, 50))


def measure(name, seed):
    cv2.setNumThreads(1)
    rows = []
    with ik.options(workers=1):
        warm_up()
        for what, draw in drawn_jobs(name, seed):
            check(what, draw())
            rows.append([what, *race(draw, SETS[name][2])])
    return rows


def held_to_avx2(name, seed):
    command = [sys.executable, "-m", "benchmarks.drawn", name, f"--seed={seed}", "--json"]
    return json.loads(subprocess.check_output(command, env={**os.environ, **AVX2}))


def summary(rows):
    """The geometric mean of the ratios, their ninth decile, and how many jobs are won."""
    ratios = [ours / peer for _, ours, peer in rows]
    won = f"{sum(ratio < 1 for ratio in ratios)} of {len(ratios)}"
    return [f"{statistics.geometric_mean(ratios):.2f}", f"{np.quantile(ratios, 0.9):.2f}", won]


def worst(rows, count):
    ranked = sorted(rows, key=lambda row: row[2] / row[1])[:count]
    return [[*row, report.ratio(row[1] / row[2])] for row in ranked]


def run():
    own = report.instruction_set()
    results = {
        f"sides of 160 to 640, {own}": measure("small", PUBLISHED_SEED),
        f"sides of 800 to 2400, {own}": measure("large", PUBLISHED_SEED),
    }
    if own == "AVX-512":
        results["sides of 800 to 2400, AVX2"] = held_to_avx2("large", PUBLISHED_SEED)
    rows = [[name, *summary(jobs)] for name, jobs in results.items()]
    slowest = [[name, *row] for name, jobs in results.items() for row in worst(jobs, 3)]
    return "\n".join(
        [
            report.table(
                "Drawn jobs: our time over the peer's, one thread",
                ["jobs", "geometric mean", "nine in ten under", "won"],
                rows,
            ),
            report.table(
                "The worst of each set, milliseconds",
                ["set", "job", "interpkit", "peer", "ratio"],
                slowest,
            ),
            report.machine("numba", "opencv-python-headless", "cykooz.resizer"),
        ]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.drawn", description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--avx2", action="store_true", help="hold us and OpenCV to AVX2")
    parser.add_argument("--json", action="store_true", help="print the times alone")
    args = parser.parse_args()
    jobs = (held_to_avx2 if args.avx2 else measure)(args.set, args.seed)
    if args.json:
        print(json.dumps(jobs))
    else:
        print(report.table("Milliseconds", ["job", "ours", "peer", "ratio"], worst(jobs, JOBS)))
        print("geometric mean {}, nine in ten under {}, won {}".format(*summary(jobs)))
