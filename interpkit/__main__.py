"""``python -m interpkit``."""

import sys

from interpkit.cli import main

if __name__ == "__main__":
    sys.exit(main())
