"""Starts the window: python main.py [FILE]."""

import sys

from selmaint_gui.shell.app import main

if __name__ == "__main__":
    sys.exit(main())
