"""Every operation of the vector layer, against NumPy. `check` is run once for each processor."""

import operator

import numpy as np
from llvmlite import ir
from numba import njit
from numpy.testing import assert_allclose, assert_array_equal

from interpkit._engines.jit import simd
from interpkit._engines.jit.sizes import LANES

ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv]
COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge]
BITWISE = [operator.add, operator.sub, operator.mul, operator.and_, operator.or_]
ORDER = [(7 * i + 3) % 32 for i in range(LANES)]


def compare(emit, expected, dtype, *arrays):
    """`emit` yields vectors. Each must equal the same row of `expected`."""

    @simd.vectorised
    def body(code, out, inputs):
        for row, vector in enumerate(emit(code, *inputs)):
            out.store(row * LANES, vector)

    out = np.zeros((len(expected), LANES), dtype)
    njit(lambda out, inputs: body(out, inputs))(out.ravel(), arrays)
    assert_array_equal(
        out, np.array([np.broadcast_to(row, LANES) for row in expected]).astype(dtype)
    )


def floats(dtype):
    a, b = np.random.default_rng(0).normal(0, 9, (2, LANES)).astype(dtype)
    a[:6], b[4:7] = [np.nan, np.inf, -np.inf, -0.0, 2.5, -3.5], [2.5, 1, np.nan]
    whole = np.arange(LANES, dtype=dtype) - 5

    def emit(code, first, second, third):
        x, y, n = first.load(0), second.load(0), third.load(0)
        yield from (f(x, y) for f in ARITHMETIC)
        yield from (f(x, second[9]) for f in ARITHMETIC)
        yield from (x.like(1.0).where(f(x, y), 0.0) for f in COMPARISONS)
        yield from (x.call(name) for name in ("floor", "fabs", "rint"))
        yield n.fma(n, 3.0)
        yield x.like(1.0).where(x.not_finite(), 0.0)
        yield x.where(~((x < y) | (x > 5.0)) & (n > 0.0), y)
        yield x.shuffle(ORDER, y)
        yield second[8].splat()
        yield simd.concatenate([first.load(i, 4) for i in (8, 0, 12, 4)])
        yield x.like((x < y).bits())
        yield x.where((x < y).bits().lanes(), 0.0)
        yield code.ramp()
        yield x.at_least(1.5)
        yield x.to(simd.SINGLE).to(simd.DOUBLE)
        yield (n * 0.75).to(simd.WORD)

    with np.errstate(all="ignore"):
        expected = [
            *(f(a, b) for f in ARITHMETIC),
            *(f(a, b[9]) for f in ARITHMETIC),
            *(f(a, b) for f in COMPARISONS),
            *(np.floor(a), np.abs(a), np.rint(a), whole * whole + 3, ~np.isfinite(a)),
            np.where(~((a < b) | (a > 5)) & (whole > 0), a, b),
            *(np.r_[a, b][ORDER], b[8], a.reshape(4, 4)[[2, 0, 3, 1]].ravel()),
            *((a < b) @ 2 ** np.arange(LANES), np.where(a < b, a, 0), np.arange(LANES)),
            np.maximum(a, 1.5),
            *(a.astype("f4"), np.trunc(whole * 0.75)),
        ]
    compare(emit, expected, dtype, a, b, whole)


def integers():
    a, b = np.random.default_rng(0).integers(-999, 999, (2, LANES), dtype="i4")
    b[3] = a[3]

    def emit(code, first, second):
        x, y = first.load(0), second.load(0)
        yield from (f(x, y) for f in BITWISE)
        yield from (x.like(1).where(f(x, y), 0) for f in COMPARISONS)
        yield from (~x, x >> 3, x / 7, x.to(ir.IntType(8)), x.to(simd.INDEX, False))

    unsigned = a.view("u4").astype("i8")
    expected = [f(a, b) for f in BITWISE + COMPARISONS]
    compare(
        emit,
        [*expected, ~a, (unsigned >> 3), np.trunc(a / 7), a.astype("i1"), unsigned],
        "i8",
        a,
        b,
    )


