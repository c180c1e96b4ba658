"""The source of the machine code. Importing any of it imports Numba."""
