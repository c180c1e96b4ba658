"""A pytest plugin that puts our functions in SciPy's place, for running SciPy's own tests."""

import scipy.ndimage

from interpkit.compat import ndimage


def pytest_configure(config):
    """Swap only when loaded as a plugin: doctest collection imports this file too."""
    for name in ndimage.__all__:
        ours = getattr(ndimage, name)
        try:
            from scipy._lib._array_api import xp_capabilities_table as table
        except ImportError:
            pass
        else:
            # SciPy's tests look each function up here, to learn which array libraries it takes.
            table[ours] = table[getattr(scipy.ndimage, name)]
        setattr(scipy.ndimage, name, ours)

    # No result can come from SciPy's own resampler.
    scipy.ndimage._interpolation._nd_image = None
