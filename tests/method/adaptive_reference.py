"""Edge-adaptive enlargement, written plainly: no symmetry, no tiles, and every model everywhere."""

import functools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tests import reference

TAPS = np.array([(y, x) for y in range(-2, 3) for x in range(-2, 3) if abs(y) + abs(x) < 4])


def distortions():
    yield lambda p: p
    for angle in np.arange(12) * np.pi / 12:
        across, along = [math.sin(angle), math.cos(angle)], [math.cos(angle), -math.sin(angle)]
        turn = np.array([across, along]).T
        yield lambda p, turn=turn: p @ turn * [1, 0.3]
        for d in (0, 0.7, -0.7, 1.4, -1.4):
            yield (
                lambda p, turn=turn, d=d: (
                    p @ turn * [1, 2] + 12 * np.tanh((p @ turn - d) / 0.35) * [1, 0]
                )
            )


@functools.cache
def models(s):
    c = (np.arange(9 * s) + 0.5) / s - 4.5
    fine, block = (
        np.array([(y, x) for y in c for x in c if max(abs(y), abs(x)) < r]) for r in (4, 1.5)
    )
    blur = reference.cubic(0, 0.5)(fine - TAPS[:, None]).prod(axis=2)
    blur /= blur.sum(axis=1, keepdims=True)
    found = []
    for f in distortions():

        def k(p, q, f=f):
            dy, dx = map(np.subtract.outer, f(p).T, f(q).T)
            return -((dy**2 + dx**2 + 0.15**2) ** 0.625)

        for among, towards, prior in [
            (blur @ k(fine, fine) @ blur.T, k(block, fine) @ blur.T, 1),
            (k(TAPS, TAPS), k(block, TAPS), 0.02),
        ]:
            spread = np.diag(among).mean() - among.mean()
            m = np.pad(among / spread + 0.001 * np.eye(21), (0, 1), constant_values=1)
            m[21, 21] = 0
            inverse = np.linalg.inv(m)
            predictor = np.c_[towards / spread, np.ones(len(block))] @ inverse[:, :21]
            found.append(
                (inverse[:21, :21], predictor, np.log(prior) - np.linalg.slogdet(m)[1] / 2)
            )
    return [np.array(part) for part in zip(*found, strict=True)]


def enlarge(image, scale, mode="symmetric", dtype=float):
    """`image` is [row, column] or [row, column, channel]."""
    scales = np.broadcast_to(scale, 2)
    s = int(np.clip(np.ceil(scales.max()), 2, 4))
    forms, predictors, evidence = (part.astype(dtype) for part in models(s))
    height, width, channels = np.atleast_3d(image).shape
    padded = np.atleast_3d(image).astype(dtype)
    for axis, n in enumerate((height, width)):
        outside = "edge" if mode == "renormalize" else mode
        rows = [reference.row(i, n, "nearest", outside).argmax() for i in range(-3, n + 3)]
        padded = np.insert(padded, n, 0, axis).take(rows, axis)
    windows = sliding_window_view(padded, (5, 5), (0, 1))[..., *(TAPS.T + 2)].reshape(
        -1, channels, 21
    )
    blocks = np.empty((len(windows), channels, 9 * s * s), dtype)
    for i in range(0, len(windows), 1000):
        mean = windows[i : i + 1000].mean(axis=2, keepdims=True)
        size = np.abs(windows[i : i + 1000] - mean).max(axis=(1, 2), keepdims=True)
        z = (windows[i : i + 1000] - mean) / np.where(size == 0, 1, size)
        q = (z.transpose(0, 2, 1) @ z).reshape(len(z), -1) @ forms.reshape(len(forms), -1).T
        score = evidence / 2 - 5 * np.log(np.maximum(q, 1e-20))
        w = np.exp(score - score.max(axis=1, keepdims=True))
        mixed = w / w.sum(axis=1, keepdims=True) @ predictors.reshape(len(forms), -1)
        blocks[i : i + 1000] = mean + size * np.einsum(
            "pot,pct->pco", mixed.reshape(len(z), -1, 21), z
        )
    blocks = blocks.reshape(height + 2, width + 2, channels, 3, s, 3, s)
    fine = sum(
        blocks[2 - y : 2 - y + height, 2 - x : 2 - x + width, :, y, :, x]
        for y in range(3)
        for x in range(3)
    )
    fine = (fine / 9).transpose(0, 3, 1, 4, 2).reshape(s * height, s * width, *np.shape(image)[2:])
    shape = tuple(math.floor(n * one + 0.5) for n, one in zip((height, width), scales, strict=True))
    if shape == fine.shape[:2]:
        return fine
    return reference.resize(fine, shape, "lanczos3", mode, antialias=False)
