"""The engines. Each turns a `step.Job` into steps, or says why it cannot.

They see every array as (batch..., resampled axes...). The batch is the carried axes, of which the
first is the channel axis. Only the order of the axes is fixed, not their strides.
"""
