"""Passing arguments to compiled loops.

A loop takes one pointer, to its arguments laid out as 8-byte words. So running one that is on disk
needs only LLVM's loader, and not Numba, whose import takes longer than most jobs. Each argument
also has a *signature*, a string or a tuple of them, from which `compiler` knows how to read it.
"""

from __future__ import annotations

import struct
from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array

_DOUBLE, _INTEGER, _PAIR = (struct.Struct(fields).pack for fields in ("d", "q", "qq"))
#: The signature of each packed tuple, by the short name that stands for it in other signatures.
SIGNATURES: dict[str, tuple[Any, ...]] = {}


class Strided(NamedTuple):
    """An array of any shape and strides, as a loop sees it.

    The caller passes a `View`. The loop reads the shape and strides from NumPy's own structure,
    so neither new sizes nor a new number of axes cost any Python, or another compilation.
    """

    #: All the memory that the array spans, flat.
    values: Array
    #: Where its first element lies in `values`.
    origin: int
    shape: Array
    #: In bytes.
    strides: Array


class View:
    """An argument that a loop receives as a `Strided`, with its memory read as `char`'s dtype."""

    __slots__ = ("array", "char")

    def __init__(self, array: Array, char: str) -> None:
        self.array, self.char = array, char


class Scratch(NamedTuple):
    """An argument that a loop receives as an uninitialised array on its own thread's stack."""

    dtype: Any
    size: int


class Slot(NamedTuple):
    """An argument of a `loader.Template` that each call gives anew. The example gives its type."""

    #: An integer, a contiguous array or a `View`.
    example: Any


class Packed:
    """An argument that is laid out once, for many calls."""

    __slots__ = ("signature", "value", "words")

    def __init__(self, value: tuple[Any, ...]) -> None:
        words: list[bytes] = []
        signature = lay_out(value, words)
        # A string remembers its hash, where a nested tuple would be hashed at every call.
        self.signature, self.words = repr(signature), b"".join(words)
        SIGNATURES[self.signature] = signature
        # The arrays must outlive the words that point to them.
        self.value = value


def constant(number: int) -> tuple[tuple[()], ...]:
    """A number that is compiled into the loop, which reads it with ``len``."""
    return ((),) * number


def lay_out(values: tuple[Any, ...], words: list[bytes]) -> tuple[Any, ...]:
    """Append the words of a tuple of arguments, and return its signature.

    The signature of a named tuple begins with ``@module:class``.
    """
    owner = type(values)
    signature: list[Any] = [] if owner is tuple else [f"@{owner.__module__}:{owner.__name__}"]
    for value in values:
        kind = type(value)
        if kind is int:
            signature.append("int64")
            words.append(_INTEGER(value))
        elif kind is Packed:
            signature.append(value.signature)
            words.append(value.words)
        elif kind is View:
            signature.append("*" + value.char)
            words.append(_PAIR(id(value.array), value.array.itemsize))
        elif isinstance(value, np.ndarray):
            dtype = value.dtype
            if not value.flags.c_contiguous or not dtype.isnative:
                raise ValueError("a loop takes contiguous arrays in the native byte order")
            signature.append(f"{dtype.char}[{value.ndim}")
            words.append(_INTEGER(id(value)))
        elif kind is Slot:
            # Its first word comes from the call. Only the itemsize of a view is fixed.
            own: list[bytes] = []
            signature.append("$" + lay_out((value.example,), own)[0])
            words.append(own[0][8:])
        elif kind is Scratch:
            signature.append(f"#{np.dtype(value.dtype).char}{value.size}")
        elif isinstance(value, tuple):
            signature.append(lay_out(value, words))
        elif isinstance(value, float | np.floating):
            signature.append("float32" if kind is np.float32 else "float64")
            words.append(_DOUBLE(value))
        else:
            signature.append("boolean" if kind in (bool, np.bool_) else "int64")
            words.append(_INTEGER(int(value)))
    return tuple(signature)


def view_slot(dtype: np.dtype[Any], char: str | None = None) -> Slot:
    """A slot for any array of a dtype, to be read as that of `char` if it is given."""
    return Slot(View(np.empty(0, dtype), char or dtype.char))


def array_slot(dtype: Any) -> Slot:
    """A slot for a flat, contiguous array of a dtype."""
    return Slot(np.empty(0, dtype))
