"""Whether a job repays the compiled engine, whose first use may take seconds.

A large job always does. A small one does only if there are many, as in a data loader, so the first
few in a process run on NumPy. The rule counts calls and never looks at a clock or at the cache on
disk, so a script takes the same routes each time that it is run.
"""

from __future__ import annotations

from interpkit._base import tuning

_calls = 0


def values_in_chunks(values: int) -> int:
    """The size by which to judge each chunk of a call: the whole result's if large, otherwise 0.

    Chunks run in any order, so counting the small ones would let timing choose their engine.
    """
    return values if values >= tuning.COMPILED else 0


def is_settled(values: int) -> bool:
    """Whether `repays` will always give the answer that it gives now."""
    return _calls >= tuning.PATIENCE or not tuning.COMPILED_IF_MANY <= values < tuning.COMPILED


def repays(values: int, counts: bool = True) -> bool:
    """Whether to compile for a job of so many values. Unless it `counts`, it only asks."""
    global _calls
    if values < tuning.COMPILED_IF_MANY:
        return False
    if _calls >= tuning.PATIENCE:
        return True
    _calls += counts
    return values >= tuning.COMPILED
