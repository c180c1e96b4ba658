"""The ``overlaps`` method: the exact overlap of each output's quadrilateral with the pixels."""
