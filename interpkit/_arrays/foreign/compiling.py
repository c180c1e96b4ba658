"""Calls under ``torch.compile``.

Its front end reads Python bytecode, and would take our NumPy planning for part of the model. So a
call goes into its graph whole. The next stage runs the call on fake tensors, and records only what
it does to those. This module is imported only by code that the front end is reading.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import torch

from interpkit._arrays.foreign import field_of
from interpkit.kernels import Kernel
from interpkit.maps import Map, displacement

#: The objects that compiled graphs name by number, as a graph holds only tensors and plain values.
_objects: dict[int, Any] = {}
_PLAIN = (torch.Tensor, torch.dtype, torch.SymInt, torch.SymFloat, str, int, float, complex)


def _number(value: Any) -> int:
    if isinstance(value, Map) and not vars(value):
        raise TypeError("make the map outside the compiled function, or pass a tensor")
    _objects[id(value)] = value
    return id(value)


number = torch.compiler.assume_constant_result(_number)


def _packed(value: Any) -> tuple[Any, ...]:
    """An argument as tuples of tensors and plain values."""
    if value is None or isinstance(value, _PLAIN):
        return "plain", value
    if isinstance(value, (tuple, list)):
        return "tuple", *[_packed(entry) for entry in value]
    if isinstance(value, dict):
        return "dict", *[(name, _packed(entry)) for name, entry in value.items()]
    if isinstance(value, np.ndarray):
        # The front end makes a NumPy array an input of the graph, whose values may change.
        return "plain", torch.as_tensor(value)
    if isinstance(value, Kernel) and value._is_value:
        # By its fields, since it may have been made in the compiled function.
        fields = [getattr(value, name) for name in getattr(type(value), "__match_args__", ())]
        return "kernel", number(type(value)), *[_packed(field) for field in fields]
    if isinstance(value, Map) and isinstance(field := field_of(value), torch.Tensor):
        return "displacement", field
    return "object", number(value)


def _unpacked(packed: tuple[Any, ...]) -> Any:
    kind, *parts = packed
    if kind == "tuple":
        return tuple(map(_unpacked, parts))
    if kind == "dict":
        return {name: _unpacked(entry) for name, entry in parts}
    if kind == "kernel":
        return _objects[parts[0]](*map(_unpacked, parts[1:]))
    if kind == "displacement":
        return displacement(parts[0])
    if kind == "object":
        return _objects[parts[0]]
    # A length or a factor decides the tables, so the graph is for its present value alone.
    if isinstance(parts[0], torch.SymInt):
        return int(parts[0])
    return float(parts[0]) if isinstance(parts[0], torch.SymFloat) else parts[0]


def _interpkit(packed: tuple[Any, ...]) -> Any:
    function, *arguments = _unpacked(packed)
    return function(*arguments)


torch.compiler.allow_in_graph(_interpkit)


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """``function(*arguments)``, as one node of the graph that is being read."""
    return _interpkit(_packed((function, *arguments)))
