"""From a function that describes a request to one that resamples."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import (
    Any,
    Concatenate,
    NamedTuple,
    ParamSpec,
    Protocol,
    TypeAlias,
    TypeVar,
    cast,
    overload,
)

import numpy as np
from numpy.typing import ArrayLike

from interpkit import _arrays
from interpkit._api.keywords import documented
from interpkit._api.snapshots import snapshot
from interpkit._arrays import Spec, quantities
from interpkit._base import cache, caller, wrappers
from interpkit._base.checks import Array
from interpkit._plan.plan import Plan
from interpkit._plan.request import Request

P = ParamSpec("P")


class LazyArray(Protocol):
    """A dask array, which need not be installed."""

    def __dask_graph__(self) -> Any: ...
    def to_delayed(self) -> Any: ...


class Store(Protocol):
    """An array that is read by region, such as Zarr's or h5py's."""

    @property
    def shape(self) -> Any: ...
    def __getitem__(self, index: Any, /) -> Any: ...


class SupportsArrayInterface(Protocol):
    """An object that NumPy can view as an array, such as Pillow's images."""

    @property
    def __array_interface__(self) -> Any: ...


LazyT = TypeVar("LazyT", bound=LazyArray)
ImageLike: TypeAlias = ArrayLike | SupportsArrayInterface | Store


class Resampler(Protocol[P]):
    """A public function. Masked and lazy arrays come back as their own types.

    This is its type inside the package. Users see the stubs that ``nox -s stubs`` makes from
    these overloads.
    """

    __name__: str

    @overload
    def __call__(
        self, image: np.ma.MaskedArray[Any, Any], *args: P.args, **kwargs: P.kwargs
    ) -> np.ma.MaskedArray[Any, Any]: ...
    @overload
    def __call__(self, image: LazyT, *args: P.args, **kwargs: P.kwargs) -> LazyT: ...
    @overload
    def __call__(self, image: ImageLike, *args: P.args, **kwargs: P.kwargs) -> Array: ...


@dataclass(frozen=True, eq=False)
class Function:
    """What stands behind a public function: its description, and its shared keywords' defaults."""

    describe: Callable[..., Request]
    defaults: Mapping[str, Any]
    #: Shared keywords that it sets itself.
    fixed: Mapping[str, Any]


class Call(NamedTuple):
    """A function and the arrays that it was given, but not their pixels."""

    function: Function
    spec: Spec


def planned(call: Call, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Plan:
    """Check a call, and decide it."""
    _arrays.checked(call.spec)
    return Plan(call.function.describe(call, *arguments, **keywords))


def warn(plan: Plan) -> None:
    """Tell the first caller outside this package what looks mistaken."""
    for mistake in plan.mistakes:
        caller.warn(mistake, caller.MistakeWarning)


def _run(
    function: Function, arguments: tuple[Any, ...], keywords: dict[str, Any], image: Any, out: Any
) -> Any:
    array, spec = _arrays.adapt(image, out)
    if type(array) is not np.ndarray and _arrays.is_dask(array):
        # The result is computed later.
        arguments, keywords = snapshot((arguments, keywords))
    call, key = Call(function, spec), None
    # An array is never part of a key, and this is the quickest way to find the commonest.
    if not arguments or type(arguments[0]) is not np.ndarray:
        key = cache.key(*arguments, *keywords.values())
    plan = cache.cached(key and (call, key, *keywords), planned, call, arguments, keywords)
    if plan.mistakes:
        warn(plan)
    return _arrays.apply(plan, array, out)


def public(
    defaults: Mapping[str, Any], **fixed: Any
) -> Callable[[Callable[Concatenate[Call, P], Request]], Resampler[P]]:
    """Make a function of a `Call` one of an image. Its ``**keywords`` have these `defaults`."""

    def decorate(describe: Callable[Concatenate[Call, P], Request]) -> Resampler[P]:
        function = Function(describe, defaults, fixed)

        @functools.wraps(documented()(describe))
        def resample(image: Any, *arguments: Any, **keywords: Any) -> Any:
            out = keywords.pop("out", None) if "out" in defaults else None
            if type(image) is np.ndarray or wrappers.units(image) is None:
                return _run(function, arguments, keywords, image, out)
            keywords = quantities.keywords_for(image, keywords)
            return quantities.apply(
                functools.partial(_run, function, arguments, keywords), image, out
            )

        first, *own = inspect.signature(describe).parameters.values()
        parameters = [
            first.replace(name="image", annotation="ArrayLike"),
            *(parameter for parameter in own if parameter.kind != parameter.VAR_KEYWORD),
            *(inspect.Parameter(k, first.KEYWORD_ONLY, default=v) for k, v in defaults.items()),
        ]
        del resample.__wrapped__
        resample.__annotations__ = {}
        vars(resample).update(__signature__=inspect.Signature(parameters), _function=function)
        return cast(Resampler[P], resample)

    return decorate
