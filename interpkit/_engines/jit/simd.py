"""A notation for explicit vector code.

A function marked `vectorised` runs once, while Numba compiles its caller, and each operation
on a `Value` emits an instruction. So Python's loops unroll, and `Code.loop` makes real ones.
The vectors are LLVM's portable kind: it splits them to suit the processor.
"""

from __future__ import annotations

import copy
import functools
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np import arrayobj

from interpkit._engines.jit.sizes import LANES
from interpkit._method.boundary import Mode

INDEX, WORD, DOUBLE, SINGLE = ir.IntType(64), ir.IntType(32), ir.DoubleType(), ir.FloatType()


def _binary(for_floats: str, for_integers: str, *prefix: str) -> Callable[[Value, Any], Value]:
    def method(self: Value, other: Any) -> Value:
        emit = getattr(self.builder, for_floats if self.is_float else for_integers)
        return self._new(emit(*prefix, self.ir, self.like(other).ir))

    return method


class Value:
    """A scalar or a vector in the emitted code. A right-hand scalar is broadcast."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.ir = builder, value
        self.count: int = getattr(value.type, "count", 0)
        self.element = value.type.element if self.count else value.type
        self.is_float = not isinstance(self.element, ir.IntType)

    __add__ = _binary("fadd", "add")
    __sub__ = _binary("fsub", "sub")
    __mul__ = _binary("fmul", "mul")
    __truediv__ = _binary("fdiv", "sdiv")
    __and__ = _binary("", "and_")
    __or__ = _binary("", "or_")
    __mod__ = _binary("frem", "srem")
    __lshift__ = _binary("", "shl")
    __rshift__ = _binary("", "lshr")
    equals = _binary("fcmp_ordered", "icmp_signed", "==")
    __lt__ = _binary("fcmp_ordered", "icmp_signed", "<")
    __le__ = _binary("fcmp_ordered", "icmp_signed", "<=")
    __gt__ = _binary("fcmp_ordered", "icmp_signed", ">")
    __ge__ = _binary("fcmp_ordered", "icmp_signed", ">=")

    def __invert__(self) -> Value:
        return self._new(self.builder.not_(self.ir))

    def _new(self, value: Any) -> Value:
        return Value(self.builder, value)

    def _shaped(self, element: Any) -> Any:
        return ir.VectorType(element, self.count) if self.count else element

    def like(self, other: Any) -> Value:
        """A number or scalar as a value of this one's type."""
        if not isinstance(other, Value):
            other = self._new(self.element(other))
        scalar: Value = other if other.count else other.to(self.element)
        return scalar.splat(self.count) if self.count and not other.count else scalar

    def splat(self, count: int = LANES) -> Value:
        """A vector with this scalar in every lane."""
        one = self.builder.insert_element(ir.VectorType(self.element, 1)(None), self.ir, WORD(0))
        return self._new(one).shuffle([0] * count)

    def to(self, element: Any, signed: bool = True) -> Value:
        """Convert each lane. Floats become integers by truncation."""
        builder, target = self.builder, self._shaped(element)
        if element == self.element:
            return self
        if not isinstance(element, ir.IntType):
            if self.is_float:
                return self._new(
                    (builder.fpext if element == DOUBLE else builder.fptrunc)(self.ir, target)
                )
            wide = self.to(WORD, signed) if self.element.width < 32 else self
            return self._new(builder.sitofp(wide.ir, target))
        if self.is_float:
            return self._new(builder.fptosi(self.ir, target))
        grow = builder.sext if signed else builder.zext
        return self._new(
            (grow if element.width > self.element.width else builder.trunc)(self.ir, target)
        )

    def call(self, name: str, *others: Any) -> Value:
        """An LLVM intrinsic on floats, such as ``floor``, ``fabs`` or ``fmuladd``."""
        operands = [self.ir, *(self.like(other).ir for other in others)]
        suffix = (f"v{self.count}" if self.count else "") + self.element.intrinsic_name
        signature = ir.FunctionType(self.ir.type, [self.ir.type] * len(operands))
        function = cgutils.get_or_insert_function(
            self.builder.module, signature, f"llvm.{name}.{suffix}"
        )
        return self._new(self.builder.call(function, operands))

    def fma(self, factor: Any, addend: Any) -> Value:
        """``self * factor + addend``, fused where the processor can."""
        return self.call("fmuladd", factor, addend)

    def where(self, condition: Value, otherwise: Any) -> Value:
        """Keep the lanes where `condition` holds."""
        return self._new(self.builder.select(condition.ir, self.ir, self.like(otherwise).ir))

    def at_least(self, other: Any) -> Value:
        """The greater of the two in each lane. NaN here stays NaN."""
        return self.like(other).where(self < other, self)

    def at_most(self, other: Any) -> Value:
        """The lesser of the two in each lane. NaN here stays NaN."""
        return self.like(other).where(self > other, self)

    def below(self, other: Value, signed: bool) -> Value:
        """``<`` for integers that may be unsigned."""
        compare = self.builder.icmp_signed if signed else self.builder.icmp_unsigned
        return self._new(compare("<", self.ir, other.ir))

    def greatest(self) -> Value:
        """The greatest lane, as a scalar."""
        value = self
        while value.count > 1:
            half = value.count // 2
            value = value.shuffle(range(half)).at_least(value.shuffle(range(half, 2 * half)))
        return value.lane(0)

    def shuffle(self, lanes: Sequence[int], other: Value | None = None) -> Value:
        """Pick lanes from this vector followed by `other`."""
        mask = ir.VectorType(WORD, len(lanes))(list(lanes))
        return self._new(self.builder.shuffle_vector(self.ir, (other or self).ir, mask))

    def bits(self) -> Value:
        """A vector of conditions as an integer, with a bit for each lane."""
        return self._new(self.builder.bitcast(self.ir, ir.IntType(self.count))).to(INDEX, False)

    def lanes(self) -> Value:
        """The inverse of `bits`."""
        bits = self.to(ir.IntType(LANES)).ir
        return self._new(self.builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES)))

    def reinterpreted(self, element: Any) -> Value:
        """The same bits in each lane, as another type of that width."""
        return self._new(self.builder.bitcast(self.ir, self._shaped(element)))

    def lane(self, number: int) -> Value:
        """One lane, as a scalar."""
        return self._new(self.builder.extract_element(self.ir, WORD(number)))

    def not_finite(self) -> Value:
        """Which lanes are NaN or infinite."""
        return ~(self.call("fabs") < float("inf"))


