"""Run benchmarks, print their tables, and optionally put them in the docs."""

import argparse
import importlib
import os
from pathlib import Path

NAMES = [
    "drawn",
    "loader",
    "speed",
    "everyday",
    "startup",
    "small",
    "numpy_engine",
    "compat",
    "presets",
    "quality",
    "enlarge",
    "measured",
    "regrid",
    "maps",
    "operators",
    "tensors",
    "thumbnails",
    "memory",
    "stores",
    "large",
]

if __name__ == "__main__":
    # kornia-rs has no other way to keep to one thread.
    os.environ["RAYON_NUM_THREADS"] = "1"
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; by default all")
    parser.add_argument("--write", action="store_true", help="update docs/measured/")
    args = parser.parse_args()
    if unknown := set(args.names) - set(NAMES):
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")
    for name in args.names or NAMES:
        text = importlib.import_module(f"benchmarks.{name}").run()
        print(text, flush=True)
        if args.write:
            (Path(__file__).parents[1] / "docs" / "measured" / f"{name}.txt").write_text(text)
