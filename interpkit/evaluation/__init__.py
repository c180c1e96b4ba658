"""Measuring the quality of kernels."""

from interpkit.evaluation._artefacts import aliasing, blur, ringing
from interpkit.evaluation._compare import Table, compare
from interpkit.evaluation._metrics import mae, mse, psnr, ssim
from interpkit.evaluation._trips import Trip, full_turn, round_trip

__all__ = [
    "Table",
    "Trip",
    "aliasing",
    "blur",
    "compare",
    "full_turn",
    "mae",
    "mse",
    "psnr",
    "ringing",
    "round_trip",
    "ssim",
]
