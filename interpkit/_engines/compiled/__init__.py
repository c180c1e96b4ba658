"""The compiled engine. Importing any module of this package imports Numba.

`simd` is a small notation for vector code. Each ``*_loops`` module holds the machine code of
one kind of job, and its sibling prepares the arrays and says what it cannot take.
"""
