"""Resampling that only copies: by bytes, so that one loop serves every dtype."""

from __future__ import annotations

from typing import Any

from interpkit._engines.jit import simd
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised

_UNROLL = 8


@vectorised
def _copy(code: Code, source: Any, target: Any, size: Value) -> None:
    target[0].copy(target[1], *source, size)


@vectorised
def _pick_row(
    code: Code, source: Any, target: Any, columns: Buffer, unit: Value, far: Value
) -> None:
    """Copy `unit` bytes from each offset, of which `far` is the greatest."""
    (samples, origin), (out, at), done = source, target, code.variable(code.index(0))
    for width in (1, 2, 4, 8, 16):
        # A word wider than the pixel spills into the next one, which is written after it.
        with code.when(
            (unit <= width) & (unit > width // 2) & (origin + far + width <= samples.size)
        ):
            blocks = (columns.size - 1) / _UNROLL
            with code.loop(blocks) as block:
                for i in range(_UNROLL):
                    x = block * _UNROLL + i
                    out.copy(at + x * unit, samples, origin + columns[x].to(simd.INDEX), width)
            done.set(blocks * _UNROLL)
    with code.loop(columns.size - done.get()) as rest:
        x = done.get() + rest
        out.copy(at + x * unit, samples, origin + columns[x].to(simd.INDEX), unit)


def pick(source: Any, target: Any, tables: Any, start: int, stop: int) -> None:
    """Copy rows `start` to `stop`, counted by plane, then by depth, then down."""
    (samples, sample_planes), (out, out_planes) = source, target
    deep, down, layers, out_stride, columns, unit, far = tables
    last = written = -1
    for sheet in range(start // len(down), (stop - 1) // len(down) + 1):
        plane, layer = sheet // len(layers), sheet % len(layers)
        for row in range(
            max(start - sheet * len(down), 0), min(stop - sheet * len(down), len(down))
        ):
            origin = sample_planes[plane] + deep[layer] + down[row]
            at = out_planes[plane] + layers[layer] + row * out_stride
            if written >= 0 and origin == last:
                _copy((out, written), (out, at), unit * len(columns))
            else:
                _pick_row((samples, origin), (out, at), columns, unit, far)
            last, written = origin, at
