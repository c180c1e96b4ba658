"""Adjoints against their plans."""

import numpy as np

import interpkit as ik
from benchmarks import report
from benchmarks.everyday_jobs import FRAME, VIEW, flow, volume
from benchmarks.jobs import picture
from benchmarks.timing import race, using


def adjoints():
    grey, rgb = picture(FRAME, "float32"), picture((*FRAME, 3), "float32")
    small, scan = grey[:500, :700].copy(), volume((96, 128, 128), "float32")
    turn = np.eye(4)[:3] + 0.1 * np.sin(np.arange(12)).reshape(3, 4)
    calls = {
        "RGB shrunk, lanczos3": (rgb, ik.rescale, (0.4, 0.4), {"kernel": "lanczos3"}),
        "enlarged, cubic": (grey, ik.rescale, 1.7, {}),
        "volume enlarged, linear": (scan, ik.rescale, 1.5, {"kernel": "linear"}),
        "rotated, linear": (grey, ik.rotate, 17, {"kernel": "linear"}),
        "rotated, cubic": (grey, ik.rotate, 17, {}),
        "RGB rotated, cubic": (rgb, ik.rotate, 17, {}),
        "rotated, spline3": (grey, ik.rotate, 17, {"kernel": "spline3"}),
        "``sample``, cubic": (grey, ik.sample, sum(flow(FRAME)), {}),
        "volume turned, linear": (scan, ik.warp, turn, {"kernel": "linear"}),
        "perspective, antialiased": (grey, ik.warp, VIEW, {"antialias": True}),
        "the same, RGB": (rgb, ik.warp, VIEW, {"antialias": True}),
        "the same, small, spline3": (
            small,
            ik.warp,
            VIEW,
            {"antialias": True, "kernel": "spline3"},
        ),
        "rotated, small, exact areas": (small, ik.rotate, 17, {"kernel": "area"}),
    }
    rows = []
    for name, (image, function, argument, keywords) in calls.items():
        plan = ik.plan(function, image, argument, **keywords)
        values = plan(image)
        products = [
            (a * b).sum(dtype=float) for a, b in [(values, values), (image, plan.adjoint(values))]
        ]
        if not np.isclose(*products, rtol=1e-5):
            raise SystemExit(f"the adjoint is wrong for: {name}")
        both = {
            "plan": lambda p=plan, x=image: p(x),
            "adjoint": lambda p=plan, y=values: p.adjoint(y),
        }
        times = race({key: using(call, "auto") for key, call in both.items()}, 4)
        rows.append([name, times["plan"], times["adjoint"], times["adjoint"] / times["plan"]])
    header = ["plan", "forward", "adjoint", "ratio"]
    return report.table("Adjoints in float32 with ``fast``, one thread, milliseconds", header, rows)


def run():
    return "\n".join([adjoints(), report.machine("numba")])
