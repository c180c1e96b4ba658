"""The ``points`` method, for any map: taps at each output's own coordinates."""
