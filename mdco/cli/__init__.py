"""The command line: one file a command. Each imports what is heavy only when it runs."""

import signal
import sys
from types import FrameType

NO_FEASIBLE_DESIGN = 1
BAD_INPUT = 2
INTERRUPTED = 130


def main() -> None:
    """The `mdco` program."""
    interrupted = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    try:
        # A batch system ends a job with SIGTERM, and the best design should outlive that too.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, interrupt)
        try:
            from mdco.cli.app import run

            status = run(sys.argv[1:])
        finally:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_DFL)
    except BaseException:
        # Ctrl-C inside a compiled library's import comes out as some other exception.
        if not interrupted:
            raise
    sys.exit(INTERRUPTED if interrupted else status)
