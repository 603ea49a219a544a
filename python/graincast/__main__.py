"""The `graincast` command, as the wheel installs it."""

import signal
import sys

from . import _native


def main() -> None:
    # The command cleans up after Ctrl+C by itself, and Python's handler would only run once it had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Under `python -m`, the first argument is this file, which a farm's nodes could not run.
    program = "graincast" if sys.argv[0].endswith("__main__.py") else sys.argv[0]
    sys.exit(_native.run([program, *sys.argv[1:]]))


if __name__ == "__main__":
    main()
