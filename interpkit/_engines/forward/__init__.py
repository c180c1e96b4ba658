"""The ``scanlines`` method of `interpkit.resample_forward`."""
