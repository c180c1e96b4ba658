"""``ik.tensors`` against PyTorch's and JAX's own functions: time, and peak memory."""

import itertools
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import torch
from torch.nn import functional

import interpkit as ik
from benchmarks import report
from benchmarks.timing import peer_threads, race

KERNELS = {"linear": "linear", "cubic": ik.kernels.Keys(-0.75)}


def thetas(shape):
    """A new matrix for each image of a batch, in ``affine_grid``'s units."""
    ndim = len(shape) - 2
    return (
        torch.eye(ndim, ndim + 1) + 0.1 * torch.randn(shape[0], ndim, ndim + 1)
    ).requires_grad_()


def our_warp(batch, theta, kernel):
    half = torch.tensor(batch.shape[2:]) / 2
    linear = theta[..., :-1].flip(1, 2) * half[:, None] / half
    offset = theta[..., -1].flip(1) * half + (half - 0.5) - linear @ (half - 0.5)
    matrices = torch.cat([linear, offset[..., None]], 2)
    return ik.tensors.warp(batch, matrices, batch_axis=0, channel_axis=1, kernel=KERNELS[kernel])


def their_warp(batch, theta, kernel):
    grid = functional.affine_grid(theta, batch.shape, align_corners=False)
    return functional.grid_sample(batch, grid, f"bi{kernel}", align_corners=False)


def step(warp, batch, kernel):
    theta = thetas(batch.shape)
    torch.autograd.grad(warp(batch, theta, kernel).square().sum(), (batch, theta))


def warps():
    rows = []
    for shape, kernel in [
        ((16, 3, 128, 128), "linear"),
        ((16, 3, 128, 128), "cubic"),
        ((2, 1, 64, 64, 64), "linear"),
    ]:
        batch, theta = torch.rand(shape, requires_grad=True), thetas(shape)
        rivals = our_warp, their_warp
        if not torch.allclose(*(warp(batch, theta, kernel) for warp in rivals), atol=1e-3):
            raise SystemExit(f"the warps differ on {shape}, {kernel}")
        ours, theirs = race({w: partial(step, w, batch, kernel) for w in rivals}, 5).values()
        name = f"{'x'.join(map(str, shape))}, {kernel}"
        rows.append([name, ours, theirs, report.ratio(ours / theirs)])
    title = "A new matrix for each image: forward, and backward to both; two threads, milliseconds"
    return report.table(title, ["float32 batch", "interpkit", "``grid_sample``", "ratio"], rows)


def peak_in_volumes(warp, kernel):
    """How far one step raises the peak memory of a new process."""
    step(warp, torch.rand(1, 1, 8, 8, 8, requires_grad=True), kernel)
    volume = torch.rand(1, 1, 128, 128, 128, requires_grad=True)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    step(warp, volume, kernel)
    growth = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return growth * (1 if sys.platform == "darwin" else 1024) / volume.nbytes


def memory():
    jobs = {
        "``grid_sample``, linear": (their_warp, "linear"),
        "interpkit, linear": (our_warp, "linear"),
        "interpkit, cubic": (our_warp, "cubic"),
    }
    # A process that is started from this one would inherit its peak.
    context = multiprocessing.get_context("forkserver")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        rows = [[name, pool.submit(peak_in_volumes, *job).result()] for name, job in jobs.items()]
    title = "Peak memory of the same step on a 128x128x128 float32 volume"
    return report.table(title, ["warp", "in copies of the volume"], rows)


def resize_row(batch, side, kernel):
    import jax

    def ours(images, shape=(side, side)):
        return ik.tensors.resize(images, shape, axes=(2, 3), kernel=kernel, mode="renormalize")

    # Its cubic is ours only with antialiasing, and its linear is quicker without.
    antialias = kernel == "cubic" or side < batch.shape[2]
    array, jitted = jax.numpy.array(batch.numpy()), jax.jit(ours)
    in_jax = jax.jit(lambda x: jax.image.resize(x, (*x.shape[:2], side, side), kernel))
    calls = [
        lambda: ours(batch),
        lambda: functional.interpolate(
            batch, (side, side), mode=f"bi{kernel}", antialias=antialias
        ),
        lambda: jitted(array).block_until_ready(),
        lambda: in_jax(array).block_until_ready(),
    ]
    if not all(np.allclose(call(), calls[0](), rtol=0, atol=1e-4) for call in calls):
        raise SystemExit(f"the resizes differ on {side}, {kernel}")
    # Each of these shapes is new, and they have nearly the same number of pixels.
    shapes = ((side + i, side - i + j) for i in itertools.count(1) for j in range(-6, 7))
    calls.append(lambda: ours(batch, next(shapes)))
    same, peer, compiled, jax_peer, changing = race(dict(enumerate(calls)), 5).values()
    ratios = report.ratio(same / peer), report.ratio(compiled / jax_peer)
    return [f"to {side}x{side}, {kernel}", same, changing, ratios[0], compiled, ratios[1]]


def resizes():
    batch = torch.rand(16, 3, 400, 400)
    rows = [resize_row(batch, *job) for job in itertools.product((224, 640), ("linear", "cubic"))]
    header = [
        "resize",
        "in PyTorch",
        "to a new size",
        "over ``interpolate``",
        "in JAX",
        "over ``image.resize``",
    ]
    return report.table("A 16x3x400x400 float32 batch, two threads, milliseconds", header, rows)


def run():
    torch.manual_seed(0)
    with peer_threads(2):
        return "\n".join([warps(), memory(), resizes(), report.machine("torch", "jax")])
