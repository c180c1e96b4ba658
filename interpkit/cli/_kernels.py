"""``interpkit kernels``."""

from __future__ import annotations

from argparse import Namespace

from interpkit import kernels

_GOOD_FOR = {
    "nearest": "pixel art and label maps; copies values, and aliases",
    "hold": "matching 'nearest' in OpenCV and PyTorch; shifts by half a pixel",
    "area": "binning and photometry; exact overlaps, no ringing",
    "box": "matching Pillow's BOX",
    "linear": "quick, and never overshoots; soft",
    "cubic": "the default: sharp, with little ringing (a=-0.5)",
    "mitchell": "enlarging graphics; softer than cubic, less ringing (b=0.333, c=0.333)",
    "bspline": "smoothing noisy data; never overshoots, blurs most (order=3)",
    "lanczos2": "much like cubic",
    "lanczos3": "shrinking photographs; sharp, little aliasing, some ringing (n=3)",
    "lanczos4": "sharper still, with more ringing",
    "lanczos5": "band-limited data; rings furthest",
    "spline2": "close to spline3, with fewer taps",
    "spline3": "measured data and repeated warps; SciPy's order 3 (order=3)",
    "spline4": "between spline3 and spline5",
    "spline5": "the most accurate on smooth data; rings at edges",
}


def run(args: Namespace) -> int:
    """List the kernels."""
    for name in kernels.names():
        print(f"{name:10}{_GOOD_FOR[name]}")
    print("\nbilinear, bicubic and lanczos stand for linear, cubic and lanczos3.")
    print("Parameters follow a colon: --kernel cubic:a=-0.75, --kernel mitchell:b=0,c=0.6")
    return 0
