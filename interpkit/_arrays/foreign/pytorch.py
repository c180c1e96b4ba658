"""PyTorch, whose eager mode fuses nothing and keeps every intermediate value for the backward pass.

So the two sums have derivatives of their own, which work on parts that stay in cache. Those are
made of differentiable operations, so that derivatives of any order follow. A tracer gets the plain
Array API code instead, which it can fuse and export.
"""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import torch
from torch.utils import checkpoint

from interpkit._arrays.foreign import sparse
from interpkit._arrays.foreign.libraries import Library, points_per_tile
from interpkit._base import scratch, tiling
from interpkit._base.checks import Array
from interpkit._method import gather
from interpkit._method.gather import Axis, Tensor

#: How many values a tile has: on the CPU to stay in cache, elsewhere to keep the device busy.
_CPU_TILE, _DEVICE_TILE = 2**19, 2**24
# PyTorch cannot gather these, so it is given their bits.
_SIGNED = {
    getattr(torch, f"uint{bits}", None): getattr(torch, f"int{bits}") for bits in (16, 32, 64)
}
#: The copies on devices of each NumPy table that is alive, by its ``id``.
_placed: dict[int, dict[tuple[Any, Any], Tensor]] = {}


def _is_wrapped(tensor: Tensor) -> bool | None:
    """Whether a tensor belongs to a transform of ``torch.func``; None if PyTorch does not say."""
    try:
        return bool(torch._C._functorch.is_functorch_wrapped_tensor(tensor))
    except (AttributeError, TypeError):
        # The name is private, so any release may change it.
        return None


def _transforms() -> list[str] | None:
    """The kinds of the transforms of ``torch.func`` in force; None if PyTorch does not say."""
    try:
        return [level.key().name for level in torch._C._functorch.get_interpreter_stack() or []]
    except (AttributeError, TypeError):
        return None


def _is_recorded() -> bool:
    """Whether a compiler or a tracer is recording the operations."""
    return bool(
        torch.compiler.is_compiling()
        or torch.jit.is_tracing()
        or type(torch.empty(0)) is not torch.Tensor
    )


def _allows_custom_derivatives() -> bool:
    """PyTorch cannot functionalize a custom derivative, and drops it under two forward modes."""
    transforms = _transforms()
    if transforms is None:
        return False
    return "Functionalize" not in transforms and transforms.count("Jvp") <= 1


def _present_length(length: Any) -> int:
    """A length that may be symbolic. Where `int` must give it, the graph is tied to that length."""
    hint = getattr(getattr(length, "node", None), "hint", None)
    return int(length if hint is None else hint)


def _recompute_everything() -> tuple[Any, Any]:
    """The contexts of a checkpoint that tell the compiler to keep none of its values."""
    forward, backward = checkpoint.create_selective_checkpoint_contexts(
        lambda *_, **__: checkpoint.CheckpointPolicy.MUST_RECOMPUTE
    )
    # The front end numbers the checkpoints that it reads, but it does not read this one.
    forward.ac_graph_id = 0
    return forward, backward


def _as_signed(function: Callable[[Tensor], Tensor], array: Tensor) -> Tensor:
    """Call a function that only moves values, on any dtype."""
    signed = _SIGNED.get(array.dtype)
    return function(array) if signed is None else function(array.view(signed)).view(array.dtype)


