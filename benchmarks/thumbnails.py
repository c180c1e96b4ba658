"""The command line against vipsthumbnail, on a folder of camera JPEGs."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image

import interpkit as ik
from benchmarks import report
from benchmarks.timing import race


def photographs(folder):
    """Twelve 12-megapixel files, with grain so that they are as large as a camera's."""
    scene = ik.resize(skimage.data.coffee(), (3000, 4000)).astype(np.int16)
    for number in range(12):
        grain = np.random.default_rng(number).integers(-8, 9, (3000, 4000, 1), np.int16)
        Image.fromarray(np.clip(scene + grain, 0, 255).astype("u1")).save(
            folder / f"{number}.jpg", quality=92
        )
    return sorted(map(str, folder.glob("*.jpg")))


def run():
    if not shutil.which("vipsthumbnail"):
        raise SystemExit("this benchmark needs vipsthumbnail, of libvips")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = photographs(folder)
        ours = [sys.executable, "-m", "interpkit", "resize", *files, "--fit", "256x256", "-o"]
        commands = {
            "interpkit": [*ours, f"{folder}/quick/"],
            "interpkit ``--exact``": [*ours, f"{folder}/exact/", "--exact"],
            "vipsthumbnail": ["vipsthumbnail", *files, "-s", "256", "-o", "v%s.jpg[Q=95]"],
        }
        # As in an installed package, Python's own bytecode is cached.
        variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": name}
        start = partial(subprocess.run, check=True, env=variables)
        times = race({label: partial(start, command) for label, command in commands.items()}, 5)
        thumbnails = [
            ik.io.read(folder / image).pixels for image in ("quick/0.jpg", "exact/0.jpg", "v0.jpg")
        ]
    scores = [ik.evaluation.psnr(thumbnails[1], image) for image in thumbnails]
    if min(scores) < 30:
        raise SystemExit(f"the thumbnails differ: {scores}")
    rows = [
        [label, time, f"{time / times['vipsthumbnail']:.2f}", f"{score:.0f}"]
        for (label, time), score in zip(times.items(), scores, strict=True)
    ]
    header = ["command", "ms", "ratio", "dB against ``--exact``"]
    title = "Twelve 12-megapixel JPEGs to 256 pixels, whole processes on the same cores"
    version = subprocess.check_output(["vips", "--version"], text=True).strip()
    return "\n".join([report.table(title, header, rows), f"{version}.", report.machine("pillow")])
