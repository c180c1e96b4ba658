"""Timing rivals fairly on a machine whose speed wanders."""

import time
from contextlib import contextmanager

import numpy as np
from threadpoolctl import threadpool_limits

import interpkit as ik
from interpkit._base import cache


def timed(function):
    start = time.perf_counter()
    function()
    return (time.perf_counter() - start) * 1e3


def race(rivals, rounds=15):
    """Each rival's best time in ms. They take turns, so that a slow spell hits them all."""
    best = {name: timed(function) for name, function in rivals.items()}
    for turn in range(rounds):
        for name, function in rivals.items():
            if best[name] < 150 or turn % 5 == 0:
                repeats = min(max(int(30 / best[name]), 1), 50)
                best[name] = min(best[name], *(timed(function) for _ in range(repeats)))
    return best


def copying(image, result):
    """Reading the input and writing a new output: the least that most jobs must do."""
    bits = image.reshape(-1).view(np.uint8)

    def copy():
        out = np.empty(result.nbytes, np.uint8)
        shared = min(len(out), len(bits))
        out[:shared], out[shared:] = bits[:shared], 0
        return bits[shared:].max(initial=0)

    return copy


def using(function, engine, workers=1, cold=False):
    """One of our calls with its options; `cold` makes it build its tap tables every time."""

    def run():
        if cold:
            cache.clear()
        with ik.options(engine=engine, workers=workers):
            return function()

    return run


@contextmanager
def peer_threads(count):
    # Imported here, so that a cluster's workers do not load them.
    import cv2
    import torch

    cv2.setNumThreads(count)
    torch.set_num_threads(count)
    with threadpool_limits(count, "blas"):
        yield
