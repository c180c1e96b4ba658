"""Plans as users hold them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from interpkit import _arrays, _operators
from interpkit._api.public import Call, Function, planned, warn
from interpkit._api.snapshots import snapshot
from interpkit._arrays import Spec, foreign, memory, quantities
from interpkit._base import wrappers
from interpkit._base.checks import Array
from interpkit._method.geometry import Geometry, Mapped, Separable
from interpkit._method.grids import OutputAxis, UniformAxis
from interpkit._method.letterbox import Letterboxed
from interpkit._operators import factors
from interpkit._operators.adjoint import Adjoint
from interpkit._pixels import dtypes
from interpkit._plan import explain
from interpkit._plan.plan import Plan as Decided
from interpkit.maps import Map, chain, shift


def _between(positions: Sequence[Array], at: Array) -> Array:
    """The map of outputs that lie at listed positions: linear between them, and beyond."""
    source = np.empty(at.shape)
    for axis, known in enumerate(positions):
        known = known if len(known) > 1 else known + np.arange(2)
        left = np.clip(np.nan_to_num(at[axis]), 0, len(known) - 2).astype(np.intp)
        source[axis] = known[left] + (at[axis] - left) * np.diff(known)[left]
    return source


def _map_of_axes(output_axes: Sequence[OutputAxis]) -> Map:
    """The map of a resize: a matrix, if the outputs are evenly spaced on every axis."""
    even = [axis for axis in output_axes if isinstance(axis, UniformAxis)]
    if len(even) < len(output_axes):
        listed = [axis.positions(0, axis.size) for axis in output_axes]
        return Map(partial(_between, [at / unit for at, _, unit in listed]))
    matrix = np.diag([*(axis.step / axis.unit for axis in even), 1])
    matrix[:-1, -1] = [axis.offset / axis.unit for axis in even]
    return Map(matrix=matrix)


def _example(image: Any) -> explain.Example:
    """How an image is held, as far as that decides its route."""
    if isinstance(image, np.ndarray):
        strides = None if image.flags.c_contiguous else image.strides
        return explain.Example(memory.holding(image), strides, image.flags.aligned)
    return explain.Example("chunks" if _arrays.is_chunked(image) else "memory")


class Plan:
    """A resampling that has been checked and decided. `interpkit.plan` makes one.

    It holds no pixels, may be shared by threads, and pickles as the arguments that made it. With
    one of interpkit's own curved maps, it keeps the coordinates from its first call on, if they
    take no more than 128 MiB. A function of your own is called each time.

    Attributes
    ----------
    shape : tuple of int
        The shape of the output.
    dtype : dtype
        The dtype of the output.

    Examples
    --------
    >>> double = ik.plan(ik.rescale, np.empty(2), 2, kernel="linear")
    >>> double.shape, double([0.0, 8.0])
    ((4,), array([0., 2., 6., 8.]))
    """

    def __init__(
        self, function: Callable[..., Any], image: Any, /, *arguments: Any, **keywords: Any
    ) -> None:
        if not isinstance(getattr(function, "_function", None), Function):
            raise TypeError(
                f"function must be one of interpkit's own, such as resize; got {function!r}"
            )
        if keywords.pop("out", None) is not None:
            raise TypeError(
                "a plan holds no arrays; pass out when calling it: plan(image, out=out)"
            )
        # These are converted again for an image in other units.
        self._quantities = snapshot(quantities.among(keywords))
        self._in_other_units: dict[str, Plan] = {}
        self._function, self._spec = function, _arrays.described(image)
        self._example = _example(image)
        if wrappers.units(image) is not None:
            keywords = quantities.keywords_for(image, keywords)
        foreign.check_constant([*arguments, *keywords.values()])
        self._arguments, self._keywords = snapshot((arguments, keywords))
        self._variants: dict[Spec, Decided] = {}
        self._plan = self._decided(self._spec)
        self.shape: tuple[int, ...] = self._plan.shape
        self.dtype: np.dtype[Any] = self._plan.settings.pixels.result

    def _decided(self, spec: Spec) -> Decided:
        """The plan for an array with or without a mask, and for the dtype of ``out``."""
        if spec not in self._variants:
            call = Call(vars(self._function)["_function"], spec)
            self._variants[spec] = planned(call, self._arguments, self._keywords)
            if len(self._variants) == 1 or spec.palette:
                warn(self._variants[spec])
        return self._variants[spec]

    def __call__(self, image: Any, out: Array | None = None) -> Any:
        """Resample an image, giving the same bits as the direct call.

        Parameters
        ----------
        image : array_like
            Of the shape and dtype that the plan was made for. An array of PyTorch, JAX or another
            Array API library stays in it, and on its device. See :doc:`/learning`.
        out : ndarray, optional
            Where to write the result.

        Returns
        -------
        array
            The result.

        Examples
        --------
        >>> ik.plan(ik.shift, [0, 0, 0], 1)([1, 2, 3])
        array([0, 1, 2])
        """
        if foreign.is_compiling(image):
            return foreign.opaque_call(Plan.__call__, self, image, out)
        if type(image) is not np.ndarray and wrappers.units(image) is not None:
            return quantities.apply(self._in_units_of(image), image, out)
        if type(image) is not np.ndarray and foreign.is_foreign(image):
            self._check(_arrays.described(image))
            if out is not None:
                raise TypeError(f"out cannot be used with a {type(image).__name__}")
            return foreign.apply(self._foreign, image, self._keywords.get("dtype"))
        array, spec = _arrays.adapt(image, out)
        self._check(spec)
        decided = self._decided(spec)
        if isinstance(array, np.ndarray) and self._coordinates is not None:
            decided = decided.at(self._coordinates)
        return _arrays.apply(decided, array, out)

    @cached_property
    def _coordinates(self) -> Geometry | None:
        return self._plan.remembered_coordinates()

    def _in_units_of(self, image: Any) -> Plan:
        """The same plan, with ``cval`` and ``nodata`` converted to the units of a quantity."""
        converted = quantities.keywords_for(image, self._quantities)
        if all(np.array_equal(value, self._keywords[name]) for name, value in converted.items()):
            return self
        if (unit := str(wrappers.units(image))) not in self._in_other_units:
            keywords = self._keywords | converted
            self._in_other_units[unit] = Plan(
                self._function, self._stand_in(), *self._arguments, **keywords
            )
        return self._in_other_units[unit]

    def _stand_in(self) -> SimpleNamespace:
        """An object that describes the plan's image, and has no pixels."""
        like = SimpleNamespace(shape=self._spec.shape, dtype=self._spec.dtype)
        if self._spec.masked:
            like.mask = True
        return like

    def _check(self, spec: Spec) -> None:
        if spec[:2] != self._spec[:2]:
            raise ValueError(
                f"the plan is for shape {self._spec.shape} and dtype {self._spec.dtype}, "
                f"but image has shape {spec.shape} and dtype {spec.dtype}"
            )

    @cached_property
    def _foreign(self) -> foreign.FixedMap:
        return foreign.FixedMap(self._plan)

    @cached_property
    def _adjoint(self) -> Adjoint:
        return Adjoint(self._plan)

    def adjoint(self, values: Any) -> Any:
        """Apply the transpose of a linear plan, without forming its matrix.

        Parameters
        ----------
        values : array_like
            Of the plan's output shape. An array of another Array API library stays in it.

        Returns
        -------
        array
            Of the image's shape and the plan's dtype, or complex if `values` is.

        Raises
        ------
        ValueError
            If the plan is not linear. The message names the keyword.

        Examples
        --------
        >>> ik.plan(ik.resize, np.empty(4), 2, kernel="area").adjoint([2.0, 8.0])
        array([1., 1., 4., 4.])
        """
        if foreign.is_compiling(values):
            return foreign.opaque_call(Plan.adjoint, self, values)
        _operators.check_linear(self._plan, "adjoint")
        if not (is_foreign := foreign.is_foreign(values)):
            values = wrappers.as_array("values", values)
            dtypes.checked("values", values.dtype)
            if np.ma.is_masked(values):
                raise ValueError("values has masked entries; fill them, with 0 to leave them out")
        if tuple(values.shape) != self.shape:
            raise ValueError(
                f"values must have the plan's output shape {self.shape}, got {tuple(values.shape)}"
            )
        return foreign.adjoint(self._foreign, values) if is_foreign else self._adjoint(values)

    def as_operator(self) -> Any:
        """Return a linear plan as an operator on flattened arrays, for SciPy's solvers.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator
            It calls the plan and its `adjoint`, and forms no matrix.

        Examples
        --------
        >>> halve = ik.plan(ik.resize, np.empty((2, 2)), (1, 1), kernel="area").as_operator()
        >>> halve @ np.arange(4.0), halve.T @ np.ones(1)
        (array([1.5]), array([0.25, 0.25, 0.25, 0.25]))
        """
        from scipy.sparse.linalg import LinearOperator

        _operators.check_linear(self._plan, "as_operator")
        shape = self._spec.shape
        # A solver's vectors have fractions, whatever the image had.
        plan = self._decided(self._spec._replace(dtype=self.dtype))

        def forward(x: Array) -> Array:
            if x.dtype.kind == "c" and self.dtype.kind != "c":
                return forward(x.real) + 1j * forward(x.imag)
            image = np.asarray(x, self.dtype).reshape(shape)
            return np.ravel(_arrays.apply(plan, image))

        return LinearOperator(
            (math.prod(self.shape), math.prod(shape)),
            matvec=forward,
            rmatvec=lambda y: self.adjoint(np.asarray(y).reshape(self.shape)).ravel(),
            dtype=self.dtype,
        )

    def as_matrix(self) -> Any:
        """Return the matrix of a linear plan, from the flattened image to the flattened result.

        Returns
        -------
        scipy.sparse.csr_array
            The matrix.

        Raises
        ------
        MemoryError
            At once, if it would not fit in memory.

        Examples
        --------
        >>> ik.plan(ik.resize, np.empty(2), 4, kernel="linear").as_matrix().toarray()
        array([[1.  , 0.  ],
               [0.75, 0.25],
               [0.25, 0.75],
               [0.  , 1.  ]])
        """
        _operators.check_linear(self._plan, "as_matrix")
        return factors.matrix(self._plan)

    def explain(self) -> str:
        """Say how the plan runs under the present `interpkit.options`.

        Returns
        -------
        str
            The method, kernels, taps, engine and steps for an array with the strides of the one
            that the plan was made for, and why any faster route declined. It is for people; its
            wording may change.

        Examples
        --------
        >>> print(ik.plan(ik.resize, np.empty(8), 4).explain())  # doctest: +ELLIPSIS
        float64 (8,) -> float64 (4,)
        method separable: one table of taps for each axis
        axis 0 of 8: cubic, symmetric, 8 taps
        engine numpy...
        """
        return explain.explain(self._plan, self._example)

    @property
    def map(self) -> Map | None:
        """The `~interpkit.maps.Map` from output to source coordinates, over the resampled axes.

        It is None for `~interpkit.sample` and `~interpkit.resample_forward`.
        """
        geometry, settings = self._plan.request[:2]
        known = len(geometry.shape), geometry.shape, settings.shape
        if isinstance(geometry, Mapped):
            return Map(snapshot(geometry.function).function, None, *known)
        if not isinstance(geometry, Separable):
            return None if geometry.matrix is None else Map(None, geometry.matrix, *known)
        if isinstance(geometry, Letterboxed):
            moved = chain(_map_of_axes(geometry.picture.output_axes), shift(geometry.offsets))
        else:
            moved = _map_of_axes(geometry.output_axes)
        return Map(moved.function, moved.matrix, *known)

    def __reduce__(self) -> tuple[Any, ...]:
        remake = partial(plan, self._function, self._stand_in(), *self._arguments, **self._keywords)
        return remake, (), {"_quantities": self._quantities} if self._quantities else None

    def __repr__(self) -> str:
        shape, dtype = self._spec[:2]
        return f"<plan to {self._function.__name__} {dtype} {shape} -> {self.dtype} {self.shape}>"


def plan(function: Callable[..., Any], image: Any, *arguments: object, **keywords: object) -> Plan:
    """Check and decide a resampling once, to run it on many arrays or to ask about it.

    Parameters
    ----------
    function : callable
        Any of interpkit's resampling functions, such as `resize` or `rotate`.
    image : array_like
        No pixels are read, so anything that has a ``shape`` and a ``dtype`` will do.
    *arguments, **keywords
        The rest of the call, but for ``out``. Arrays of any library among them are copied.

    Returns
    -------
    Plan
        A callable.

    Examples
    --------
    >>> frame = np.zeros((300, 400, 3), np.uint8)
    >>> turn = ik.plan(ik.rotate, frame, 90, expand=True)
    >>> turn(frame).shape
    (400, 300, 3)
    >>> turn.map.inverse([0, 0])
    array([399.,   0.])
    """
    return Plan(function, image, *arguments, **keywords)