class Folding:
    """`boundary.fold` for vectors of whole floats, on an axis whose size and mode are scalars."""

    def __init__(self, size: Value, mode: Value) -> None:
        is_symmetric, is_reflect, is_wrap = (
            mode.equals(int(one)) for one in (Mode.SYMMETRIC, Mode.REFLECT, Mode.WRAP)
        )
        mirrored = (size * 2).where(is_symmetric, (size * 2 - 2).at_least(1).where(is_reflect, 0))
        #: The length after which the extended axis repeats, or 0 if it does not.
        self.period, self.last = size.where(is_wrap, mirrored), size - 1
        # An index and its mirror image add up to this. It is out of reach if there is no mirror.
        self._mirror = (mirrored - 1).where(is_symmetric, mirrored.where(is_reflect, 2**62))

    def first_period(self, index: Value) -> Value:
        """Bring indices into the first period, if the mode has one."""
        period = self.period.to(index.element)
        # Half a pixel is margin enough for the rounding of the reciprocal.
        turns = ((index + 0.5) * (period.like(1) / period.at_least(1))).call("floor")
        return index - turns * period

    def fold(self, index: Value) -> Value:
        """Bring indices inside the image. If the mode repeats, they are in its first period."""
        return index.at_most(index.like(self._mirror) - index).at_least(0).at_most(self.last)


