"""The `treejit` command."""

import os
import signal
import sys

from treejit import _native


def main() -> int:
    # Python's handler would wait until the command is over.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command([b"treejit", *map(os.fsencode, sys.argv[1:])])


if __name__ == "__main__":
    sys.exit(main())
