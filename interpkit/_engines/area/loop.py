"""The area that a quadrilateral covers of each pixel."""

from __future__ import annotations

from interpkit._base.checks import Array
from interpkit._engines.area.arguments import Cells


def cover(corners: Array, cells: Cells) -> None:
    """Add each side's share of the quadrilaterals [axis, corner, point] to the cells' areas."""
    rows, columns, total = cells.row_edges, cells.column_edges, cells.areas
    for point in range(corners.shape[2]):
        for side in range(4):
            y0, x0 = corners[0, side - 1, point], corners[1, side - 1, point]
            y1, x1 = corners[0, side, point], corners[1, side, point]
            top, bottom = min(y0, y1), max(y0, y1)
            for row in range(len(rows) - 1):
                above, below = max(rows[row, point], top), min(rows[row + 1, point], bottom)
                if above >= below:
                    continue
                start = x0 + (above - y0) / (y1 - y0) * (x1 - x0)
                end = x0 + (below - y0) / (y1 - y0) * (x1 - x0)
                height = below - above if y1 > y0 else above - below
                for column in range(len(columns) - 1):
                    left = columns[column, point]
                    width = columns[column + 1, point] - left
                    low, high = min(start, end) - left, max(start, end) - left
                    if high <= 0:
                        break
                    mean = a = min(max(low, 0.0), width)
                    if low < width and high > low:
                        b = min(high, width)
                        mean = ((b - a) * (a + b) / 2 + width * (high - b)) / (high - low)
                    total[row, column, point] += mean * height
