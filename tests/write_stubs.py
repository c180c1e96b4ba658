"""Write the stubs that editors and type checkers read: ``nox -s stubs``.

Some public functions get their shared keywords, and shared parts of their docstrings, from a
decorator. An editor does not run decorators, so each module that has such a function gets two
files:

- ``interpkit/_stubs/NAME.pyi`` has those functions, written out in full.
- A ``.pyi`` beside the module re-exports them. They cannot stand there themselves, because Jedi
  prefers the docstring in a module's source to the one in its stub.
"""

from __future__ import annotations

import ast
import builtins
import inspect
import pkgutil
import sys
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import interpkit
from interpkit._api import keywords, public

COMMAND = "nox -s stubs"
PACKAGE = Path(interpkit.__file__).parent
HEADER = f"# Generated from the source by `{COMMAND}`. Do not edit.\n"
INDENT = " " * 4


def public_modules(package: ModuleType = interpkit) -> Iterator[ModuleType]:
    """A package, and every module below it that has no underscore at the start of its name."""
    yield package
    for child in pkgutil.iter_modules(getattr(package, "__path__", [])):
        if not child.name.startswith("_"):
            yield from public_modules(import_module(f"{package.__name__}.{child.name}"))


@cache
def _statements(module: ModuleType) -> list[ast.stmt]:
    return ast.parse(inspect.getsource(module)).body


def _statement(module: ModuleType, name: str) -> Any:
    """The syntax tree of a function or a class at the top level of a module."""
    return next(node for node in _statements(module) if getattr(node, "name", None) == name)


def _source(function: Callable[..., Any]) -> tuple[ModuleType, ast.FunctionDef]:
    """The module in which a public function is written, and its syntax tree there."""
    written: Any = inspect.unwrap(function)
    if hasattr(written, "_function"):
        written = written._function.describe
    # Its ``__module__`` may have been changed to the public path.
    module = sys.modules[written.__globals__["__name__"]]
    return module, _statement(module, written.__name__)


def _needs_stub(value: object) -> bool:
    """Whether `value` is a function whose source would mislead an editor."""
    if not inspect.isfunction(value):
        return False
    node = _source(value)[1]
    is_as_written = inspect.getdoc(value) == ast.get_docstring(node)
    # Jedi follows ``*arguments, **keywords`` into the call that gets them, and can lose one.
    passes_on = bool(node.args.vararg and node.args.kwarg)
    return hasattr(value, "_function") or not is_as_written or passes_on


def _import_of(name: str, module: ModuleType) -> tuple[str, str]:
    """Where `module` gets a name: the two halves of ``from ... import ...``, or "" and a module."""
    for node in ast.walk(ast.Module(_statements(module), [])):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                if (alias.asname or alias.name) == name:
                    return getattr(node, "module", ""), ast.unparse(alias)
    if "._" not in module.__name__:
        raise ValueError(f"move {name} to a private module: the stub of {module.__name__} hides it")
    return module.__name__, name


class Imports:
    """The import statements that a stub needs."""

    def __init__(self) -> None:
        self.names: defaultdict[str, set[str]] = defaultdict(set)

    def expression(self, node: ast.expr | None, module: ModuleType) -> str:
        """The text of an annotation or a default in `module`. Its names are imported."""
        if node is None:
            raise ValueError(f"a public function in {module.__name__} lacks an annotation")
        for part in ast.walk(node):
            if isinstance(part, ast.Name) and not hasattr(builtins, part.id):
                origin, name = _import_of(part.id, module)
                self.names[origin].add(name)
        return ast.unparse(node)

    def __str__(self) -> str:
        return "".join(
            f"from {origin} import {name}\n" if origin else f"import {name}\n"
            for origin, names in sorted(self.names.items())
            for name in sorted(names)
        )


def _keyword_types(typed_dict: str) -> dict[str, ast.expr]:
    """The annotations of one of the TypedDicts of shared keywords, with those it inherits."""
    if typed_dict == "TypedDict":
        return {}
    node = _statement(keywords, typed_dict)
    types = {name: kind for base in node.bases for name, kind in _keyword_types(base.id).items()}
    fields = [field for field in node.body if isinstance(field, ast.AnnAssign)]
    return types | {ast.unparse(field.target): field.annotation for field in fields}


def _xarray_keywords(imports: Imports) -> list[str]:
    """The parameters that ``**keywords`` stands for in `interpkit.xarray`.

    Their defaults are ``...``, as several depend on the attributes of each variable.
    """
    accepted = import_module("interpkit.xarray._keywords")._KEYWORDS
    types = _keyword_types("Sized")
    texts = []
    for name in filter(accepted.__contains__, keywords.RESIZING):
        by_dimension = " | Mapping[Any, Any]" if name in ("kernel", "mode") else ""
        annotation = ast.parse(ast.unparse(types[name]) + by_dimension, mode="eval").body
        texts.append(f"{name}: {imports.expression(annotation, keywords)} = ...")
    return texts


