"""How the presets differ from their libraries: in 8 bits, and at ties."""

import itertools

import cv2
import numpy as np
import torch
from PIL import Image
from skimage.data import camera

import interpkit as ik
from benchmarks import report
from interpkit import compat


def theirs(library, method, options, image, shape):
    if library == "pillow":
        return np.asarray(
            Image.fromarray(image).resize(shape[::-1], Image.Resampling[method.upper()])
        )
    if library == "opencv":
        return cv2.resize(image, shape[::-1], interpolation=getattr(cv2, f"INTER_{method.upper()}"))
    tensor = torch.from_numpy(image)[None, None]
    return torch.nn.functional.interpolate(tensor, shape, mode=method, **options)[0, 0].numpy()


def eight_bits():
    images = [camera(), np.random.default_rng(0).integers(0, 256, (512, 512), np.uint8)]
    presets = [
        *(("pillow", method, {}) for method in ("box", "bilinear", "bicubic", "lanczos")),
        *(("opencv", method, {}) for method in ("linear", "cubic", "lanczos4", "area")),
        *(("torch", m, o) for m in ("bilinear", "bicubic") for o in ({}, {"antialias": True})),
    ]
    rows = []
    for library, method, options in presets:
        row = [f"{library} {method}{', antialias' * bool(options)}"]
        for image in images:
            errors = np.concatenate(
                [
                    np.abs(
                        ik.resize(image, shape, **compat.preset(library, method, **options)).astype(
                            int
                        )
                        - theirs(library, method, options, image, shape)
                    ).ravel()
                    for shape in [(223, 301), (701, 777)]
                ]
            )
            row += [f"{np.mean(errors > 0):.1%}", str(errors.max())]
        rows.append(row)
    header = ["preset", "photograph: pixels", "levels", "noise: pixels", "levels"]
    return report.table(
        "uint8 results that differ from the library's, and the greatest difference", header, rows
    )


def ties():
    rows = []
    for library, method in [
        ("pillow", "nearest"),
        ("pillow", "box"),
        ("opencv", "nearest"),
        ("torch", "nearest"),
        ("torch", "nearest-exact"),
    ]:
        differing, wrong, total = [], 0, 0
        for n, m in itertools.product(range(1, 129), repeat=2):
            ramp = np.arange(n, dtype="f4")[None]
            ours = ik.resize(ramp, (1, m), **compat.preset(library, method))
            count = np.count_nonzero(
                np.abs(ours - theirs(library, method, {}, ramp, (1, m))) > 1e-3
            )
            differing += [f"{n} to {m}"] * bool(count)
            wrong, total = wrong + count, total + m
        rows.append(
            [
                f"{library} {method}",
                f"{len(differing) / 128**2:.1%}",
                f"{wrong / total:.3%}",
                differing[0] if differing else "none",
            ]
        )
    header = ["preset", "pairs of lengths", "outputs", "first case"]
    return report.table(
        "Ties that fall the other way, over all lengths from 1 to 128", header, rows
    )


def run():
    return "\n".join(
        [eight_bits(), ties(), report.machine("pillow", "opencv-python-headless", "torch")]
    )
