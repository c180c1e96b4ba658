"""The engines: they turn taps and samples into output tiles.

They see every array as (lanes..., resampled axes...). The lanes are the carried axes, of
which the first is the channel axis. Only the order of the axes is fixed, not their strides.
"""
