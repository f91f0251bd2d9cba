"""The `tlrrt` command. Standard output holds only the result; all else goes to standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from tlrrt_ros.errors import TlrrtError

INTERRUPTED, BROKEN_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    try:
        from tlrrt_ros.cli.parser import build_parser  # slow enough to be interrupted

        args = build_parser().parse_args(arguments)
        status: int = args.command(args)
        sys.stdout.flush()
        return status
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more at exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
