"""The ``derivatives`` method: `interpkit.sample` with ``derivative``."""