class PyTorch(Library):
    """PyTorch. Its own operations replace the standard's where those test every index."""

    def __init__(self, array: Tensor) -> None:
        super().__init__(array)
        self.is_recorded = _is_recorded()
        self.is_plain = self.is_recorded or not _allows_custom_derivatives()
        if self.device.type == "mps":
            self.narrowed = {"float64": "float32", "complex128": "complex64"}

    @contextmanager
    def computing(self) -> Iterator[None]:
        """Autocast is turned off: the dtypes are chosen already, and it refuses some of them."""
        kind = self.device.type
        is_on = torch.amp.is_autocast_available(kind) and torch.is_autocast_enabled(kind)
        with super().computing(), torch.autocast(kind, enabled=False) if is_on else nullcontext():
            yield

    def asarray(self, table: Array, dtype: Any = None) -> Tensor:
        """A table goes to a device once, unless its copy would belong to a passing mode."""
        dtype = self.dtype(table.dtype) if dtype is None else dtype
        if self.is_plain or self.device.type == "cpu":
            return torch.as_tensor(table, dtype=dtype, device=self.device)
        if (tensor := _placed.get(id(table), {}).get((self.device, dtype))) is not None:
            return tensor
        with torch.inference_mode(False):
            tensor = torch.as_tensor(table, dtype=dtype, device="cpu")
            tensor = tensor.to(self.device, non_blocking=self.device.type == "cuda")
        if type(tensor) is torch.Tensor and _is_wrapped(tensor) is False:
            if id(table) not in _placed:
                weakref.finalize(table, _placed.pop, id(table), None)
            _placed.setdefault(id(table), {})[self.device, dtype] = tensor
        return tensor

    def clip(self, array: Tensor, low: Any, high: Any) -> Tensor:
        return torch.clamp(array, low, high)

    def floor(self, array: Tensor) -> Tensor:
        # Its gradient is zero, which PyTorch would otherwise make and carry back.
        return array.detach().floor()

    def take(self, array: Tensor, indices: Tensor, axis: int) -> Tensor:
        return _as_signed(lambda values: values.index_select(axis, indices), array)

    def take_along_axis(self, array: Tensor, indices: Tensor, axis: int) -> Tensor:
        shape = [*array.shape[:axis], -1, *array.shape[axis + 1 :]]
        return _as_signed(lambda values: values.gather(axis, indices.expand(shape)), array)

    def complex(self, real: Tensor, imaginary: Tensor) -> Tensor:
        return torch.complex(real, imaginary)

    def contiguous(self, array: Tensor) -> Tensor:
        return array.contiguous()

    def matrix_transpose(self, array: Tensor) -> Tensor:
        # Unlike `swapaxes`, this can take a batch of gradients.
        return array.transpose(-1, -2)

    def stop_gradient(self, array: Tensor) -> Tensor:
        return array.detach()

    def is_constant(self, array: Tensor) -> bool:
        is_dual = torch.autograd.forward_ad.unpack_dual(array).tangent is not None
        needs_gradient = array.requires_grad and torch.is_grad_enabled()
        return not (is_dual or needs_gradient or _is_wrapped(array))

    def planning_shape(self, array: Tensor) -> tuple[int, ...]:
        return tuple(map(_present_length, array.shape))

    def by_tiles(
        self, function: Callable[..., Tensor], source: Tensor, arrays: Sequence[Tensor], taps: int
    ) -> Tensor:
        if self.is_recorded:
            return function(source, *arrays)
        return super().by_tiles(function, source, arrays, taps)

    def interpolate(
        self,
        source: Tensor,
        axes: Sequence[Axis],
        anchors: Sequence[Tensor],
        fractions: Sequence[Tensor],
    ) -> Tensor:
        if not self.is_plain:
            return _Interpolate.apply(_Axes(axes), source, *anchors, *fractions)
        plain = partial(super().interpolate, source, axes, anchors, fractions)
        is_compiled = torch.compiler.is_compiling() and not torch.compiler.is_exporting()
        if not is_compiled or _transforms() != []:
            return plain()
        # The compiler would otherwise keep the whole stack of neighbours for the backward pass.
        return checkpoint.checkpoint(
            plain, use_reentrant=False, preserve_rng_state=False, context_fn=_recompute_everything
        )

    def multiply_axes(self, matrices: Sequence[sparse.Matrix | None], batch: Tensor) -> Tensor:
        if self.is_plain or self.device.type != "cpu":
            return super().multiply_axes(matrices, batch)
        return _MultiplyAxes.apply(_Matrices(matrices), batch)