def concatenate(vectors: Sequence[Value]) -> Value:
    """Join vectors of one length, whose number is a power of two."""
    if len(vectors) == 1:
        return vectors[0]
    left, right = (
        concatenate(vectors[: len(vectors) // 2]),
        concatenate(vectors[len(vectors) // 2 :]),
    )
    return left.shuffle(range(2 * left.count), right)


def transpose(vectors: Sequence[Value]) -> list[Value]:
    """Transpose each n x n square that n vectors form, by zipping them log2(n) times."""
    n, rows = len(vectors), list(vectors)
    low = [lane // n * n + lane % n // 2 + lane % 2 * LANES for lane in range(LANES)]
    high = [lane + n // 2 for lane in low]
    for _ in range(n.bit_length() - 1):
        pairs = zip(rows[: n // 2], rows[n // 2 :], strict=True)
        rows = [a.shuffle(half, b) for a, b in pairs for half in (low, high)]
    return rows


def interleave(planes: Sequence[Value]) -> list[Value]:
    """The lanes of some vectors in turn, as so many vectors again.

    Each shuffle keeps the length of its operands, or LLVM would move the lanes one by one.
    """
    count, results = len(planes), []
    for first in range(0, count * LANES, LANES):
        sources = [divmod(first + lane, count) for lane in range(LANES)]
        result = planes[0].shuffle([point for point, _ in sources])
        for number, plane in enumerate(planes[1:], 1):
            lanes = [
                LANES + point if own == number else lane
                for lane, (point, own) in enumerate(sources)
            ]
            result = result.shuffle(lanes, plane)
        results.append(result)
    return results


class Buffer:
    """A flat contiguous array. Indices count elements."""

    def __init__(self, code: Code, kind: Any, value: Any) -> None:
        array = code.context.make_array(kind)(code.context, code.builder, value)
        self.code, self.dtype = code, kind.dtype
        self.element = code.context.get_data_type(kind.dtype)
        self.itemsize: int = kind.dtype.bitwidth // 8
        self.is_float = isinstance(kind.dtype, types.Float)
        self.signed: bool = getattr(kind.dtype, "signed", True)
        self.data, self.size = array.data, Value(code.builder, array.nitems)

    def _pointer(self, index: Any, span: Any, kind: Any) -> Any:
        builder, start = self.code.builder, self.size.like(index)
        if self.code.checks_bounds:
            for end in (start, start + span - 1):
                cgutils.do_boundscheck(self.code.context, builder, end.ir, self.size.ir)
        return builder.bitcast(self._address(start, inbounds=True), kind.as_pointer())

    def _address(self, index: Value, inbounds: bool = False) -> Any:
        # Every address and load names its type, since an opaque pointer has none.
        return self.code.builder.gep(self.data, [index.ir], inbounds, source_etype=self.element)

    def after(self, start: Value) -> Buffer:
        """The elements from `start` on."""
        rest = copy.copy(self)
        rest.data, rest.size = self._address(start), self.size - start
        return rest

    def __getitem__(self, index: Any) -> Value:
        return Value(
            self.code.builder,
            self.code.builder.load(self._pointer(index, 1, self.element), typ=self.element),
        )

    def load(self, index: Any, count: int = LANES, word: Any = None) -> Value:
        """A vector of `count` elements, or of that many wider words."""
        kind = ir.VectorType(word or self.element, count)
        span = count * (word.width // 8 // self.itemsize if word else 1)
        return Value(
            self.code.builder,
            self.code.builder.load(self._pointer(index, span, kind), align=1, typ=kind),
        )

    def prefetch(self, index: Value) -> None:
        """Start loading an element into cache. The index may be anything."""
        builder = self.code.builder
        address = builder.bitcast(self._address(index), cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [address.type, WORD, WORD, WORD])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, WORD(0), WORD(2), WORD(1)])

    def load_last(self, index: Value) -> Value:
        """Like `load`, but lanes beyond the end of the array are zero."""
        builder, left = self.code.builder, self.size - index
        spare = self.code.variable(Value(builder, ir.VectorType(self.element, LANES)(None)))
        with builder.if_else((left >= LANES).ir, likely=True) as (whole, part):
            with whole:
                spare.set(self.load(index))
            with part:
                source = self._pointer(index, left, self.element)
                cgutils.raw_memcpy(builder, spare.slot, source, left.ir, self.itemsize)
        return spare.get()

    def converted(self, vector: Value) -> Value:
        """Values in the array's type. An integer array rounds and saturates floats."""
        if vector.is_float and isinstance(self.dtype, types.Integer):
            low, high = float(self.dtype.minval), float(self.dtype.maxval)
            vector = vector.call("maxnum", low).call("minnum", high)
            if vector.element == SINGLE and self.itemsize <= 2:
                # This sum has no room for a fraction, so its low bits are the rounded number.
                vector = (vector + 1.5 * 2.0**23).reinterpreted(WORD)
            else:
                vector = vector.call("rint").to(WORD)
        return vector.to(self.element)

    def store(self, index: Any, vector: Value, most: Value | None = None) -> None:
        """Write values, `converted`, or only the first `most`."""
        builder, vector = self.code.builder, self.converted(vector)
        if most is None:
            builder.store(
                vector.ir, self._pointer(index, vector.count or 1, vector.ir.type), align=1
            )
            return
        with builder.if_else((most >= vector.count).ir, likely=True) as (whole, part):
            with whole:
                builder.store(
                    vector.ir, self._pointer(index, vector.count, vector.ir.type), align=1
                )
            with part:
                target = self._pointer(index, most, self.element)
                cgutils.raw_memcpy(
                    builder, target, self.code.variable(vector).slot, most.ir, self.itemsize
                )

    def store_vectors(self, index: Value, vectors: Sequence[Value], most: Value) -> None:
        """Write vectors one after another, or only their first `most` values."""
        with self.code.builder.if_else((most >= len(vectors) * LANES).ir, True) as (whole, part):
            with whole:
                for number, vector in enumerate(vectors):
                    self.store(index + number * LANES, vector)
            with part:
                for number, vector in enumerate(vectors):
                    with self.code.when(most > number * LANES):
                        self.store(index + number * LANES, vector, most - number * LANES)

    def copy(self, index: Value, source: Buffer, start: Value, count: Any) -> None:
        """Copy elements that do not overlap their destination."""
        count = self.size.like(count)
        pointers = (
            self._pointer(index, count, self.element),
            source._pointer(start, count, self.element),
        )
        cgutils.raw_memcpy(self.code.builder, *pointers, count.ir, self.itemsize)

    def address(self, index: Any, count: Any = None) -> Value:
        """Where an element is in memory, as an integer. With `count`, so many must lie within."""
        index = self.size.like(index)
        pointer = (
            self._address(index) if count is None else self._pointer(index, count, self.element)
        )
        return Value(self.code.builder, self.code.builder.ptrtoint(pointer, INDEX))

    def copy_pixels(
        self,
        start: Value,
        step: Value,
        address: Callable[[Value, Any], Value],
        count: Value,
        size: Value,
    ) -> None:
        """Copy `count` pixels of `size` bytes, `step` apart, from ``address(number, size)``."""
        code, builder = self.code, self.code.builder

        def copy_one(number: Value, width: Value, step: Value) -> None:
            source = builder.inttoptr(address(number, width).ir, self.element.as_pointer())
            target = self._pointer(start + number * step, width, self.element)
            cgutils.raw_memcpy(builder, target, source, width.ir, 1)

        # A copy whose size is a constant is a move or two. Any other is a call.
        done = code.variable(code.index(0))
        for width in map(code.index, (1, 2, 3, 4, 6, 8, 12, 16)):
            with code.when(size.equals(width)):
                with code.when(step.equals(width)):
                    with code.loop(count >> 3) as group:
                        for i in range(8):
                            copy_one(group * 8 + i, width, width)
                    done.set(count & -8)
                with code.loop(count - done.get()) as rest:
                    copy_one(done.get() + rest, width, step)
                done.set(count)
        with code.loop(count - done.get()) as number:
            copy_one(number, size, step)

    def rows(self, shift: Value, starts: Sequence[Value], length: int, element: Any) -> list[Value]:
        """Element 0, 1, ... of the runs that begin at `shift` plus each lane's start, as floats.

        Short loads and a transposition are several times quicker than gather instructions.
        It reads `overreach` elements of each run.
        """
        packed = max(4 // self.itemsize, 1)
        found = []
        for first in range(0, length, 4 * packed):
            words, rest = _words(length - first, packed), self.after(shift + first)
            loads = [rest.load(start, words, WORD if packed > 1 else None) for start in starts]
            for word in transpose([concatenate(loads[i::words]) for i in range(words)]):
                for part in range(packed):
                    value = (
                        word if packed == 1 else (word >> 8 * self.itemsize * part).to(self.element)
                    )
                    found.append(value.to(element, self.signed))
        return found[:length]

    def overreach(self, length: int) -> int:
        """How many elements `rows` reads of a run of `length`."""
        packed = max(4 // self.itemsize, 1)
        first = (length - 1) // (4 * packed) * 4 * packed
        return first + _words(length - first, packed) * packed


def _words(elements: int, packed: int) -> int:
    needed = -(-elements // packed)
    return needed if needed < 3 else 4


class Variable:
    """A value that changes in a loop or a branch."""

    def __init__(self, value: Value) -> None:
        self._builder, self._kind = value.builder, value.ir.type
        self.slot = cgutils.alloca_once_value(value.builder, value.ir)

    def get(self) -> Value:
        """The current value."""
        return Value(self._builder, self._builder.load(self.slot, typ=self._kind))

    def set(self, value: Value) -> None:
        """Replace the value."""
        self._builder.store(value.ir, self.slot)

    def add_product(self, a: Value, b: Any) -> None:
        """Accumulate ``a * b``."""
        self.set(a.fma(b, self.get()))


def _as_written(module: Any) -> Any:
    """Metadata that keeps LLVM from vectorising a loop, or unrolling one of unknown length.

    Most loops turn only a few times, so either would cost more to enter than it saves.
    """
    hints = [
        module.add_metadata(["llvm.loop.unroll.runtime.disable"]),
        module.add_metadata(["llvm.loop.isvectorized", WORD(1)]),
    ]
    # A loop's node must begin with itself, which `add_metadata` cannot express.
    node = ir.MDValue(module, [], name=str(len(module.metadata)))
    node.operands = (node, *hints)
    return node


class Code:
    """Control flow in the emitted code."""

    variable = Variable

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder
        #: Whether every access is to be checked, as ``NUMBA_BOUNDSCHECK`` asks.
        self.checks_bounds: bool = context.enable_boundscheck
        #: Whether one register holds `LANES` floats. Otherwise a vector takes two or more.
        self.is_wide = "+avx512f" in context.codegen().magic_tuple()[2]

    def all_within(self, vectors: Sequence[Value], limits: Sequence[Value]) -> Value:
        """Whether every lane of each vector of doubles is at least 0, and below its limit.

        The lanes are compared a register at a time, since joining narrower conditions is costly.
        """
        width = 8 if self.is_wide else 4
        conditions = [
            (part >= 0) & (part < limit)
            for vector, limit in zip(vectors, limits, strict=True)
            for part in (vector.shuffle(range(i, i + width)) for i in range(0, LANES, width))
        ]
        answer: Value = functools.reduce(operator.and_, conditions).bits().equals(2**width - 1)
        return answer

    def index(self, number: int) -> Value:
        """An integer constant."""
        return Value(self.builder, INDEX(number))

    def ramp(self) -> Value:
        """The numbers of the lanes, as doubles."""
        return Value(self.builder, ir.VectorType(DOUBLE, LANES)([float(i) for i in range(LANES)]))

    def zeros(self, element: Any) -> Variable:
        """An accumulator."""
        return Variable(Value(self.builder, ir.VectorType(element, LANES)(None)))

    @contextmanager
    def loop(self, count: Any) -> Iterator[Value]:
        """Repeat the block `count` times, giving the number of the turn."""
        with cgutils.for_range(self.builder, self.index(0).like(count).ir) as loop:
            yield Value(self.builder, loop.index)
            last_block = self.builder.block
        last_block.terminator.set_metadata("llvm.loop", _as_written(self.builder.module))

    def when(self, condition: Value) -> Any:
        """Run the block if a scalar condition holds."""
        return self.builder.if_then(condition.ir)

    def wrap(self, kind: Any, value: Any) -> Any:
        """A Numba value as a `Buffer`, a `Value`, or a list or named tuple of those."""
        if isinstance(kind, types.Array):
            return Buffer(self, kind, value)
        if isinstance(kind, types.BaseTuple):
            fields = map(self.wrap, kind, cgutils.unpack_tuple(self.builder, value, len(kind)))
            is_named = isinstance(kind, types.BaseNamedTuple)
            return kind.instance_class(*fields) if is_named else list(fields)
        return Value(self.builder, value)


def vectorised(emit: Callable[..., Value | None]) -> Callable[..., int]:
    """Make ``emit(code, *arguments)`` callable from compiled loops. It may return an integer."""

    def typer(typing_context: Any, *kinds: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            code = Code(context, builder)
            result = emit(code, *code.wrap(signature.args[0], values[0]))
            return (result or code.index(0)).ir

        return types.int64(
            types.StarArgTuple.from_types(list(map(types.unliteral, kinds)))
        ), generate

    typer.__name__ = emit.__name__
    function: Callable[..., int] = intrinsic(typer)
    return function


def _aligned(typing_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = Buffer(Code(context, builder), array, values[0])
        rest = whole.after((whole.address(0) * -1 & 63) / whole.itemsize)
        result = context.make_array(array)(context, builder)
        itemsize = INDEX(whole.itemsize)
        arrayobj.populate_array(result, rest.data, [rest.size.ir], [itemsize], itemsize, None)
        return result._getvalue()

    return array(array), generate


#: For loops: a flat array from its first element that begins a cache line.
aligned: Callable[[Any], Any] = intrinsic(_aligned)
