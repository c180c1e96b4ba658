"""The ``adaptive`` method of `interpkit.enlarge`."""
