"""The ``separable`` method, for maps that treat each axis alone: a tap table for each axis."""
