"""Arrays under dask's ``array.query-planning``, which are expressions and not task graphs."""

from __future__ import annotations

from typing import Any

from dask.array.core import Array as GraphArray
from dask.core import flatten


def is_expression(array: Any) -> bool:
    """Whether a dask array is an expression, whose keys are not known until it is optimised."""
    return not isinstance(array, GraphArray)


def to_graph(array: Any) -> Any:
    """Optimise an expression, and return it as an array with a fixed graph and fixed keys."""
    array = array.optimize()
    return GraphArray(dict(array.__dask_graph__()), array.name, array.chunks, meta=array._meta)


def from_graph(array: Any) -> Any:
    """Wrap an array with a fixed graph as an expression, so that it mixes with the user's."""
    # Dask has no public way to do this yet.
    from dask._collections import new_collection
    from dask.array._array_expr._io import FromGraph

    keys = list(flatten(array.__dask_keys__()))
    # The name is already a digest of the graph, so dask need not hash every task again.
    expression = FromGraph(
        dict(array.dask), array._meta, array.chunks, keys, "interpkit", _determ_token=array.name
    )
    return new_collection(expression)