class _Axes:
    """The axes of an interpolation, in an object that ``torch.func`` does not take apart."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = tuple(axes)
        self.sizes = [axis.size for axis in axes]

    def differentiated(self, index: int) -> _Axes:
        """The axes whose interpolation is the slope of this one along one of them."""
        axis = self.axes[index]
        slope = replace(axis, derivative=axis.derivative + 1)
        return _Axes([*self.axes[:index], slope, *self.axes[index + 1 :]])

    def tiles(self, source: Tensor, points: int) -> tuple[list[slice], list[slice]]:
        """Runs of maps and runs of points. Each pair of them is a tile."""
        most = _CPU_TILE if source.device.type == "cpu" else _DEVICE_TILE
        step = points_per_tile(source[:1], math.prod(axis.tap_count for axis in self.axes), most)
        maps = tiling.runs(slice(0, len(source)), max(step // points, 1))
        return list(maps), list(tiling.runs(slice(0, points), step))

    def taps(
        self, xp: Any, at: Sequence[Tensor], moving: Sequence[int] = ()
    ) -> tuple[list[tuple[Tensor, Tensor]], dict[int, Tensor]]:
        """Each axis's indices and weights, and the slopes of the weights of the `moving` axes."""
        taps, slopes = [], {}
        for index, axis in enumerate(self.axes):
            anchor, fraction = at[index], at[len(self.axes) + index]
            # As `Axis.taps`, but the weights and their slopes share the indices.
            indices, kept = axis.indices(xp, anchor)
            wanted = [axis, self.differentiated(index).axes[index]][: 1 + (index in moving)]
            weights = [each.kernel_weights(xp, fraction[:, None]) for each in wanted]
            if kept is not None:
                kept = kept.to(fraction.dtype)
                weights = [each * kept for each in weights]
            taps.append((indices, weights[0]))
            slopes[index] = weights[-1]
        return taps, slopes


def _finite(source: Tensor) -> Tensor:
    """The source from which slopes are taken, as in `gather.weighted`."""
    return source.nan_to_num(0.0, 0.0, 0.0)


def _contracted(stack: Tensor, factors: Sequence[Tensor]) -> Tensor:
    """Sum a stack [map, tap, point] by each axis's own factors [map, tap, point] in turn."""
    for factor in factors:
        stack = (stack.reshape(*factor.shape[:2], -1, factor.shape[2]) * factor[:, :, None]).sum(1)
    return stack[:, 0]


class _Interpolate(torch.autograd.Function):  # type: ignore[misc]
    """`gather.weighted_sum`. It keeps only its inputs: the backward pass gathers again."""

    generate_vmap_rule = True

    @staticmethod
    def forward(axes: _Axes, source: Tensor, *at: Tensor) -> Tensor:
        scratch.warm_up()
        xp, result, points = PyTorch(source), None, at[0].shape[1]
        groups, runs = axes.tiles(source, points)
        for group in groups:
            # A tap of weight zero reads an extra zero, so that it adds nothing even beside a NaN.
            padded = torch.nn.functional.pad(source[group], (0, 1))
            for run in runs:
                taps, _ = axes.taps(xp, [array[group, run] for array in at])
                indices, weights = gather.combined_taps(xp, axes.sizes, taps)
                indices = indices.masked_fill(weights == 0, source.shape[2])
                values = gather.gather(xp, padded, indices).mul_(weights[:, None]).sum(2)
                if result is None:
                    # Under `vmap` it must be batched if any input is, as the values are.
                    result = values.new_empty((*source.shape[:2], points))
                result[group, :, run] = values
        return result

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.axes = inputs[0]
        ctx.save_for_backward(*inputs[1:])
        ctx.save_for_forward(*inputs[1:])

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        (source, *at), axes, ndim = ctx.saved_tensors, ctx.axes, len(ctx.axes.axes)
        xp, to_source = PyTorch(source), None
        moving = [index for index in range(ndim) if ctx.needs_input_grad[2 + ndim + index]]
        to_fractions: list[Tensor] = [None] * ndim
        groups, runs = axes.tiles(source, at[0].shape[1])
        for group in groups:
            finite = _finite(source[group]) if moving else None
            for run in runs:
                taps, slopes = axes.taps(xp, [array[group, run] for array in at], moving)
                indices, weights = gather.combined_taps(xp, axes.sizes, taps)
                incoming = gradient[group, :, None, run]
                if ctx.needs_input_grad[1]:
                    shares = (incoming * weights[:, None]).reshape(*incoming.shape[:2], -1)
                    to_source = shares.new_zeros(source.shape) if to_source is None else to_source
                    targets = indices.flatten(1)[:, None].expand_as(shares)
                    to_source[group].scatter_add_(2, targets, shares)
                if not moving:
                    continue
                to_weights = (gather.gather(xp, finite, indices) * incoming).sum(1)
                for index in moving:
                    factors = [slopes[i] if i == index else taps[i][1] for i in range(ndim)]
                    slope = _contracted(to_weights, factors)
                    if to_fractions[index] is None:
                        to_fractions[index] = slope.new_empty(at[0].shape)
                    to_fractions[index][group, run] = slope
        return None, to_source, *[None] * ndim, *to_fractions

    @staticmethod
    def jvp(ctx: Any, _: None, source_tangent: Tensor, *tangents: Tensor) -> Tensor:
        (source, *at), axes, ndim = ctx.saved_tensors, ctx.axes, len(ctx.axes.axes)
        total = 0 if source_tangent is None else _Interpolate.apply(axes, source_tangent, *at)
        for index, tangent in enumerate(tangents[ndim:]):
            if tangent is not None:
                slope = _Interpolate.apply(axes.differentiated(index), _finite(source), *at)
                total = total + slope * tangent[:, None]
        return total


