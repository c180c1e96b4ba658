"""Warning at the user's own line, however deep in the package the cause is found."""

from __future__ import annotations

import sys
import warnings


class MistakeWarning(UserWarning):
    """A call looks mistaken. It is carried out as written, and the message says what to pass.

    A call that names its ``axes`` is never doubted. Or filter the category:

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", ik.MistakeWarning)
    ...     ik.rescale(np.zeros((3, 40, 60)), 0.5).shape
    (2, 20, 30)
    """


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("interpkit."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
