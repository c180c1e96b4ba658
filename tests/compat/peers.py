"""Running a drop-in beside its original."""

import inspect
import warnings

import numpy as np
import pytest


def outcome(function, *args, **keywords):
    """The result or the exception, and the warnings meant for the user."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # Older SciPys say this of every 1-D matrix.
        warnings.filterwarnings("ignore", ".* has changed in SciPy 0.18")
        try:
            result = function(*args, **keywords)
        except Exception as error:
            result = error
    return result, [w.category for w in caught if w.category is UserWarning]


def assert_same(ours, theirs, *args, tolerance, span=1, **keywords):
    """Both raise the same kind of error, or agree to `tolerance` times the data's range.

    The range is the output's, or `span` if more: errors grow with the samples, which may cancel.
    """
    (mine, my_warnings), (truth, their_warnings) = (
        outcome(f, *args, **keywords) for f in (ours, theirs)
    )
    if isinstance(truth, Exception):
        assert isinstance(mine, type(truth)), (mine, truth)
        return
    if isinstance(mine, Exception):
        raise mine
    assert (mine.shape, mine.dtype, my_warnings) == (truth.shape, truth.dtype, their_warnings)
    error = np.abs(mine.astype(complex) - truth)
    peak = max(np.abs(truth.astype(complex)).max(initial=1), span)
    if truth.dtype.kind in "iu" and keywords.get("order") != 0:
        # The peer's own rounding noise decides a result that is exactly half way.
        assert error.max(initial=0) <= 1 + tolerance * peak
    else:
        eps = np.finfo(truth.dtype).eps if truth.dtype.kind in "fc" else 0
        assert error.max(initial=0) <= max(tolerance, 16 * eps) * peak


def same_signatures(ours, theirs):
    """A test that every public function takes the original's arguments."""

    def shape(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    @pytest.mark.parametrize("name", ours.__all__)
    def test(name):
        assert shape(getattr(ours, name)) == shape(getattr(theirs, name))

    return test