def _by_bags(matrix: sparse.Matrix, array: Tensor, axis: int) -> Tensor:
    """Apply a matrix along one axis. An embedding bag is a weighted sum of rows, in one pass."""
    blocks = math.prod(array.shape[:axis])
    block = torch.arange(blocks, device="cpu")[:, None]
    indices, starts, weights = map(
        torch.from_numpy, (matrix.csr.indices, matrix.csr.indptr[:-1], matrix.csr.data)
    )
    rows = torch.nn.functional.embedding_bag(
        (indices + block * matrix.inputs).flatten(),
        array.reshape(blocks * matrix.inputs, -1).contiguous(),
        (starts + block * len(indices)).flatten(),
        mode="sum",
        per_sample_weights=weights.repeat(blocks),
    )
    return rows.view(*array.shape[:axis], matrix.outputs, *array.shape[axis + 1 :])


class _Matrices:
    """A matrix for each axis, in an object that ``torch.func`` does not take apart."""

    def __init__(self, matrices: Sequence[sparse.Matrix | None]) -> None:
        self.matrices = tuple(matrices)


class _MultiplyAxes(torch.autograd.Function):  # type: ignore[misc]
    """`sparse.multiply_axes` on the CPU. It is linear, so the backward pass keeps nothing."""

    @staticmethod
    def forward(operator: _Matrices, batch: Tensor) -> Tensor:
        axes = zip(operator.matrices, batch.shape[1:], strict=True)
        shape = [n if matrix is None else matrix.outputs for matrix, n in axes]
        # With one axis the batch makes the rows, which must not be short.
        step = 2 * _CPU_TILE // max(math.prod(shape), math.prod(batch.shape[1:]))
        step = max(step, 64 if len(shape) == 1 else 1)
        xp, result = PyTorch(batch), batch.new_empty((len(batch), *shape))
        # A batch of gradients cannot be detached, and need not be.
        batch = batch.detach() if batch.requires_grad else batch
        for part, target in zip(batch.split(step), result.split(step), strict=True):
            target.copy_(sparse.multiply_axes(xp, operator.matrices, part, _by_bags))
        return result

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.operator = inputs[0]

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[None, Tensor]:
        transposed = [matrix and matrix.transposed for matrix in ctx.operator.matrices]
        return None, PyTorch(gradient).multiply_axes(transposed, gradient)

    @staticmethod
    def jvp(ctx: Any, _: None, tangent: Tensor) -> Tensor:
        return _MultiplyAxes.apply(ctx.operator, tangent)

    @staticmethod
    def vmap(
        info: Any, in_dims: tuple[None, int], operator: _Matrices, batch: Tensor
    ) -> tuple[Tensor, int]:
        batch = batch.movedim(in_dims[1], 0)
        return _MultiplyAxes.apply(operator, batch.flatten(0, 1)).unflatten(0, batch.shape[:2]), 0
