"""Turning a loop into a function of one pointer, whose object code can be loaded without Numba."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numba.np import arrayobj

# The loops allocate nothing, so they need no reference counts.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True}
_WORD = ir.IntType(64)
#: The words of ``PyArrayObject`` that hold the data and the shape. They are part of NumPy's ABI.
_DATA, _SHAPE = object.__basicsize__ // 8, object.__basicsize__ // 8 + 2
#: What every process has. LLVM aborts if it loads code that calls something unknown.
_ALWAYS_THERE = re.compile(r"llvm\..*|fmod|memcpy")


class Compiled(NamedTuple):
    """A loop in memory, and its object code if that can stand alone."""

    address: int
    symbol: str
    code: bytes | None
    library: Any


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only other loops call."""
    compiled: Callable[..., Any] = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    return compiled


def _type(kind: Any) -> Any:
    if isinstance(kind, tuple):
        return types.BaseTuple.from_types(list(map(_type, kind)))
    if "[" not in kind:
        return getattr(types, kind)
    return types.Array(numba.from_dtype(np.dtype(kind[0])), int(kind[2:]), "C")


def _word(builder: Any, address: Any, number: int) -> Any:
    pointer = builder.inttoptr(builder.add(address, _WORD(8 * number)), _WORD.as_pointer())
    return builder.load(pointer, align=1, typ=_WORD)


def _value(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_value(context, builder, k, words) for k in kind])
    word = next(words)
    if isinstance(kind, types.Float):
        return context.cast(builder, builder.bitcast(word, ir.DoubleType()), types.float64, kind)
    if not isinstance(kind, types.Array):
        return context.cast(builder, word, types.int64, kind)
    shape = [_word(builder, _word(builder, word, _SHAPE), axis) for axis in range(kind.ndim)]
    element = context.get_data_type(kind.dtype)
    strides = [_WORD(context.get_abi_sizeof(element))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(_word(builder, word, _DATA), element.as_pointer())
    arrayobj.populate_array(array, data, shape, strides, strides[-1], None)
    return array._getvalue()


def compiled(function: Callable[..., None], kinds: tuple[Any, ...]) -> Compiled:
    """Compile a loop for the kinds of argument that `jit` found."""
    arguments = _type(kinds)

    def unpack(typing_context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            words = (_word(builder, values[0], number) for number in count())
            return _value(context, builder, arguments, words)

        return arguments(types.int64), generate

    # Numba inlines only a call that spells out its arguments. Otherwise it would compile twice.
    names = ", ".join(f"a{number}" for number in range(len(kinds)))
    space = {"unpack": intrinsic(unpack), "loop": numba.njit(inline="always")(function)}
    space["__name__"] = __name__
    exec(f"def entry(address):\n {names}, = unpack(address)\n loop({names})", space)
    entry: Any = inner(space["entry"])
    entry.compile((types.int64,))
    (result,) = entry.overloads.values()
    library, symbol = result.library, result.fndesc.llvm_func_name
    needed = re.findall(
        r'^(?:declare .*?@|@(?=.* = external ))"?([\w.]+)', library.get_llvm_str(), re.M
    )
    alone = all(map(_ALWAYS_THERE.fullmatch, needed)) and not library.has_dynamic_globals
    address = library.get_pointer_to_function(symbol)
    return Compiled(address, symbol, library._get_compiled_object() if alone else None, library)
