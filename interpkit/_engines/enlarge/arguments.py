"""What the loop of `interpkit.enlarge` is given.

The loop keeps a vector of 16 pixels for each tap, product, model and output. An *offset* below
counts elements, so it is 16 times the number of such a vector.
"""

from __future__ import annotations

from typing import NamedTuple

from interpkit._base.checks import Array

#: The number of models in `adaptive.filters`.
MODELS = 146
#: The rows of a `BlockDiagonal` that are summed at once, to hide the latency of a multiply-add.
ROWS = 8
#: The vectors in each of the two areas of scratch that the loop's stages use by turns.
AREA = 256


class Sparse(NamedTuple):
    """A matrix with four entries in each row, of which some may be zero."""

    #: Each is indexed [row, entry], flat.
    column_offsets: Array
    values: Array


class BlockDiagonal(NamedTuple):
    """A block-diagonal matrix, cut into groups of `ROWS` rows."""

    #: For each group: its first column's offset, its width, and its start in `values`.
    spans: Array
    #: Indexed [group, column, row], flat.
    values: Array


class Tables(NamedTuple):
    """The models in the bases of even and odd parts, in the order in which the loop uses them."""

    #: Takes the taps into their basis.
    to_taps: Sparse
    #: The offsets [pair, 2] of the taps whose products make up a likelihood, flat.
    pairs: Array
    #: Turns those products into the models' quadratic forms.
    likelihoods: BlockDiagonal
    #: Takes the forms out of the models' basis, and the models' weights back into it.
    from_models: Sparse
    to_models: Sparse
    #: Turns the models' weights into one blended predictor.
    mixtures: BlockDiagonal
    #: The offset of each coefficient [output, tap] of that predictor, flat.
    predictor_offsets: Array
    #: Takes the predictions out of the outputs' basis.
    from_outputs: Sparse


class Block(NamedTuple):
    """The arguments of `adaptive.predict`, with the arrays flat."""

    samples: Array
    sums: Array
    channels: int
    #: The size of `samples` without its margin of 2.
    height: int
    width: int
    factor: int
