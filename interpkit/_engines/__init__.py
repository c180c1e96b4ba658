"""The engines: `routes` says which steps run a job, and each method has a folder of steps.

In a folder, ``numpy.py`` is the general form and ``small.py`` a form with few NumPy calls.
``compiled.py`` prepares the arguments of the machine code, whose source is in ``loop.py``.

Steps see every array as (batch..., resampled axes...). The batch is the carried axes, of which the
first is the channel axis. Only the order of the axes is fixed, not their strides.
"""