def _parameters(function: Callable[..., Any], imports: Imports, skip: int = 0) -> list[str]:
    """The text of each parameter after the first `skip`, with the markers ``/`` and ``*``."""
    module, node = _source(function)
    arguments = node.args
    types = {
        argument.arg: (argument.annotation, module)
        for argument in ast.walk(arguments)
        if isinstance(argument, ast.arg)
    }
    if hasattr(function, "_function") and arguments.kwarg:
        unpacked: Any = arguments.kwarg.annotation
        shared = _keyword_types(unpacked.slice.id)
        types |= {name: (kind, keywords) for name, kind in shared.items()}
    positional = [*arguments.posonlyargs, *arguments.args]
    with_defaults = [
        *zip(reversed(positional), reversed(arguments.defaults), strict=False),
        *zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True),
    ]
    written_defaults = {argument.arg: default for argument, default in with_defaults}

    texts, has_star = [], False
    for name, parameter in list(inspect.signature(function).parameters.items())[skip:]:
        if parameter.kind is parameter.VAR_KEYWORD and module.__name__ == "interpkit.xarray":
            texts += _xarray_keywords(imports)
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and not has_star:
            texts.append("*")
        has_star |= parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_POSITIONAL)
        stars = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}.get(parameter.kind.name, "")
        text = f"{stars}{name}: {imports.expression(*types[name])}"
        if written_defaults.get(name):
            text += f" = {imports.expression(written_defaults[name], module)}"
        elif parameter.default is not parameter.empty:
            text += f" = {parameter.default!r}"
        texts.append(text)
        if arguments.posonlyargs and name == arguments.posonlyargs[-1].arg:
            texts.append("/")
    return texts


def _docstring(value: object) -> str:
    text = (inspect.getdoc(value) or "").replace("\\", "\\\\").replace('"""', r"\"\"\"")
    return f'"""{text}\n"""\n' if "\n" in text else f'"""{text}"""\n'


def _definition(name: str, parameters: list[str], result: str, docstring: str) -> str:
    listed = textwrap.fill(
        # A line breaks only between parameters.
        ", ".join(parameter.replace(" ", "\0") for parameter in parameters),
        width=100, initial_indent=INDENT, subsequent_indent=INDENT, break_long_words=False,
        break_on_hyphens=False,
    ).replace("\0", " ")  # fmt: skip
    return f"def {name}(\n{listed}\n) -> {result}:\n{textwrap.indent(docstring, INDENT)}"


def _written_out(name: str, function: Callable[..., Any], imports: Imports) -> str:
    """A function in full. One made by `public` has an overload for each one of `Resampler`."""
    if not hasattr(function, "_function"):
        module, node = _source(function)
        result = imports.expression(node.returns, module)
        return _definition(name, _parameters(function, imports), result, _docstring(function))
    imports.names["typing"].add("overload")
    parameters = _parameters(function, imports, skip=1)
    members = _statement(public, "Resampler").body
    overloads = [member for member in members if isinstance(member, ast.FunctionDef)]
    text = ""
    for overload in overloads:
        image = f"image: {imports.expression(overload.args.args[1].annotation, public)}"
        result = imports.expression(overload.returns, public)
        # Jedi's signature help shows each overload with its own docstring, or with none.
        text += (
            f"@overload\n{_definition(name, [image, *parameters], result, _docstring(function))}"
        )
    return text


def _stubs_of(module: ModuleType) -> dict[Path, str]:
    """The two stubs of a module, or none if editors can read its source."""
    exports = {name: getattr(module, name) for name in module.__all__}
    functions = {name: value for name, value in exports.items() if _needs_stub(value)}
    if not functions:
        return {}
    imports = Imports()
    definitions = [_written_out(name, function, imports) for name, function in functions.items()]
    stem = "functions" if module is interpkit else module.__name__.rpartition(".")[2]

    re_exports, constants = Imports(), ""
    # A module that needs an extra is left out of ``__all__``, but is an attribute all the same.
    children = [child.name for child in pkgutil.iter_modules(getattr(module, "__path__", []))]
    for name in {*exports, *{"xarray"}.intersection(children)}:
        if name in functions:
            re_exports.names[f"interpkit._stubs.{stem}"].add(f"{name} as {name}")
        elif name in children:
            re_exports.names["."].add(f"{name} as {name}")
        elif isinstance(exports[name], str):
            constants += f"{name}: str\n"
        else:
            re_exports.names[_import_of(name, module)[0]].add(f"{name} as {name}")
    listed = "".join(f'{INDENT}"{name}",\n' for name in exports)
    front = [HEADER + _docstring(module), f"{re_exports}{constants}", f"__all__ = [\n{listed}]\n"]
    return {
        PACKAGE / "_stubs" / f"{stem}.pyi": "\n".join([HEADER, str(imports), *definitions]),
        Path(inspect.getfile(module)).with_suffix(".pyi"): "\n".join(front),
    }


def stubs() -> dict[Path, str]:
    """The path and the text of every stub that the package should have."""
    files = {PACKAGE / "_stubs" / "__init__.pyi": HEADER}
    for module in public_modules():
        files |= _stubs_of(module)
    return files


def main() -> None:
    """Write the stubs, and delete those that are no longer needed."""
    if PACKAGE.resolve().parent != Path(__file__).resolve().parents[1]:
        sys.exit(f"interpkit was imported from {PACKAGE}, not from this checkout")
    files = stubs()
    for path in set(PACKAGE.rglob("*.pyi")) - set(files):
        path.unlink()
    for path, text in files.items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
