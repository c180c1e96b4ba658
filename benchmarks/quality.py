"""Every named kernel's scores, on a photograph and the test charts."""

from skimage.data import camera

import interpkit as ik
from benchmarks import report

COLUMNS = {
    "psnr": ("PSNR, dB", ".2f"),
    "ssim": ("SSIM", ".3f"),
    "turn_psnr": ("full turn, dB", ".1f"),
    "aliasing": ("aliasing", ".3f"),
    "blur": ("blur", ".2f"),
    "ringing": ("ringing", ".3f"),
}


def run():
    table = ik.evaluation.compare(camera(), ik.kernels.names())
    rows = [
        [row["kernel"], *(format(row[key], spec) for key, (_, spec) in COLUMNS.items())]
        for row in table
    ]
    header = ["kernel", *(title for title, _ in COLUMNS.values())]
    return report.table(
        "Higher is better in the first three columns, lower in the rest", header, rows
    )