def transposes():
    square = np.arange(LANES * LANES, dtype="f4").reshape(LANES, LANES)

    def emit(code, values):
        for n in (1, 2, 4, LANES):
            yield from simd.transpose([values.load(i * LANES) for i in range(n)])

    turned = [square[:n].reshape(n, -1, n).T.reshape(n, LANES) for n in (1, 2, 4, LANES)]
    compare(emit, np.vstack(turned), "f4", square.ravel())


def interleaving():
    planes = np.arange(4 * LANES, dtype="f4").reshape(4, LANES)

    def emit(code, values):
        for n in (1, 2, 3, 4):
            yield from simd.interleave([values.load(i * LANES) for i in range(n)])

    expected = [planes[:n].T.reshape(n, LANES) for n in (1, 2, 3, 4)]
    compare(emit, np.vstack(expected), "f4", planes.ravel())


def bounds():
    @simd.vectorised
    def is_inside(code, points, limits):
        vectors = [points.load(0), points.load(LANES)]
        return code.all_within(vectors, [limits[0], limits[1]]).to(simd.INDEX, False)

    run, limits = njit(lambda *both: is_inside(*both)), np.array([5.0, 9.0])
    inside = np.r_[np.linspace(0, 4.99, LANES), np.linspace(0, 8.99, LANES)]
    assert run(inside, limits)
    for lane in range(2 * LANES):
        for outside in (-1e-9, limits[lane // LANES], np.nan):
            assert not run(np.where(np.arange(2 * LANES) == lane, outside, inside), limits)


def memory(dtype):
    rng = np.random.default_rng(0)
    values = rng.integers(-(2**15), 2**16, 99).astype(dtype)
    starts, lengths = rng.integers(0, 60, LANES), [1, 2, 3, 5, 9, 18]

    def emit(code, array, firsts):
        array.prefetch(code.index(10**9))
        for at in (5, 83, 92):
            yield array.load_last(code.index(at)).to(simd.SINGLE, array.signed)
        for length in lengths:
            assert length <= array.overreach(length) < length + 16
            yield from array.rows(
                code.index(3), [firsts[i] for i in range(LANES)], length, simd.SINGLE
            )

    expected = [np.r_[values, [0] * LANES][at : at + LANES] for at in (5, 83, 92)]
    expected += [values[3 + starts + i] for length in lengths for i in range(length)]
    compare(emit, expected, "f4", values, starts)

    @simd.vectorised
    def write(code, out, source):
        out.store(0, source.load(0))
        out.store(LANES, source.load(0), code.index(5))

    wide = np.r_[0.5, 1.5, -2.5, 254.5, 255.5, 1e9, -1e9, np.inf, -np.inf, np.arange(7) * 9999.3]
    wide, out = wide.astype("f4"), np.full(2 * LANES, 7, dtype)
    njit(lambda out, source: write(out, source))(out, wide)
    if out.dtype.kind != "f":
        wide = np.rint(wide).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    assert_array_equal(out, np.r_[wide, wide[:5], [7] * 11])


def control():
    @simd.vectorised
    def add_up(code, out, values, nested):
        total, (count, (skipped,)) = code.zeros(values.element), nested
        with code.loop(count) as turn, code.when((turn < skipped) | (turn > skipped)):
            total.add_product(values.load(turn * LANES), turn)
        out.store(0, total.get())
        return count * 2

    values, out = np.random.default_rng(0).random((5, LANES)), np.zeros(LANES)
    assert njit(lambda *all: add_up(*all))(out, values.ravel(), (5, (2,))) == 10
    # The products may or may not be fused.
    assert_allclose(out, [0, 1, 0, 3, 4] @ values, rtol=1e-15)


def check():
    floats("f4"), floats("f8"), integers(), transposes(), interleaving(), bounds(), control()
    for dtype in ("u1", "u2", "i2", "f4", "f8"):
        memory(dtype)
