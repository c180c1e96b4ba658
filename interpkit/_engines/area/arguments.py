"""What the loop of exact areas is given."""

from __future__ import annotations

from typing import NamedTuple

from interpkit._base.checks import Array


class Cells(NamedTuple):
    """The window of pixels under each quadrilateral."""

    #: Where its rows and its columns begin and end, indexed [edge, point].
    row_edges: Array
    column_edges: Array
    #: The signed areas [row, column, point], which start at zero.
    areas: Array
