"""``interpkit kernels``."""

from __future__ import annotations

from argparse import Namespace

from interpkit import kernels


def run(args: Namespace) -> int:
    """List the kernels."""
    for name, entry in kernels._NAMED.items():
        print(f"{name:10}{entry.summary}")
    print("\nbilinear, bicubic and lanczos stand for linear, cubic and lanczos3.")
    print("Parameters follow a colon: --kernel cubic:a=-0.75, --kernel mitchell:b=0,c=0.6")
    return 0
