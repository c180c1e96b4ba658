"""Record what a release is held to: its signatures, some results, and pickles.

To pin release NAME, write ``cases_NAME.py`` with the calls and objects that it added. Copy this
folder into a checkout of that release, and run ``python -m tests.released.record NAME`` there.
That writes the folder NAME, which belongs here.
"""

import importlib
import inspect
import json
import pickle
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import interpkit as ik

MODULES = ["", ".cli", ".compat", ".compat.ndimage", ".compat.transform", ".data"]
MODULES += [".evaluation", ".io", ".kernels", ".maps"]
if find_spec("xarray"):
    MODULES.append(".xarray")


def cases(release):
    """The module that lists a release's calls and stored objects."""
    return importlib.import_module(f"tests.released.cases_{release}")


def signature(function):
    """The name, kind and default of each public parameter."""
    return [
        [name, parameter.kind.name, None if default is parameter.empty else repr(default)]
        for name, parameter in inspect.signature(function).parameters.items()
        for default in [parameter.default]
        if not name.startswith("_")
    ]


def public_names():
    """Every public name, with its signature if it has one."""
    names = {}
    for path in MODULES:
        module = importlib.import_module(f"interpkit{path}")
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            is_warning = isinstance(value, type) and issubclass(value, Warning)
            names[full] = signature(value) if callable(value) and not is_warning else None
            if isinstance(value, type) and not is_warning:
                for key in (key for key in dir(value) if key[0] != "_"):
                    member = getattr(value, key)
                    names[f"{full}.{key}"] = signature(member) if callable(member) else None
    return names


def pattern(*shape):
    """Irregular values from 0 to 1 that depend on no random generator."""
    return (np.arange(1, np.prod(shape) + 1) ** 2 * 0.6180339887498949 % 1).reshape(shape)


def result(call):
    return np.ma.filled(call(), -7)


def uses(objects):
    """A named call for each stored object."""
    image = pattern(9, 11)
    use = {
        "kernel": lambda kernel: ik.resize(image, (4, 13), kernel=kernel),
        "map": lambda mapping: ik.warp(image, mapping),
        "inverse": lambda mapping: mapping(2 + 4 * pattern(2, 7)),
        "preset": lambda preset: ik.resize(image, (4, 13), **preset),
        "function": lambda function: function(image),
        "plan": lambda plan: plan(image),
        "masked plan": lambda plan: plan(np.ma.masked_greater(image, 0.93)),
        "colour plan": lambda plan: plan((255 * pattern(9, 11, 3)).astype("u1")),
    }
    return {
        f"stored {kind} {i}": partial(use[kind], stored)
        for kind, group in objects.items()
        for i, stored in enumerate(group)
    }


def write(release):
    """Write the folder of a release, from the interpkit that is imported."""
    listed, folder = cases(release), Path(__file__).with_name(release)
    folder.mkdir()
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in public_names().items()]
    (folder / "names.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(listed.stored(), 4))
    calls = listed.calls() | uses(listed.stored())
    results = {name: result(call) for name, call in calls.items()}
    np.savez_compressed(folder / "results.npz", **results)


if __name__ == "__main__":
    write(sys.argv[1])
