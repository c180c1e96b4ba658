"""Drop-in replacements for SciPy and scikit-image, and presets that match other libraries."""

from interpkit.compat import ndimage, transform
from interpkit.compat._presets import preset

__all__ = ["ndimage", "preset", "transform"]
