"""Checks, docs and benchmarks. ``nox -l`` lists them."""

import os
import shutil
import subprocess
import tomllib
from pathlib import Path

import nox

nox.options.sessions = ["lint", "typecheck", "tests", "lowest", "scipy_suite", "docs"]
nox.options.default_venv_backend = "venv"
# A missing interpreter is skipped with a message, in CI too.
nox.options.error_on_missing_interpreters = False

PYTHONS = ["3.11", "3.12", "3.13"]
PROJECT = tomllib.loads(Path(__file__).with_name("pyproject.toml").read_text())["project"]
TORCH = "torch==2.13.0"


def _use_pyenv() -> None:
    """Put pyenv's interpreters on the path, since its shims refuse versions that are not active."""
    if pyenv := shutil.which("pyenv"):
        root = subprocess.run([pyenv, "root"], capture_output=True, text=True).stdout.strip()
        found = [path for python in PYTHONS for path in Path(root).glob(f"versions/{python}.*/bin")]
        os.environ["PATH"] = os.pathsep.join([*map(str, found), os.environ["PATH"]])


_use_pyenv()


@nox.session(python=PYTHONS)
def tests(session):
    """Run the tests and doctests on both engines. Between two Pythons, the quick ones suffice."""
    session.install("-e", ".[fast,test]")
    is_between = session.python == PYTHONS[1] and all(shutil.which(f"python{p}") for p in PYTHONS)
    session.run("pytest", "-n", "auto", *["-m", "quick"] * is_between, *session.posargs)


@nox.session(python=PYTHONS[0])
def lowest(session):
    """Run the tests at the lowest declared versions: first without Numba, then its own with it."""
    extras = PROJECT["optional-dependencies"]

    def pinned(requirements):
        return [requirement.replace(">=", "==") for requirement in requirements]

    floor = pinned(PROJECT["dependencies"] + extras["dask"] + extras["plot"] + extras["xarray"])
    # That matplotlib uses names that later pyparsings warn of.
    session.install("-e", ".[test]", "pyparsing<3.3", *floor)
    session.run("python", "-m", "pip", "uninstall", "-qy", "numba", silent=True)
    session.run("pytest", "-n", "auto", *session.posargs)
    session.install(*floor, *pinned(extras["fast"]))
    session.run("pytest", "-n", "auto", "tests/engines", *session.posargs)


@nox.session
def scipy_suite(session):
    """Run SciPy's installed interpolation tests with our functions in place of its own."""
    session.install("-e", ".", "scipy==1.17.*", "pytest", "hypothesis")
    folder = session.create_tmp()
    Path(folder, "pytest.ini").write_text("[pytest]\nmarkers = array_api_backends\n")
    session.run(
        *("python", "-m", "pytest", "-q", "-c", f"{folder}/pytest.ini"),
        *("-p", "tests.compat.swap_ndimage", "--pyargs", "scipy.ndimage.tests.test_interpolation"),
    )


@nox.session(python=PYTHONS[0])
def tensors(session):
    """Test against PyTorch, JAX and array-api-strict, which are large installs."""
    session.install("-e", ".[test]", TORCH, "jax", "array-api-strict")
    session.run("python", "-c", "import array_api_strict, jax, torch")
    tests = "tests/tensors", "tests/arrays/test_foreign.py", "tests/compat/test_presets.py"
    doctests = "interpkit/tensors", "docs/learning.rst"
    session.run("pytest", "-n", "auto", *tests, *doctests, *session.posargs)


@nox.session
def lint(session):
    """Run ruff on all the code, and check the package's layers."""
    session.install("ruff==0.17.*", "import-linter>=2.18,<3")
    session.run("lint-imports", "--no-cache")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")


@nox.session(python=PYTHONS[0])
def typecheck(session):
    """Run mypy on the sources, then try mypy, Jedi and Pyright on the installed package."""
    # This Pyright and its Node.js come as wheels, so nothing is fetched from npm.
    editors = "jedi==0.20.*", "pyright[nodejs]==1.1.414"
    session.install(".[plot,dask,xarray]", "mypy==2.5.*", "pytest", *editors)
    session.run("mypy")
    script = Path("tests/api/typed_script.py").resolve()
    with session.chdir(session.create_tmp()):
        session.run("mypy", "--config-file=", "--warn-unused-ignores", shutil.copy(script, "."))
    session.run("pytest", "-q", "--noconftest", "tests/api/test_editors.py")


@nox.session
def stubs(session):
    """Write the stubs that editors read, after a change to a public signature or docstring."""
    session.install("-e", ".[xarray]")
    session.run("python", "-m", "tests.write_stubs")


@nox.session
def docs(session):
    """Build the docs into docs/_build/html, with no network and warnings as errors."""
    session.install("-e", ".[docs]")
    for generated in ("docs/_build", "docs/gallery", "docs/generated"):
        shutil.rmtree(generated, ignore_errors=True)
    session.run("sphinx-build", "-W", "--keep-going", "-q", "docs", "docs/_build/html")


@nox.session(python=PYTHONS[0])
def bench(session):
    """Run the benchmarks. Name some after ``--``, or add ``--write`` to update the docs."""
    peers = [
        "affine-rs",
        "cykooz.resizer",
        "dask-image",
        "hypothesis",
        "jax",
        "kornia-rs",
        "pic-scale",
        "simpleitk",
        "tinybrain",
        "volresample",
        "pyproj",
        "rasterio",
        "reproject",
        "xarray-regrid",
        "sparse",
        "opt-einsum",
        "opencv-python-headless",
        "scikit-image",
        TORCH,
    ]
    session.install("-e", ".[fast,dask]", "distributed", "psutil", "threadpoolctl", "zarr", *peers)
    session.run("python", "-m", "benchmarks", *session.posargs)
