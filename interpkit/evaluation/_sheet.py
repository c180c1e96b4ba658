"""A comparison as a picture: magnified crops, error maps and charts. It needs matplotlib."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from interpkit._base.checks import Array
from interpkit.evaluation import _metrics, _trips
from interpkit.evaluation._compare import Table
from interpkit.kernels import Kernel

_CROP = 48
_CHARTS = {
    "psnr": "Round trip, PSNR in dB\n(higher is better)",
    "aliasing": "Aliasing, share of contrast\n(lower is better)",
    "blur": "Blur, edge width in pixels\n(lower is better)",
    "ringing": "Ringing, share of the step\n(lower is better)",
}


def _most_detailed_crop(image: Array) -> tuple[slice, slice]:
    """The crop with the most edges."""
    from scipy.ndimage import uniform_filter

    grey = np.atleast_3d(image).mean(axis=2)
    edges = sum(np.abs(np.diff(grey, axis=a, prepend=grey.take([0], a))) for a in (0, 1))
    middle = np.unravel_index(uniform_filter(edges, _CROP, mode="constant").argmax(), grey.shape)
    top, left = (
        max(min(int(i) - _CROP // 2, n - _CROP), 0) for i, n in zip(middle, grey.shape, strict=True)
    )
    return slice(top, top + _CROP), slice(left, left + _CROP)


def draw(
    title: str,
    image: Array,
    kernels: Mapping[str, Kernel],
    table: Table,
    scale: float,
    repeats: int,
    data_range: float | None,
) -> Figure:
    """Draw the sheet for a grey or RGB image."""
    crop = _most_detailed_crop(image)
    peak = _metrics.span(image.dtype, data_range)
    black = (
        image.min() if data_range else np.iinfo(image.dtype).min if image.dtype.kind == "i" else 0
    )
    results = {"original": image[crop].astype(float)}
    for label, kernel in kernels.items():
        results[label] = (
            _trips.round_trip(image, scale, kernel=kernel, repeats=repeats).image[crop].copy()
        )
    errors = [
        np.atleast_3d(np.abs(pixels - results["original"])).mean(axis=2)
        for pixels in results.values()
    ]
    worst = max(float(np.percentile(errors[1:], 99.5)), 1e-6 * peak)

    figure = Figure(
        figsize=(max(1.8 * len(results), 11), 6.2 + 0.2 * len(kernels)), layout="constrained"
    )
    figure.suptitle(f"{title}: scaled by {scale:g} and back", parse_math=False)
    rows = figure.add_gridspec(2, height_ratios=[4, 2 + 0.2 * len(kernels)])
    top, bottom = (figure.add_subfigure(rows[i]) for i in (0, 1))
    panels = top.subplots(2, len(results), subplot_kw={"xticks": [], "yticks": []})
    for (above, below), (label, result), error in zip(
        panels.T, results.items(), errors, strict=True
    ):
        above.imshow(
            np.clip((result - black) / peak, 0, 1),
            cmap="gray",
            vmin=0,
            vmax=1,
            interpolation="nearest",
        )
        above.set_title(label, fontsize=10, parse_math=False)
        shown = below.imshow(error, cmap="magma", vmin=0, vmax=worst, interpolation="nearest")
    panels[1, 0].set_visible(False)
    top.colorbar(shown, ax=panels[1], label="absolute error", pad=0.01)

    for axes, (column, heading) in zip(
        bottom.subplots(1, len(_CHARTS), sharey=True), _CHARTS.items(), strict=True
    ):
        values = table[column]
        bars = axes.barh(range(len(table)), np.nan_to_num(values, posinf=0))
        axes.bar_label(
            bars, [f"{value:.3g}".replace("nan", "n/a") for value in values], padding=2, fontsize=8
        )
        axes.set_yticks(range(len(table)), table["kernel"], parse_math=False)
        axes.set_ylim(len(table) - 0.5, -0.5)
        axes.set_title(heading, fontsize=10)
        axes.margins(x=0.2)
    return figure
