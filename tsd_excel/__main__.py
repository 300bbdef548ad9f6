"""Where the process starts."""

import gc
import sys


def main() -> int:
    # The collector would walk all that is imported, several times and again on leaving.
    gc.disable()
    from . import cli, desktop

    gc.freeze()
    gc.enable()
    return (desktop.main if getattr(sys, "frozen", False) else cli.main)(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
