"""`adaptive.predict` as machine code, in a quarter of its multiplications and with none left out.

Flipping the neighbourhood up or sideways only renumbers the taps, the models and the outputs. So
each of those can be recombined into parts that are even or odd under the two flips. Parities must
then multiply out, which leaves three quarters of the filters zero: four small matrices remain.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.scratch import aligned
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.sizes import LANES, MODELS, ROWS
from interpkit._method import adaptive
from interpkit._method.adaptive import PAIRS, TAPS

_TAPS = TAPS.shape[1]
_PREDICT = Loop("enlarge.loop", "rows")


def _parities(vertical: Any, horizontal: Any) -> tuple[Array, Array]:
    """An orthonormal basis, sorted by its parity under two renumberings, and those parities."""
    one = np.eye(len(vertical))
    firsts = np.flatnonzero(
        np.minimum.reduce([vertical, horizontal, np.take(vertical, horizontal)])
        >= np.arange(len(one))
    )
    rows: list[Array] = []
    kinds: list[int] = []
    for kind, (a, b) in enumerate([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
        parts = (
            one + a * one[vertical] + b * one[horizontal] + a * b * one[vertical][:, horizontal]
        )[firsts]
        rows += [part / np.linalg.norm(part) for part in parts if part.any()]
        kinds += [kind] * (len(rows) - len(kinds))
    return np.array(rows), np.array(kinds)


class _Tables(NamedTuple):
    """Sparse changes of basis, block-diagonal matrices, and where products are found."""

    to_taps: Any
    pairs: Array
    likelihoods: Any
    from_models: Any
    to_models: Any
    mixtures: Any
    places: Array
    from_outputs: Any


@cache
def _tables(factor: int, dtype: np.dtype[Any]) -> tuple[_Tables, int]:
    """The tables, and the number of vectors in a mixture of the predictors."""

    def sparse(matrix: Array) -> tuple[Array, Array]:
        columns = np.argsort(matrix == 0, axis=1, kind="stable")[:, :4]
        return columns.ravel() * LANES, np.take_along_axis(matrix, columns, 1).astype(dtype).ravel()

    def blocks(matrix: Array, rows: Array, columns: Array) -> tuple[tuple[Array, Array], Array]:
        """Each `ROWS` rows' first column, width and values; and where each row's sum goes."""
        spans: list[tuple[int, int, int]] = []
        values: list[Array] = []
        places = np.empty(len(rows), np.intp)
        for kind in range(4):
            these, those = np.flatnonzero(rows == kind), np.flatnonzero(columns == kind)
            places[these] = ROWS * len(spans) + np.arange(len(these))
            part = np.pad(matrix[np.ix_(these, those)], ((0, -len(these) % ROWS), (0, 0)))
            for group in part.reshape(-1, ROWS, len(those)):
                spans.append((those[0] * LANES, len(those), sum(map(len, values))))
                values.append(group.T.ravel())
        return (np.ravel(spans).astype(np.int64), np.concatenate(values).astype(dtype)), places

    forms, predictors, outputs = adaptive.filters(factor)
    flips = (False, -1, 1), (False, 1, -1)
    taps, of_taps = _parities(*(adaptive.moved_points(TAPS, flip) for flip in flips))
    fine, of_fine = _parities(*(adaptive.moved_points(outputs, flip) for flip in flips))
    models, of_models = _parities(*map(adaptive.moved_models, flips))

    of_pairs = of_taps[PAIRS[0]] ^ of_taps[PAIRS[1]]
    order = np.argsort(of_pairs, kind="stable")
    weights = models @ adaptive.on_pairs(taps @ forms @ taps.T)[:, order]
    likelihoods, found = blocks(weights, of_models, of_pairs[order])
    spread = np.zeros((MODELS, found.max() + 1))
    spread[:, found] = models.T
    weights = (fine @ predictors @ taps.T).reshape(MODELS, -1).T @ models.T
    mixtures, places = blocks(weights, (of_fine[:, None] ^ of_taps).ravel(), of_models)
    pairs = np.transpose(PAIRS)[order].ravel() * LANES
    return _Tables(
        sparse(taps), pairs, likelihoods, sparse(spread), sparse(models), mixtures,
        places * LANES, sparse(fine.T),
    ), len(mixtures[0]) // 3 * ROWS  # fmt: skip


def predict(block: Array, factor: int, sums: Array) -> None:
    """`adaptive.predict`."""
    tables, mixed = _tables(factor, block.dtype)
    memory = aligned((512 + len(block) * (_TAPS + 1) + mixed) * LANES, block.dtype)
    shape = len(block), block.shape[1] - 4, block.shape[2] - 4
    _PREDICT(block.ravel(), sums.ravel(), shape, factor, tuple(tables), memory)
