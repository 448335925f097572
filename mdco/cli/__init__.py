"""The command line: one file a command. Each imports what is heavy only when it runs."""

import gc
import signal
import sys

from mdco import interrupts
from mdco.cli.statuses import INTERRUPTED


def main() -> None:
    """The `mdco` program."""
    # A batch system or a closed terminal ends a run as Ctrl-C does, unless `nohup` forbids it.
    names = ("SIGINT", "SIGTERM", "SIGHUP")
    known = [number for number in signal.Signals if number.name in names]
    endings = [n for n in known if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    try:
        for number in endings:
            signal.signal(number, interrupts.handle)
        try:
            from mdco.cli.app import run

            status = run(sys.argv[1:])
        finally:
            for number in endings:
                signal.signal(number, signal.SIG_DFL)
    except BaseException:
        # Ctrl-C inside a compiled library's import comes out as some other exception.
        if not interrupts.arrived():
            raise
    gc.freeze()  # a last search for cycles would take a tenth of a short command's time
    sys.exit(INTERRUPTED if interrupts.arrived() else status)
