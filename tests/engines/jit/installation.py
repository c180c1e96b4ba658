"""A copy of the package with two tiny loops added, for tests that edit it or its cache."""

import shutil
from pathlib import Path

import interpkit as ik
from tests import processes

TINY = {
    "__init__": "",
    "constants": "BASE = 100\n",
    "arguments": "import collections\nPair = collections.namedtuple('Pair', 'a b')\n",
    "first_loop": (
        "from interpkit._engines.tiny.constants import BASE\n"
        "def fill(out, pair):\n    out[0] = BASE + pair.a\n"
    ),
    "second_loop": "def fill(out, pair):\n    out[0] = 200\n",
}
# `call` prints what a loop wrote and where it came from, or else why it could not run.
PRELUDE = """
import os, sys
from pathlib import Path
from interpkit._engines.jit import disk, folders
from interpkit._engines.jit.arguments import Packed
from interpkit._engines.jit.loader import EngineError, Loop
from interpkit._engines.tiny.arguments import Pair
assert Path(ik.__file__).is_relative_to(Path.cwd())

def call(name, dtype="i8"):
    loop, out = Loop(f"tiny.{name}_loop", "fill"), np.zeros(1, dtype)
    try:
        loop(out, Packed(Pair(1, 2)) if name == "first" else ())
    except EngineError as error:
        print(error, flush=True)
    else:
        print(out[0], "loaded" if loop.loaded else "compiled", flush=True)

def edit(name, old, new):
    path = Path(f"interpkit/_engines/tiny/{name}.py")
    path.write_text(path.read_text().replace(old, new))

def never_compile():
    def missed(*arguments):
        raise EngineError("missed")
    Loop.compile = missed
"""


class Installation:
    """The package in `root`, with its cache beside it."""

    def __init__(self, root):
        self.root, self.tiny = root, root / "interpkit/_engines/tiny"
        self.cache = root / "interpkit/_engines/jit/__pycache__/loops"

    @classmethod
    def compiled(cls, root):
        """Install the package, and compile both tiny loops."""
        ignore = shutil.ignore_patterns("loops", "*.loop")
        shutil.copytree(Path(ik.__file__).parent, root / "interpkit", ignore=ignore)
        new = cls(root)
        new.tiny.mkdir()
        for name, source in TINY.items():
            (new.tiny / f"{name}.py").write_text(source)
        assert new.run("call('first'); call('second')") == ["101 compiled", "200 compiled"]
        return new

    def copy(self, root):
        shutil.copytree(self.root, root)
        return Installation(root)

    def start(self, code, **variables):
        """Start a process that runs `code` with this installation."""
        private = {"NUMBA_CACHE_DIR": None, "XDG_CACHE_HOME": self.root / "home"}
        bytecode = {"PYTHONDONTWRITEBYTECODE": None, "PYTHONPYCACHEPREFIX": None}
        variables = {**private, **bytecode, **variables}
        return processes.start(PRELUDE + code, self.root, **variables)

    def run(self, code, **variables):
        """The lines that a new process prints."""
        return processes.finish(self.start(code, **variables)).splitlines()

    def look(self, **variables):
        """What a new process gets of each loop if it may not compile, which is much quicker."""
        return self.run("never_compile(); call('first'); call('second')", **variables)
