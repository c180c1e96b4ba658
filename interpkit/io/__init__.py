"""Image files, read as a viewer shows them and written without silent loss.

The formats are PNG, JPEG, JPEG XL, AVIF, BMP, TIFF, WebP, GIF, PPM/PGM, PFM and NumPy's ``.npy``;
TGA, JPEG 2000, ICO, QOI, SGI, PCX and DDS, through imageio; and FITS, if astropy is installed.
"""

from interpkit.io._files import read, write
from interpkit.io._meaning import Ground, Meaning
from interpkit.io._picture import LossWarning, Picture

__all__ = ["Ground", "LossWarning", "Meaning", "Picture", "read", "write"]
