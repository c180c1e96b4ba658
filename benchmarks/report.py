"""Results as reStructuredText."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path


def number(value):
    return f"{value:.3g}" if value < 1000 else f"{value:.0f}"


def ratio(value):
    """Our time over a peer's, in bold where we lose."""
    return f"**{value:.2f}**" if value > 1 else f"{value:.2f}"


def table(title, header, rows):
    cells = [[c if isinstance(c, str) else number(c) for c in row] for row in [header, *rows]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    rule = ["=" * width for width in widths]
    lines = [
        "   " + "  ".join(map(str.ljust, row, widths)).rstrip()
        for row in [rule, cells[0], rule, *cells[1:], rule]
    ]
    return "\n".join([f".. table:: {title}", "", *lines, ""])


def machine(*packages):
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", *packages))
    return (
        f"Measured on {found[1] if found else platform.machine()} with {os.cpu_count()} cores and "
        f"{instruction_set()}, "
        f"Python {platform.python_version()}, {versions}.\n"
    )


def instruction_set():
    """The widest vectors that the compiled loops use here."""
    from llvmlite import binding

    features = binding.get_host_cpu_features()
    if features.get("avx512bw"):
        return "AVX-512"
    return "AVX2" if features.get("avx2") else platform.machine()
