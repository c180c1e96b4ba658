"""The ``interpkit`` command."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from interpkit.cli import _parser
from interpkit.cli._messages import UsageError, capturing_warnings, say

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments, by default the process's.

    Returns
    -------
    int
        The exit status: 0 if all went well, 1 if a file failed, 2 for bad usage and 130 if
        interrupted.

    Examples
    --------
    >>> from interpkit.cli import main
    >>> main(["resize", "data:zoneplate", "-o", "small.png", "--scale", "25%"])
    0
    """
    try:
        args = _parser.build().parse_args(argv)
        with capturing_warnings():
            status: int = args.run(args)
        sys.stdout.flush()
    except UsageError as error:
        say("error", str(error))
        return 2
    except KeyboardInterrupt:
        say("error", "interrupted")
        return 130
    except BrokenPipeError:
        # The reader has left; keep Python from complaining again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status
