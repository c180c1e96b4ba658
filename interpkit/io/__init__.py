"""Image files, read as a viewer shows them and written without silent loss.

The formats are PNG, JPEG, BMP, TIFF, WebP, GIF, PPM/PGM and NumPy's ``.npy``.
"""

from interpkit.io._files import read, write
from interpkit.io._picture import LossWarning, Picture

__all__ = ["LossWarning", "Picture", "read", "write"]
