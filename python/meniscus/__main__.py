"""The `meniscus` command."""

import signal
import sys

from . import _native
from ._calls import quieten_mesa


def main() -> int:
    # The program obeys Ctrl-C itself, and Python would raise it once more afterwards.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    quieten_mesa()
    return _native.main(["meniscus", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
