"""Resampling kernels: immutable objects that act like ufuncs.

A sample at index ``i`` has the weight ``k(i - x)`` in the output whose source is ``x``.
The weights of each output are then normalised to sum to 1.
"""

from __future__ import annotations

from interpkit._base import checks
from interpkit._base.publish import publish
from interpkit.kernels import _bsplines, _cubics, _lanczos, _magic, _omoms, _pixels
from interpkit.kernels._bsplines import BSpline, Spline
from interpkit.kernels._cubics import Keys, MitchellNetravali
from interpkit.kernels._custom import Custom
from interpkit.kernels._kernel import Kernel, Named
from interpkit.kernels._lanczos import Lanczos

__all__ = [
    "BSpline",
    "Custom",
    "Kernel",
    "Keys",
    "Lanczos",
    "MitchellNetravali",
    "Spline",
    "get",
    "names",
]


_FAMILIES = _pixels, _cubics, _lanczos, _bsplines, _omoms, _magic
# The simplest come first.
_FIRST = "nearest", "hold", "area", "box", "linear", "cubic", "mitchell", "bspline"
_FOUND: dict[str, Named] = {one.name: one for family in _FAMILIES for one in family.NAMED}
_NAMED = {name: _FOUND[name] for name in (*_FIRST, *_FOUND)}
_ALIASES = {"bilinear": "linear", "bicubic": "cubic", "lanczos": "lanczos3"}


def names() -> tuple[str, ...]:
    """List the named kernels, without the aliases ``bilinear``, ``bicubic`` and ``lanczos``.

    Returns
    -------
    tuple of str
        Names that `get` and every ``kernel=`` argument accept.

    Examples
    --------
    >>> ik.kernels.names()[:3]
    ('nearest', 'hold', 'area')
    """
    return tuple(_NAMED)


def get(name: str | Kernel) -> Kernel:
    """Resolve a kernel's name.

    Parameters
    ----------
    name : str or Kernel
        One of `names`, or an alias. A kernel is returned as it is.

    Returns
    -------
    Kernel
        The kernel.

    Examples
    --------
    >>> ik.kernels.get("bicubic")
    Keys(a=-0.5)
    """
    if isinstance(name, Kernel):
        return name
    known = checks.choice("kernel", name, [*_NAMED, *_ALIASES], " (a Kernel object works too)")
    return _NAMED[_ALIASES.get(known, known)].kernel


publish(globals())
