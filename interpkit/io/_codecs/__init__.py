"""One module for each format but TIFF, with ``read(stream, reading)`` and ``write``."""
