"""Turning a loop into a function of one pointer, whose object code can be loaded without Numba."""

from __future__ import annotations

import importlib
import re
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np import arrayobj

from interpkit._engines.jit.arguments import SIGNATURES, Strided
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised

# The loops allocate nothing, so they need no reference counts.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True}
_WORD = ir.IntType(64)
#: The first words of ``PyArrayObject`` after Python's header. They are part of NumPy's ABI.
_DATA, _NDIM, _SHAPE, _STRIDES = (object.__basicsize__ // 8 + word for word in range(4))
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


def record_reader(record: Any) -> Callable[[Any, int], Any]:
    """A function ``(array, start)`` for loops, which reads a named tuple from a flat array."""

    def read(typing_context: Any, array: Any, start: Any) -> Any:
        kind = types.NamedUniTuple(array.dtype, len(record._fields), record)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            source, first = Code(context, builder).wrap(array, values[0]), Value(builder, values[1])
            fields = [source[first + number].ir for number in range(len(kind))]
            return context.make_tuple(builder, kind, fields)

        return kind(array, types.int64), generate

    reader: Callable[[Any, int], Any] = intrinsic(read)
    return reader


@vectorised
def write_record(code: Code, array: Buffer, start: Value, record: Any) -> None:
    """Write a named tuple of numbers to a flat array."""
    for number, field in enumerate(record):
        array.store(start + number, field)


def _dtype(char: str) -> Any:
    return numba.from_dtype(np.dtype(char))


def _type(signature: Any) -> Any:
    """The Numba type of an argument, from the signature that `arguments.lay_out` gave it."""
    signature = SIGNATURES.get(signature, signature)
    if isinstance(signature, tuple):
        owner, fields = _split(signature)
        return types.BaseTuple.from_types(list(map(_type, fields)), owner)
    if signature[0] == "$":
        return _type(signature[1:])
    if signature[0] == "*":
        values, integers = _type(f"{signature[1]}[1"), _type("q[1")
        return types.NamedTuple([values, types.int64, integers, integers], Strided)
    if signature[0] == "#":
        return _type(f"{signature[1]}[1")
    if "[" in signature:
        return types.Array(_dtype(signature[0]), int(signature[2:]), "C")
    return getattr(types, signature)


def _split(signature: tuple[Any, ...]) -> tuple[Any, tuple[Any, ...]]:
    """The class of a named tuple, or None for a plain one, and the signatures of its fields."""
    if not signature or signature[0][:1] != "@":
        return None, signature
    module, name = signature[0][1:].split(":")
    return getattr(importlib.import_module(module), name), signature[1:]


class _Unpacker:
    """Emits the code that reads a loop's arguments from the words at `address`.

    The words of any `arguments.Slot` come first, and all the others after them.
    """

    def __init__(self, context: Any, builder: Any, address: Any, slots: int) -> None:
        self.context, self.builder = context, builder
        self.slots = (self.word(address, number) for number in range(slots))
        self.words = (self.word(address, number) for number in count(slots))

    def word(self, address: Any, number: Any, kind: Any = _WORD) -> Any:
        """The word so many words after an address."""
        number = _WORD(number) if isinstance(number, int) else number
        address = self.builder.add(address, self.builder.mul(number, _WORD(8)))
        pointer = self.builder.inttoptr(address, kind.as_pointer())
        return self.builder.load(pointer, align=1, typ=kind)

    def array(self, kind: Any, address: Any, shape: list[Any]) -> Any:
        """A contiguous array at an address."""
        context, builder = self.context, self.builder
        element = context.get_data_type(kind.dtype)
        strides = [_WORD(context.get_abi_sizeof(element))]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        array = context.make_array(kind)(context, builder)
        data = builder.inttoptr(address, element.as_pointer())
        arrayobj.populate_array(array, data, shape, strides, strides[-1], None)
        return array._getvalue()

    def strided(self, kind: Any, array: Any) -> Any:
        """A `Strided` for the NumPy array at an address."""
        builder, zero = self.builder, _WORD(0)
        ndim = builder.sext(self.word(array, _NDIM, ir.IntType(32)), _WORD)
        shape, strides = self.word(array, _SHAPE), self.word(array, _STRIDES)
        before, after = (cgutils.alloca_once_value(builder, zero) for _ in range(2))
        with cgutils.for_range(builder, ndim) as loop:
            steps = builder.sub(self.word(shape, loop.index), _WORD(1))
            reach = builder.mul(steps, self.word(strides, loop.index))
            backwards = builder.icmp_signed("<", reach, zero)
            for total, part in ((before, (reach, zero)), (after, (zero, reach))):
                added = builder.select(backwards, *part)
                builder.store(builder.add(builder.load(total, typ=_WORD), added), total)
        low, high = builder.load(before, typ=_WORD), builder.load(after, typ=_WORD)
        # The loop may read wide elements as bytes, so the array's own itemsize counts here.
        span = builder.add(builder.sub(high, low), next(self.words))
        size = _WORD(kind[0].dtype.bitwidth // 8)
        start = builder.add(self.word(array, _DATA), low)
        fields = [
            self.array(kind[0], start, [builder.sdiv(span, size)]),
            builder.sdiv(builder.neg(low), size),
            self.array(kind[2], shape, [ndim]),
            self.array(kind[3], strides, [ndim]),
        ]
        return self.context.make_tuple(builder, kind, fields)

    def value(self, signature: Any) -> Any:
        """The next argument."""
        context, builder = self.context, self.builder
        signature, kind = SIGNATURES.get(signature, signature), _type(signature)
        if isinstance(signature, tuple):
            return context.make_tuple(builder, kind, list(map(self.value, _split(signature)[1])))
        if signature[0] == "#":
            size = int(signature[2:])
            space = cgutils.alloca_once(builder, context.get_data_type(kind.dtype), size)
            space.align = 64
            return self.array(kind, builder.ptrtoint(space, _WORD), [_WORD(size)])
        word = next(self.slots if signature[0] == "$" else self.words)
        if "*" in signature:
            return self.strided(kind, word)
        if isinstance(kind, types.Array):
            shape = [self.word(self.word(word, _SHAPE), axis) for axis in range(kind.ndim)]
            return self.array(kind, self.word(word, _DATA), shape)
        if isinstance(kind, types.Float):
            double = builder.bitcast(word, ir.DoubleType())
            return context.cast(builder, double, types.float64, kind)
        return context.cast(builder, word, types.int64, kind)


def compiled(function: Callable[..., None], signature: tuple[Any, ...]) -> Compiled:
    """Compile a loop for the arguments that have a signature."""
    arguments = _type(signature)

    def unpack(typing_context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return _Unpacker(context, builder, values[0], repr(signature).count("$")).value(
                signature
            )

        return arguments(types.int64), generate

    # Numba inlines only a call that spells out its arguments. Otherwise it would compile twice.
    names = ", ".join(f"a{number}" for number in range(len(signature)))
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
