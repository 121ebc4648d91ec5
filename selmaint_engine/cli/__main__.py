"""`python -m selmaint_engine.cli`."""

import sys

from selmaint_engine.cli import main

if __name__ == "__main__":
    sys.exit(main())
